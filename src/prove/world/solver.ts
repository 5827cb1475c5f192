// Finds values that meet a table's checks and a policy's conditions, by letting Postgres try the likely ones.
import { quoteName, quoteText } from '../../catalog/quote.js';
import { nameOf, tokens } from '../../sql/lexer.js';
import type { Laboratory } from '../laboratory.js';
import type { ColumnShape, Shape } from './shape.js';
import type { Value } from './value.js';

const MOST_COMBINATIONS = 20_000;
const DATA_EXCEPTION = '22';

/** Undefined leaves the column to its default. */
export type Choice = Value | undefined;

export interface Puzzle {
  readonly shape: Shape;
  /** It is changed as answers are found. */
  readonly values: Map<string, Value>;
  /** What else a column may be, given the conditions on it. Nothing, if it is fixed. */
  optionsOf(column: ColumnShape, conditions: readonly string[]): Promise<Choice[]>;
}

export function columnsIn(condition: string, { columns }: Shape): ColumnShape[] {
  const names = Array.from(tokens(condition), nameOf);
  return columns.filter(({ name }) => names.includes(name));
}

/** Meets each condition in turn without breaking those before it. Gives those that it could not meet. */
export async function solve(lab: Laboratory, puzzle: Puzzle, conditions: readonly string[]): Promise<string[]> {
  if (conditions.length === 0 || (await search(lab, puzzle, conditions, []))) return [];
  const { shape } = puzzle;
  const [met, unmet] = [[] as string[], [] as string[]];
  for (const condition of conditions) {
    const own = columnsIn(condition, shape);
    const about = (columns: readonly ColumnShape[]) =>
      [condition, ...met].filter(
        (each) => each === condition || columnsIn(each, shape).some((column) => columns.includes(column)),
      );
    const wider = [...new Set(about(own).flatMap((each) => columnsIn(each, shape)))];
    const isMet =
      (await search(lab, puzzle, [condition], [])) ||
      (await search(lab, puzzle, about(own), own)) ||
      (wider.length > own.length && (await search(lab, puzzle, about(wider), wider)));
    (isMet ? met : unmet).push(condition);
  }
  return unmet;
}

async function search(
  lab: Laboratory,
  puzzle: Puzzle,
  conditions: readonly string[],
  free: readonly ColumnShape[],
): Promise<boolean> {
  const { shape, values } = puzzle;
  const columns = [...new Set(conditions.flatMap((condition) => columnsIn(condition, shape)))];
  const all: Choice[][] = [];
  for (const column of columns) {
    const own = conditions.filter((condition) => columnsIn(condition, shape).includes(column));
    all.push([values.get(column.name), ...(free.includes(column) ? await puzzle.optionsOf(column, own) : [])]);
  }
  const found = await firstPassing(lab, columns, withinBudget(all), conditions);
  for (const [place, { name }] of found ? columns.entries() : []) {
    const choice = found?.[place];
    if (choice) values.set(name, choice);
    else values.delete(name);
  }
  return found !== undefined;
}

/** The likeliest combination that passes. */
async function firstPassing(
  lab: Laboratory,
  columns: readonly ColumnShape[],
  options: readonly Choice[][],
  conditions: readonly string[],
): Promise<Choice[] | undefined> {
  const lists = columns.map((column, place) => {
    const rows = (options[place] ?? []).map((choice, rank) => `(${rank}, ${typedSql(choice, column)})`);
    return `(values ${rows.join(', ')}) list_${place} (rank_${place}, ${quoteName(column.name)})`;
  });
  const ranks = columns.map((_, place) => `rank_${place}`);
  const { failure, cells: [cell] = [] } = await lab.attempt(
    `select json_build_array(${ranks.join(', ')}) from ${lists.join(', ') || '(select) nothing'}
     where ${conditions.map((condition) => `(${condition}) is not false`).join(' and ')}
     order by ${[...ranks, '0 + 0'].join(' + ')} limit 1`,
  );
  if (cell !== undefined && !failure)
    return (JSON.parse(cell) as number[]).map((rank, place) => options[place]?.[rank]);
  // One value that fails a cast in the condition fails the query for all, so they are then tried apart.
  const [open, ...others] = options.filter(({ length }) => length > 1);
  for (const choice of failure?.code.startsWith(DATA_EXCEPTION) && others.length === 0 ? (open ?? []) : []) {
    const narrowed = options.map((list) => (list === open ? [choice] : list));
    const found = await firstPassing(lab, columns, narrowed, conditions);
    if (found) return found;
  }
  return undefined;
}

/** Shortens the longest lists until their combinations can all be tried. */
function withinBudget(lists: readonly Choice[][]): Choice[][] {
  let longest = Math.max(1, ...lists.map(({ length }) => length));
  const combinations = () => lists.reduce((product, { length }) => product * Math.min(length, longest), 1);
  while (longest > 2 && combinations() > MOST_COMBINATIONS) longest--;
  return lists.map((list) => list.slice(0, longest));
}

function typedSql(choice: Choice, { type, default: initial, identity, isGenerated }: ColumnShape): string {
  if (choice) return choice.text === null ? `null::${type}` : `${quoteText(choice.text)}::${type}`;
  return `(${identity === '' ? ((isGenerated ? null : initial) ?? 'null') : '1'})::${type}`;
}
