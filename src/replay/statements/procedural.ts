import { bindAll, bindExpr } from '../../binder/expression.js';
import { parametersFor } from '../../binder/overloads.js';
import { parseBody } from '../../binder/routine-source.js';
import type { Node } from '@pgsql/types';
import type { CallExpr } from '../../catalog/expression.js';
import { findOption, textOf } from '../../sql/nodes.js';
import { DO_BLOCK } from '../../sql/plpgsql/parse.js';
import { evaluate } from '../evaluator/expression.js';
import { CallFrame, type Frame, parameterFrame } from '../evaluator/frame.js';
import { Row, type Value } from '../evaluator/value.js';
import { passOverBody, runBody, runRoutine } from '../procedural/calls.js';
import { mayChangeCatalog, routineMayChangeCatalog } from '../procedural/effects.js';
import { everything, reachOfBroken } from '../procedural/reach.js';
import { reportMissingRoutine } from '../resolve.js';
import type { Session } from '../session.js';
import { doubtChanges } from '../uncertainty.js';
import { followCode } from './data.js';
import type { Handlers } from './handlers.js';

export const proceduralStatements: Handlers = {
  DoStmt({ args }, session) {
    const { sql, at } = session.statement;
    const code = sql.literal(textOf(findOption(args, 'as')?.arg) ?? '');
    const body = parseBody(code, textOf(findOption(args, 'language')?.arg)?.toLowerCase() ?? 'plpgsql', DO_BLOCK);
    if (body.kind !== 'unreadable') {
      const run = () => runBody(body, undefined, [], session);
      if (mayChangeCatalog(code.text, session)) run();
      else followCode(code.text, session, run);
      return;
    }
    if (body.problem) {
      session.syntaxProblems.push({ ...body.problem, statement: at });
      if (mayChangeCatalog(code.text, session))
        doubtChanges(session, reachOfBroken(code.text, session, everything(session)), at);
    } else passOverBody(session, code.text, `This DO block was not evaluated: ${body.reason}.`, at, body.isBeyondLimit);
  },

  PrepareStmt({ name = '', query: node }, session) {
    if (node) session.prepared.set(name, { ...session.statement, node });
  },

  ExecuteStmt({ name = '', params }, session) {
    const statement = session.prepared.get(name);
    if (!statement) return;
    const args = bindAll(params, session.context()).map((arg) =>
      evaluate(arg, { session, frame: undefined, isSure: true }),
    );
    const run = () => session.execute(statement, parameterFrame(args));
    if (mayChangeCatalog(statement.sql.text, session)) run();
    else followCode(statement.sql.text, session, run);
  },
};

export function callProcedure(call: Node, session: Session, frame: Frame | undefined): void {
  const expr = bindExpr(call, session.context({ variables: frame?.variables }));
  if (expr.kind !== 'call') return;
  const { text } = session.statement.sql;
  const run = () => evaluate(expr, { session, frame, isSure: true });
  if (expr.routines.length === 0) reportMissingRoutine(session, expr);
  else if (frame instanceof CallFrame) handBack(expr, run(), frame);
  else if (frame || mayChangeCatalog(text, session)) run();
  else followCode(text, session, run);
}

/** The variables that were passed for OUT and INOUT parameters take the procedure's result. */
function handBack({ routines: [routine], args, argNames }: CallExpr, result: Value, frame: CallFrame): void {
  const takers = (routine && parametersFor(routine, argNames)) ?? [];
  for (const [place, { mode, name = '' }] of takers.entries()) {
    const arg = args[place];
    if (arg?.kind === 'variable' && (mode === 'out' || mode === 'inout'))
      frame.held.set(arg.slot, { value: result instanceof Row ? result.get(name) : result, isGuess: false });
  }
}

/** Runs the ddl_command_end triggers for what the last statement announced. What they do announces nothing. */
export function fireEventTriggers(session: Session): void {
  if (session.announcements.length === 0) return;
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
