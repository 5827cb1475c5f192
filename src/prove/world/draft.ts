// Works out the values of a valid row, and makes the rows that it refers to.
import { ignoreObstacle, Obstacle } from '../outcome.js';
import type { Scene } from '../scene.js';
import { columnRolesOf } from './column-roles.js';
import { type Party, partyWith } from './party.js';
import { type Row, valueOf } from './row.js';
import { samplesOf } from './samples.js';
import {
  type ColumnShape,
  columnOf,
  type ForeignKey,
  hasDefault,
  isInUniqueKey,
  isReference,
  type Shape,
  shapeOf,
} from './shape.js';
import { type Choice, solve } from './solver.js';
import { fitted, NULL, only, type Value, type Values, whereOf } from './value.js';
import { Wants } from './wants.js';

export interface Request {
  readonly shape: Shape;
  readonly party: Party;
  readonly wants: Wants;
  /** The row that is to be changed, if it is not a new one. */
  readonly old?: Row | undefined;
  /** A client leaves to the defaults all that it can. */
  readonly isByClient?: boolean | undefined;
}

export type RowMaker = (scene: Scene, table: string, party: Party, wants: Wants) => Promise<Row>;

/** The values to insert or, for an old row, to change. */
export async function draftOf(scene: Scene, request: Request, makeRow: RowMaker): Promise<Values> {
  const { shape, party, wants, old } = request;
  const before = new Map(Array.from(old?.texts ?? [], ([name, text]): [string, Value] => [name, { text }]));
  const values = new Map(before);
  for (const [name, value] of wants.pins) values.set(name, fitted(value, columnOf(shape, name)));
  const hasRow = scene.rows.some((row) => row.shape === shape && row.party === party);
  const partyOf = ({ name }: ColumnShape) =>
    wants.filled.get(name) ?? (hasRow && !old && mustDiffer(scene, shape, name) ? party.fellow : party);
  const samples = (column: ColumnShape, conditions?: readonly string[], of = partyOf(column)) =>
    samplesOf(scene, { shape, column, party: of }, conditions, wants.wishes.get(column.name));

  for (const column of shape.columns.filter((each) => needsValue(scene, request, each))) {
    const [text] = await samples(column);
    if (text !== undefined) values.set(column.name, { text });
    else if (column.isNotNull) throw new Obstacle(`no value of type ${column.type} was found for ${shape.name}`);
  }

  const optionsOf = async (column: ColumnShape, conditions: readonly string[]): Promise<Choice[]> => {
    const { name } = column;
    if (wants.pins.has(name) || old?.pinned.includes(name) || wants.filled.get(name) || column.isGenerated) return [];
    const [own, others] = [await samples(column, conditions), await samples(column, [], party.fellow)];
    const empty = column.isNotNull || wants.filled.has(name) ? [] : [NULL];
    const [first, ...rest] = own.map((text) => ({ text }));
    return [...(first ? [first] : []), ...empty, ...others.slice(0, 1).map((text) => ({ text })), ...rest];
  };
  const [tests, hopes] = [wants.tests, wants.hopes].map((list) => list.map((test) => `(${test}) is true`));
  const unmet = await solve(scene.lab, { shape, values, optionsOf }, [
    ...shape.checks,
    ...(tests ?? []),
    ...(hopes ?? []),
  ]);
  // A check that could not be met may still pass, with what defaults and triggers add.
  if (unmet.some((condition) => tests?.includes(condition)))
    throw new Obstacle(`no row of ${shape.name} was found that meets the conditions on it`);

  const isNew = (name: string) => values.has(name) && values.get(name) !== before.get(name);
  const settled = new Set(
    shape.columns.flatMap(({ name }) => (isOwnChoice(request, name, values.get(name)) && isNew(name) ? [] : [name])),
  );
  for (const key of shape.foreignKeys.filter(({ columns }) => columns.some(isNew)))
    await refer(scene, request, key, { values, settled }, makeRow);
  return only(values, (name, { text }) => isNew(name) && text !== before.get(name)?.text);
}

