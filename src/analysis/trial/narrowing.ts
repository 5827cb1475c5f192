import type { Expr } from '../../catalog/expression.js';
import { operandsOf, withoutCasts } from '../../catalog/walk.js';
import { test } from './expressions.js';
import { type Frame, Log } from './frame.js';
import { untrue } from './logic.js';
import { past, type State, withVariable } from './state.js';
import { type Barrier, distinct, keyOfOutcome, lowest, NULL, type Outcome } from './value.js';

const MOST_CASES = 4;

/**
 * The states in which a condition holds and does not, with what it tells of the variables that it tests for null.
 * After `if p is not null and p <> auth.uid() then raise`, p is null or the caller.
 */
export function narrowed(condition: Expr, state: State, frame: Frame): [State, State] {
  let [holding, failing] = [state, state];
  for (const slot of new Set(nullTestsIn(condition))) {
    const value = state.variables.get(slot);
    if (!value || value.fields) continue;
    const cases = distinct(value.outcomes.flatMap(split), keyOfOutcome);
    if (cases.length < 2 || cases.length > MOST_CASES) continue;
    const results = cases.map((outcome) => {
      const variables = new Map(state.variables).set(slot, { ...value, outcomes: [outcome] });
      return { outcome, truth: test(condition, { ...frame, variables, log: new Log() }) };
    });
    const where = (barrierOf: (truth: (typeof results)[number]['truth']) => Barrier) => {
      const possible = results.map(({ outcome, truth }) => ({
        ...outcome,
        barrier: Math.max(outcome.barrier, barrierOf(truth)),
      }));
      const outcomes = distinct(possible, keyOfOutcome);
      const least = lowest(outcomes.filter((each) => each.kind !== 'constant' || each.value !== null));
      return {
        ...value,
        outcomes,
        data: value.data.flatMap((datum) => ({ ...datum, barrier: Math.max(datum.barrier, least) })),
      };
    };
    const [ifHolding, ifFailing] = [where(({ yes }) => yes), where(untrue)];
    holding = past(withVariable(holding, slot, ifHolding), lowest(ifHolding.outcomes));
    failing = past(withVariable(failing, slot, ifFailing), lowest(ifFailing.outcomes));
  }
  return [holding, failing];
}

function split(outcome: Outcome): Outcome[] {
  if (outcome.kind !== 'plain' || !outcome.nullable) return [outcome];
  return [{ ...outcome, nullable: false }, ...NULL.outcomes.map((each) => ({ ...each, barrier: outcome.barrier }))];
}

function nullTestsIn(expr: Expr): number[] {
  const isTest =
    (expr.kind === 'test' && expr.is === null) || (expr.kind === 'operator' && expr.operator === 'is distinct from');
  return operandsOf(expr).flatMap((operand) => {
    const bare = withoutCasts(operand);
    return isTest && bare.kind === 'variable' ? [bare.slot] : nullTestsIn(operand);
  });
}
