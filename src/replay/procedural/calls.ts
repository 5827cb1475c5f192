import { bindExpr } from '../../binder/expression.js';
import { rowColumns } from '../../binder/from.js';
import { parametersFor } from '../../binder/overloads.js';
import { type ParsedBody, WrittenBody } from '../../binder/routine-source.js';
import type { CallExpr } from '../../catalog/expression.js';
import type { Routine } from '../../catalog/model.js';
import type { Span } from '../../source/source-file.js';
import type { Statement } from '../../sql/script.js';
import { attempt } from '../attempt.js';
import { Unevaluable } from '../errors.js';
import { cast } from '../evaluator/casts.js';
import { evaluate } from '../evaluator/expression.js';
import { CallFrame, type Held } from '../evaluator/frame.js';
import { isSurelyReached, spend, type Tuple } from '../evaluator/tuple.js';
import { Row, type Rows, UNKNOWN, type Value } from '../evaluator/value.js';
import type { Session } from '../session.js';
import { doubtChanges, doubtGuess, reportUnevaluated, tryOut } from '../uncertainty.js';
import { routineMayChangeCatalog } from './effects.js';
import { overloadsFor } from './overloads.js';
import { everything } from './reach.js';
import { Runner, STEP_COST } from './runner.js';

const DEEPEST_CALL = 40;

export function callRoutine(call: CallExpr, args: readonly Value[], isGuess: boolean, tuple: Tuple): Value {
  const { session } = tuple;
  const routines = overloadsFor(call, args);
  const [routine, ...others] = routines;
  if (!routine) return UNKNOWN;
  const at = call.excerpt.spanBetween(call.location, call.location);
  const run = (overload: Routine) => runRoutine(overload, bindArguments(overload, call, args, isGuess, tuple), session);
  const changesCatalog = routines.some((each) => routineMayChangeCatalog(each, session));
  const isSure = isSurelyReached(tuple);
  if (changesCatalog && (others.length > 0 || !isSure)) {
    const changes = routines.flatMap((overload) => tryOut(session, () => run(overload)));
    doubtGuess(
      session,
      changes,
      isSure ? 'Which overload this calls is not known.' : 'Which rows this is called for is not known.',
      at,
    );
    return UNKNOWN;
  }
  return others.length > 0 ? UNKNOWN : run(routine);
}

function bindArguments(
  routine: Routine,
  { argNames, spreadsLast }: CallExpr,
  args: readonly Value[],
  isGuess: boolean,
  tuple: Tuple,
): Held[] {
  const takers = parametersFor(routine, argNames) ?? [];
  return routine.parameters.map((parameter) => {
    const given = args.filter((_, index) => takers[index] === parameter);
    const gathered = parameter.mode === 'variadic' && !spreadsLast && given.length > 0 ? given : given[0];
    const value = gathered !== undefined ? gathered : parameter.default ? evaluate(parameter.default, tuple) : null;
    return { value: cast(value, parameter.type, tuple.session), isGuess };
  });
}

/** `specials` are the variables that the language itself provides, such as TG_TAG. */
export function runRoutine(
  routine: Routine,
  args: readonly Held[],
  session: Session,
  specials: Record<string, Value> = {},
): Value {
  if (!(routine.source instanceof WrittenBody)) return UNKNOWN;
  if (
    routine.strict &&
    routine.parameters.some((each, slot) => routine.inputs.includes(each) && args[slot]?.value === null)
  )
    return null;
  const body = routine.source.parse(routine);
  if (body.kind === 'unreadable') {
    passOverBody(
      session,
      routine.source.text,
      `The call of ${routine.name}() was not evaluated: ${body.reason}.`,
      session.at,
      body.isBeyondLimit,
    );
    return UNKNOWN;
  }
  const definer = routine.securityDefiner ? routine.owner : undefined;
  return session.settings.during(routine.settings, definer, () => runBody(body, routine, args, session, specials));
}

/** Code that cannot be read may do anything, if its text holds a word that changes a catalog. A limit is always told of. */
export function passOverBody(
  session: Session,
  text: string,
  what: string,
  at: Span | undefined,
  isBeyondLimit = false,
): void {
  if (/\b(create|alter|drop|grant|revoke|execute)\b/i.test(text))
    reportUnevaluated(session, what, doubtChanges(session, everything(session), at), at);
  else if (isBeyondLimit) session.report('unevaluated-sql', what, at);
}

export function runBody(
  body: ParsedBody,
  routine: Routine | undefined,
  args: readonly Held[],
  session: Session,
  specials: Record<string, Value> = {},
): Value {
  if (body.kind === 'unreadable') return UNKNOWN;
  if (session.callDepth >= DEEPEST_CALL) throw new Unevaluable('its calls are nested too deeply');
  spend(session, STEP_COST);
  const frame = new CallFrame(routine, body.kind === 'plpgsql' ? body.program : undefined);
  frame.held = new Map(args.entries());
  session.callDepth++;
  try {
    return body.kind === 'plpgsql'
      ? new Runner(body.program, frame, session).run(specials)
      : runSql(body.statements, frame, session);
  } finally {
    session.callDepth--;
  }
}

function runSql(statements: readonly Statement[], frame: CallFrame, session: Session): Value {
  let result: Rows | undefined;
  for (const statement of statements) {
    if ('ReturnStmt' in statement.node) {
      const context = { lookup: session.lookup, excerpt: statement.sql, variables: frame.variables };
      return evaluate(bindExpr(statement.node.ReturnStmt.returnval, context), { session, frame, isSure: true });
    }
    result = attempt(statement, session, frame);
  }
  if (!result || result.possible.length > 0 || !frame.routine) return UNKNOWN;
  const names = rowColumns(frame.routine) ?? [];
  const items = result.rows.map((row) => (names.length > 1 ? new Row(names, row.values) : row.get('', 0)));
  return frame.routine.returnsSet ? items : (items[0] ?? null);
}
