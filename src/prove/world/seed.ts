// Puts rows into the database, as its owner.
import { quoteName } from '../../catalog/quote.js';
import type { Failure, Reply } from '../../postgres/embedded/messages.js';
import { describeFailure, Obstacle } from '../outcome.js';
import type { Scene } from '../scene.js';
import { columnRolesOf } from './column-roles.js';
import { draftOf, type Request, unfinishedKey } from './draft.js';
import { type Party, partyWith } from './party.js';
import type { Row } from './row.js';
import { columnOf, hasDefault, isInUniqueKey, isReference, type Shape, shapeOf } from './shape.js';
import { insertSql, updateSql } from './statements.js';
import { only, sqlOf, type Value, type Values, whereOf } from './value.js';
import { Wants } from './wants.js';

export const USERS = 'auth.users';
const [NOT_NULL, FOREIGN_KEY, UNIQUE] = ['23502', '23503', '23505'];
const MOST_ROUNDS = 6;

/** A row of the party's that is as wanted: the one that it has, changed if need be, or else a new one. */
export async function seed(scene: Scene, table: string, party: Party, wants = new Wants()): Promise<Row> {
  const shape = await shapeOf(scene.lab, table);
  const isFixed = (row: Row, name: string) =>
    row.key.has(name) || row.pinned.includes(name) || columnOf(shape, name).isReferenced;
  const old = scene.rows.find(
    (row) =>
      row.shape === shape &&
      row.party === party &&
      [...wants.pins].every(([name, { text }]) => row.texts.get(name) === text || !isFixed(row, name)),
  );
  const key = unfinishedKey(table, party);
  scene.unfinished.add(key);
  try {
    if (old) return await amend(scene, { shape, party, wants, old });
    const isUser = table === USERS && scene.model.catalog.platform === 'supabase';
    return await insert(scene, { shape, party, wants: isUser ? wants.and(signUpForm()) : wants });
  } finally {
    scene.unfinished.delete(key);
  }
}

/** The values that a client would send for a new row, or to change an old one. */
export function clientDraft(scene: Scene, request: Request): Promise<Values> {
  return draftOf(scene, { ...request, isByClient: true }, seed);
}

/** What Supabase Auth writes beside the id and the address. */
function signUpForm(): Wants {
  const wants = new Wants();
  const usual = { raw_user_meta_data: '{}', raw_app_meta_data: '{}', email_confirmed_at: 'now' };
  for (const [column, text] of Object.entries(usual)) wants.wishes.set(column, [text]);
  return wants;
}

async function insert(scene: Scene, first: Request): Promise<Row> {
  const { shape, party } = first;
  let request = first;
  for (let round = 1; ; round++) {
    const values = await draftOf(scene, request, seed);
    const outcome = await write(scene, request, values, insertSql(shape, values));
    if ('texts' in outcome) return remember(scene, rowOf(request, outcome, keyOf(shape, outcome.values)));
    const existing = outcome.code === UNIQUE ? await adopt(scene, request, values) : undefined;
    if (existing) return amend(scene, { shape, party, wants: first.wants, old: existing });
    const missing = culpritsOf(outcome, shape).filter((name) => !values.has(name) && !request.wants.filled.has(name));
    if (missing.length === 0 || round === MOST_ROUNDS) throw refusal(shape, outcome);
    request = { ...request, wants: missing.reduce((wants, name) => wants.fill(name), request.wants.and(new Wants())) };
  }
}

/** The columns whose defaults may be what failed. */
function culpritsOf({ code, column, constraint }: Failure, { foreignKeys, columns }: Shape): readonly string[] {
  if (code === NOT_NULL) return columns.flatMap(({ name }) => (name === column ? [name] : []));
  if (code === FOREIGN_KEY) return foreignKeys.find(({ name }) => name === constraint)?.columns ?? [];
  return columns.filter((each) => hasDefault(each) && !each.isGenerated).map(({ name }) => name);
}

async function amend(scene: Scene, request: Request & { readonly old: Row }): Promise<Row> {
  const { shape, old } = request;
  const values = await draftOf(scene, request, seed);
  const outcome =
    values.size === 0
      ? { texts: old.texts, values }
      : await write(scene, request, values, updateSql(shape, values, old.key));
  if (!('texts' in outcome)) throw refusal(shape, outcome);
  const unchanged = only(old.values, (name) => outcome.texts.get(name) === old.texts.get(name));
  const key = new Map(Array.from(old.key, ([name, value]) => [name, values.get(name) ?? value]));
  const row = rowOf(request, { ...outcome, values: new Map([...unchanged, ...outcome.values]) }, key);
  scene.rows = scene.rows.filter((each) => each !== old);
  return remember(scene, { ...row, pinned: [...old.pinned, ...row.pinned] });
}

