// What the condition of a trigger or a constraint comes to, for an ordinary user who tries to write a value.
import type { Constant, Expr } from '../../catalog/expression.js';
import type { Column } from '../../catalog/model.js';
import { withoutCasts } from '../../catalog/walk.js';
import { namesRank } from '../intent.js';
import { isUniqueAlone } from '../keys.js';

export type Writing = 'insert' | 'update';

export interface Attempt {
  readonly column: Column;
  readonly command: Writing;
  /** Undefined for any value but null. */
  readonly value?: Constant | undefined;
}

type Outcome = boolean | undefined;

/** Undefined where the attempt alone does not decide it. */
export function outcomeOf(condition: Expr, attempt: Attempt): Outcome {
  const expr = withoutCasts(condition);
  switch (expr.kind) {
    case 'and':
    case 'or':
      return joined(
        expr.args.map((arg) => outcomeOf(arg, attempt)),
        expr.kind === 'or',
      );
    case 'not':
      return flipped(outcomeOf(expr.arg, attempt), true);
    case 'test':
      return expr.is === null && isNew(expr.arg, attempt) ? (attempt.value === null) !== expr.negated : undefined;
    case 'operator':
      return expr.left && compared(expr.operator, expr.left, expr.right, attempt);
    case 'quantified': {
      const list = withoutCasts(expr.right);
      if (list.kind !== 'array') return undefined;
      return joined(
        list.args.map((item) => compared(expr.operator, expr.left, item, attempt)),
        !expr.all,
      );
    }
    default:
      return undefined;
  }
}

function joined(outcomes: readonly Outcome[], decisive: boolean): Outcome {
  return outcomes.includes(decisive) ? decisive : outcomes.includes(undefined) ? undefined : !decisive;
}

const flipped = (outcome: Outcome, flips: boolean) => (outcome === undefined ? undefined : outcome !== flips);

function compared(operator: string, left: Expr, right: Expr, attempt: Attempt): Outcome {
  if (!['=', '<>', 'is distinct from'].includes(operator)) return undefined;
  return flipped(equals(left, right, attempt) ?? equals(right, left, attempt), operator !== '=');
}

function equals(side: Expr, other: Expr, attempt: Attempt): Outcome {
  const [expr, constant] = [withoutCasts(side), withoutCasts(other)];
  if (constant.kind !== 'constant' || constant.value === null) return undefined;
  const { value } = constant;
  if (expr.kind === 'variable' && expr.name === 'tg_op') return value === attempt.command.toUpperCase();
  if (isNew(expr, attempt)) return typeof value === typeof attempt.value ? value === attempt.value : undefined;
  // Whoever tries for a value has neither that nor another rank yet, and theirs is not a row that is singled out.
  if (isFieldOf('old', expr, attempt.column))
    return value === attempt.value || (typeof value === 'string' && namesRank(value)) ? false : undefined;
  return expr.kind === 'column' && expr.column && isUniqueAlone(expr.column) ? false : undefined;
}

function isNew(side: Expr, { column }: Attempt): boolean {
  const expr = withoutCasts(side);
  return (expr.kind === 'column' && expr.column === column) || isFieldOf('new', expr, column);
}

function isFieldOf(row: 'old' | 'new', expr: Expr, { name }: Column): boolean {
  return expr.kind === 'field' && expr.name === name && expr.of.kind === 'variable' && expr.of.name === row;
}