function needsValue(scene: Scene, { shape, wants, old, isByClient }: Request, column: ColumnShape): boolean {
  const { name } = column;
  if (wants.pins.has(name) || column.isGenerated) return false;
  if (old) return wants.filled.has(name) && (wants.filled.get(name) !== undefined || old.texts.get(name) === null);
  if (wants.filled.has(name) || wants.wishes.has(name) || (column.isNotNull && !hasDefault(column))) return true;
  const isOwnKey = !isReference(shape, name) && (column.isReferenced || shape.uniqueKeys[0]?.join() === name);
  if (isOwnKey) return column.isComparable && !(isByClient && hasDefault(column));
  const isSelfReference = shape.foreignKeys.some(
    ({ table, columns }) => table === shape.name && columns.includes(name),
  );
  return columnRolesOf(scene.model).of(shape.name, name) !== undefined && !isSelfReference;
}

/** Whether a party's second row needs another value here, and is still the party's with it. */
function mustDiffer({ model }: Scene, shape: Shape, name: string): boolean {
  const role = columnRolesOf(model).of(shape.name, name);
  if (isReference(shape, name) || role === 'user') return false;
  return role === undefined ? isInUniqueKey(shape, name) : shape.uniqueKeys.some((key) => key.join() === name);
}

/** Whether it only stands for "the party's", so that the parent's real key may take its place. */
function isOwnChoice({ wants, shape }: Request, name: string, value: Value | undefined): boolean {
  if (wants.pins.has(name) || !value || value.text === null) return false;
  return partyWith(value.text) !== undefined || !shape.checks.concat(wants.tests).some((each) => each.includes(name));
}

/** Sees to it that the parent of a foreign key exists, and takes its key. */
async function refer(
  scene: Scene,
  { shape, party, wants }: Request,
  { columns, table, targets }: ForeignKey,
  { values, settled }: { readonly values: Map<string, Value>; readonly settled: Set<string> },
  makeRow: RowMaker,
): Promise<void> {
  const fixed = await constantsAmong(scene, shape, columns);
  if (columns.some((name) => ((fixed.get(name) ?? values.get(name))?.text ?? null) === null)) return;
  for (const name of fixed.keys()) settled.add(name);
  const parent = await shapeOf(scene.lab, table);
  const pairs = columns.map((name, place) => ({
    name,
    target: targets[place] ?? name,
    value: fixed.get(name) ?? values.get(name) ?? NULL,
  }));
  const given = new Wants();
  for (const { name, target, value } of pairs) {
    if (settled.has(name)) given.pin(target, value);
    else given.fill(target);
  }
  const exists = () => scene.lab.ask(`select 1 from ${table}${whereOf(parent, given.pins)} limit 1`);
  if (given.pins.size === columns.length && (await exists())) return;
  const owner =
    pairs.map(({ name }) => wants.filled.get(name)).find(Boolean) ??
    pairs.map(({ value }) => partyWith(value.text)).findLast(Boolean) ??
    party;
  // In a cycle, the row goes in unchecked, and its parent follows with the same key.
  if (scene.unfinished.has(unfinishedKey(table, owner))) return;
  const make = () => makeRow(scene, table, owner, given);
  const isOptional = pairs.every(
    ({ name }) => !columnOf(shape, name).isNotNull && !wants.filled.has(name) && !settled.has(name),
  );
  const row = await (isOptional ? make().catch(ignoreObstacle) : make());
  for (const { name, target } of pairs.filter((pair) => !settled.has(pair.name))) {
    values.set(name, row ? await valueOf(scene, row, target) : NULL);
    settled.add(name);
  }
}

/** A generated column in a foreign key is mostly a constant, which picks one kind of parent. */
async function constantsAmong({ lab }: Scene, shape: Shape, names: readonly string[]): Promise<Values> {
  const constants = new Map<string, Value>();
  for (const column of names.map((name) => columnOf(shape, name)).filter(({ isGenerated }) => isGenerated))
    constants.set(column.name, {
      text: (await lab.ask<string>(`select to_json((${column.default ?? 'null'})::text)`)) ?? null,
    });
  return constants;
}

export const unfinishedKey = (table: string, { user }: Party) => `${table} ${user}`;
