import { bindExpr } from '../../binder/expression.js';
import { parseBody } from '../../binder/routine-source.js';
import type { Node } from '@pgsql/types';
import { findOption, textOf } from '../../sql/nodes.js';
import { DO_BLOCK } from '../../sql/plpgsql/parse.js';
import { evaluate } from '../evaluator/expression.js';
import type { Frame } from '../evaluator/frame.js';
import { passOverBody, runBody, runRoutine } from '../procedural/calls.js';
import { mayChangeCatalog, routineMayChangeCatalog } from '../procedural/effects.js';
import { reportMissingRoutine } from '../resolve.js';
import type { Session } from '../session.js';
import type { Handlers } from './handlers.js';

export const proceduralStatements: Handlers = {
  DoStmt({ args }, session) {
    const { sql, at } = session.statement;
    const code = sql.literal(textOf(findOption(args, 'as')?.arg) ?? '');
    const body = parseBody(code, textOf(findOption(args, 'language')?.arg)?.toLowerCase() ?? 'plpgsql', DO_BLOCK);
    if (body.kind !== 'unreadable') {
      if (mayChangeCatalog(code.text, session)) runBody(body, undefined, [], session);
      return;
    }
    if (body.problem) session.syntaxProblems.push({ ...body.problem, statement: at });
    passOverBody(session, code.text, `This DO block was not evaluated: ${body.reason}.`, at);
  },
};

export function callProcedure(call: Node, session: Session, frame: Frame | undefined): void {
  const expr = bindExpr(call, session.context({ variables: frame?.variables }));
  if (expr.kind !== 'call') return;
  if (expr.routines.length === 0) reportMissingRoutine(session, expr);
  else if (frame || mayChangeCatalog(session.statement.sql.text, session))
    evaluate(expr, { session, frame, isSure: true });
}

/** Runs the ddl_command_end triggers for what the last statement announced. What they do announces nothing. */
export function fireEventTriggers(session: Session): void {
  const commands = session.announcements.splice(0);
  const tag = commands[0]?.tag;
  if (tag === undefined || session.event) return;
  const triggers = [...session.catalog.eventTriggers.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  session.event = commands;
  try {
    for (const { event, tags, routine, enabled } of triggers) {
      const applies = enabled && event === 'ddl_command_end' && (tags?.includes(tag) ?? true);
      if (applies && routine && routineMayChangeCatalog(routine, session))
        runRoutine(routine, [], session, { tg_tag: tag, tg_event: event });
    }
  } finally {
    session.event = undefined;
  }
}
