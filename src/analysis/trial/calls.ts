import type { CallExpr } from '../../catalog/expression.js';
import type { Routine } from '../../catalog/model.js';
import { hasPrivilege } from '../../catalog/privileges.js';
import { apply } from './built-ins.js';
import { evaluate } from './expressions.js';
import { demand, type Frame, note } from './frame.js';
import type { Result } from './statements.js';
import { behind, either, isNull, lowest, NULL, UNFOLLOWED, type Value } from './value.js';

const DEEPEST_CALL = 10;

/** Runs a call of one of the project's routines. Undefined if it cannot be followed. */
export function callRoutine(expr: CallExpr, given: readonly Value[], frame: Frame): Result | undefined {
  const { trial, calls, user, log, gate } = frame;
  const [routine, ...others] = expr.routines;
  if (!routine || others.length > 0 || calls.length >= DEEPEST_CALL || calls.includes(routine)) return undefined;
  if (!hasPrivilege(user, 'execute', routine)) demand(frame, UNFOLLOWED);
  const args = argumentsOf(routine, expr, given, frame);
  const result = trial.run(routine, args, user, calls);
  if (!result) return undefined;
  const nulls = routine.strict ? given.flatMap(({ outcomes }) => outcomes.filter(isNull)) : [];
  const called = Math.max(
    0,
    ...(routine.strict ? given : []).map(({ outcomes }) => lowest(outcomes.filter((each) => !isNull(each)))),
  );
  for (const effect of result.effects) note(frame, { ...effect, barrier: Math.max(effect.barrier, called) });
  demand(frame, Math.min(Math.max(result.passing, called), lowest(nulls)));
  log.raising = Math.min(log.raising, Math.max(gate, result.raising));
  log.isGuarded ||= result.isGuarded;
  if (nulls.length === 0) return result;
  const value = either(behind(result.value, called), behind(NULL, lowest(nulls)));
  return { ...result, value, rows: Math.max(result.rows, called) };
}

/** A value for each parameter. */
function argumentsOf(routine: Routine, { argNames }: CallExpr, given: readonly Value[], frame: Frame): Value[] {
  return routine.parameters.map((parameter) => {
    const place = routine.inputs.indexOf(parameter);
    if (place < 0) return NULL;
    if (parameter.mode === 'variadic' && given.length > place) return apply('array', given.slice(place));
    const named = argNames.findIndex((name) => name !== undefined && name === parameter.name);
    const value = named >= 0 ? given[named] : argNames[place] === undefined ? given[place] : undefined;
    return value ?? (parameter.default ? evaluate(parameter.default, frame) : NULL);
  });
}
