// Finds values that meet a table's checks and a policy's conditions, by letting Postgres try the likely ones.
import { quoteName, quoteText } from '../../catalog/quote.js';
import { nameOf, tokens } from '../../sql/lexer.js';
import type { Laboratory } from '../laboratory.js';
import type { ColumnShape, Shape } from './shape.js';
import type { Value } from './value.js';

const MOST_COMBINATIONS = 20_000;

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
  const options = withinBudget(all);
  const lists = columns.map((column, place) => {
    const rows = (options[place] ?? []).map((choice, rank) => `(${rank}, ${typedSql(choice, column)})`);
    return `(values ${rows.join(', ')}) list_${place} (rank_${place}, ${quoteName(column.name)})`;
  });
  const ranks = columns.map((_, place) => `rank_${place}`);
  const found = await lab.ask<number[]>(
    `select json_build_array(${ranks.join(', ')}) from ${lists.join(', ') || '(select) nothing'}
     where ${conditions.map((condition) => `(${condition}) is not false`).join(' and ')}
     order by ${[...ranks, '0 + 0'].join(' + ')} limit 1`,
  );
  for (const [place, { name }] of found ? columns.entries() : []) {
    const choice = options[place]?.[found?.[place] ?? 0];
    if (choice) values.set(name, choice);
    else values.delete(name);
  }
  return found !== undefined;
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
