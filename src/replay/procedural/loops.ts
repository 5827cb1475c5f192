import type { Iteration } from '../../sql/plpgsql/program.js';
import { asArray, flatten } from '../evaluator/functions/arrays.js';
import { PostgresError } from '../errors.js';
import { Row, UNKNOWN_ROW, UNKNOWN_ROWS } from '../evaluator/value.js';
import type { Activation } from './activation.js';

export interface Passes {
  readonly rows: Iterable<Row>;
  /** Passes that the real database may make too. */
  readonly possible: readonly Row[];
}

const single = (value: Row['values'][number]) => new Row([], [value]);

/** What a FOR or FOREACH loop runs over. */
export function passesOf(over: Exclude<Iteration, { kind: 'while' }>, activation: Activation): Passes {
  if (over.kind === 'range') {
    const bounds = [over.from, over.to, over.by].map((piece) => piece && activation.value(piece));
    const [from, to, by = 1] = bounds.map((held) => held?.value);
    if (typeof from !== 'number' || typeof to !== 'number' || typeof by !== 'number') return UNKNOWN_ROWS;
    const isEmpty = over.reverse ? from < to : from > to;
    return {
      rows: range(from, to, over.reverse ? -by : by),
      possible: isEmpty && bounds.some((held) => held?.isGuess) ? [UNKNOWN_ROW] : [],
    };
  }
  if (over.kind !== 'array') return widened(activation.rows(over));
  const { value, isGuess } = activation.value(over.array);
  if (value === null && !isGuess) throw new PostgresError('null_value_not_allowed', 'FOREACH is given a null array');
  const items = asArray(value ?? []);
  if (!items) return UNKNOWN_ROWS;
  const rows = (over.slice > 0 ? items : flatten(items)).map((item) => (item instanceof Row ? item : single(item)));
  return widened({ rows, possible: [], isGuess });
}

/** A table that migrations filled is taken as the list it was meant to be. An empty one holds data elsewhere. */
function widened({
  rows,
  possible,
  isGuess,
}: {
  rows: readonly Row[];
  possible: readonly Row[];
  isGuess: boolean;
}): Passes {
  return { rows, possible: isGuess && rows.length + possible.length === 0 ? [UNKNOWN_ROW] : possible };
}

function* range(from: number, to: number, step: number): Generator<Row> {
  for (let value = from; step > 0 ? value <= to : value >= to; value += step) yield single(value);
}