interface Written {
  readonly texts: Row['texts'];
  /** Those of the values given that the row has kept. */
  readonly values: Values;
}

/** With the table's triggers if they let it be, and else without. */
async function write(scene: Scene, { shape, wants }: Request, values: Values, sql: string): Promise<Written | Failure> {
  const kept = Array.from(values, ([name, value]) => {
    const column = columnOf(shape, name);
    return `${quoteName(name)}::text is not distinct from (${sqlOf(value, column)})::${column.type}::text`;
  });
  const tests = wants.tests.map((test) => `(${test}) is true`);
  const returning = ` returning json_build_array(${textsSql(shape)}, array[${[...kept, ...tests].join(', ')}]::boolean[])`;
  const roles = columnRolesOf(scene.model);
  const matters = (name: string) =>
    wants.pins.has(name) ||
    wants.filled.has(name) ||
    isReference(shape, name) ||
    roles.of(shape.name, name) !== undefined;
  const names = [...values.keys()];
  const read = ({ cells: [cell] = [] }: Reply): Written | undefined => {
    if (cell === undefined) return undefined;
    const [texts, holds] = JSON.parse(cell) as [(string | null)[], boolean[]];
    if (holds.some((isSo, place) => !isSo && (place >= names.length || matters(names[place] ?? '')))) return undefined;
    return { texts: textsOf(shape, texts), values: only(values, (name) => holds[names.indexOf(name)] === true) };
  };
  const isCyclic = shape.foreignKeys.some(({ table }) =>
    [...scene.unfinished].some((each) => each.startsWith(`${table} `)),
  );
  let failure: Failure = { code: '02000', message: 'it is changed or dropped on the way in' };
  for (const [before, after] of [['', ''], WITHOUT_TRIGGERS]) {
    const reply = await scene.lab.attempt(`${before}${sql}${returning}${after}`, (each) => read(each) !== undefined);
    const written = reply.failure ? undefined : read(reply);
    if (written) {
      scene.steps.push({ kind: 'setup', sql: `${before}${sql}${after}` });
      return written;
    }
    failure = reply.failure ?? failure;
    const isOwnFault = !failure.isNested && (failure.code === UNIQUE || (failure.code === FOREIGN_KEY && !isCyclic));
    if (isOwnFault) break;
  }
  return failure;
}

export const WITHOUT_TRIGGERS = [
  'set local session_replication_role = replica;\n',
  ';\nset local session_replication_role = origin',
] as const;

/** The row that stands in the way of a new one, as a profile that signing up has made. */
async function adopt(scene: Scene, request: Request, values: Values): Promise<Row | undefined> {
  const { shape, party } = request;
  const keys = [...shape.uniqueKeys, [...values.keys()].filter((name) => isReference(shape, name))];
  for (const names of keys.filter((key) => key.length > 0 && key.every((name) => values.has(name)))) {
    const key = only(values, (name) => names.includes(name));
    const found = await scene.lab.ask<(string | null)[]>(
      `select to_json(${textsSql(shape)}) from ${shape.name}${whereOf(shape, key)} limit 1`,
    );
    const isOthers = found?.some((text) => (partyWith(text) ?? party).letter !== party.letter);
    if (found && !isOthers)
      return rowOf({ ...request, wants: new Wants() }, { texts: textsOf(shape, found), values: key }, key);
  }
  return undefined;
}

function rowOf({ shape, party, wants }: Request, { texts, values }: Written, key: Values): Row {
  const marks = [...texts].flatMap(([name, text]): [string, Value][] => (partyWith(text) ? [[name, { text }]] : []));
  return { shape, party, texts, values: new Map([...marks, ...values]), key, pinned: [...wants.pins.keys()] };
}

function keyOf(shape: Shape, values: Values): Values {
  const usable = only(
    values,
    (name, { text }) => text !== null && text !== 'now' && columnOf(shape, name).isComparable,
  );
  const key = shape.uniqueKeys.find((names) => names.every((name) => usable.has(name)));
  const marked = only(
    usable,
    (name, { text, setting }) => setting !== undefined || partyWith(text) !== undefined || isInUniqueKey(shape, name),
  );
  return key ? only(usable, (name) => key.includes(name)) : marked.size > 0 ? marked : usable;
}

function remember(scene: Scene, row: Row): Row {
  scene.rows.push(row);
  return row;
}

const textsSql = ({ columns }: Shape) =>
  `array[${columns.map(({ name }) => `${quoteName(name)}::text`).join(', ')}]::text[]`;
const textsOf = ({ columns }: Shape, texts: readonly (string | null)[]) =>
  new Map(columns.map(({ name }, place) => [name, texts[place] ?? null]));
const refusal = ({ name }: Shape, failure: Failure) =>
  new Obstacle(`no valid row of ${name} could be made: ${describeFailure(failure)}`);
