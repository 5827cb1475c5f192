// The statements that a client could send, and how to tell afterwards whether they worked.
import type { Command } from '../../catalog/model.js';
import { quoteName, quoteText } from '../../catalog/quote.js';
import { Obstacle } from '../outcome.js';
import type { Scene } from '../scene.js';
import type { Actor } from '../world/actor.js';
import { columnRolesOf } from '../world/column-roles.js';
import { type Party, partyWith } from '../world/party.js';
import type { Row } from '../world/row.js';
import { clientDraft } from '../world/seed.js';
import { type ColumnShape, columnOf, isInUniqueKey, isReference, type Shape } from '../world/shape.js';
import { countSql, deleteSql, type Door, insertSql, nameAt, updateSql } from '../world/statements.js';
import { only, type Values, whereOf } from '../world/value.js';
import { Wants } from '../world/wants.js';

export interface Deed {
  /** For a read, it counts what it sees. */
  readonly sql: string;
  /** For a write: the owner's count of the rows that show its effect. */
  readonly evidence?: string | undefined;
  /** It names no row, so that the policies for reading do not apply. */
  readonly isBlind?: boolean | undefined;
}

/** Who sends a statement, and to what. */
export interface Approach {
  readonly scene: Scene;
  readonly actor: Actor;
  readonly door: Door;
}

/** The columns that the actor may use for a command. With none, Postgres has the last word, so all are given. */
export async function usableColumns(
  { scene, actor, door }: Approach,
  shape: Shape,
  command: Command,
): Promise<string[]> {
  const granted = await scene.lab.ask<string[]>(
    `select json_agg(attname) from pg_attribute where attrelid = to_regclass(${quoteText(door.name)}) and attnum > 0
     and not attisdropped and has_column_privilege(${quoteText(actor.role)}, attrelid, attnum, ${quoteText(command)})`,
  );
  const shown = shape.columns.map(({ name }) => name).filter((name) => door.columns?.has(name) ?? true);
  return granted ? shown.filter((name) => granted.includes(nameAt(door)(name))) : shown;
}

/** What the actor can name the row by. */
async function handleOf(approach: Approach, row: Row): Promise<Values> {
  const { shape, key, values } = row;
  const usable = await usableColumns(approach, shape, 'select');
  const others = only(
    values,
    (name, { text }) => usable.includes(name) && text !== null && text !== 'now' && columnOf(shape, name).isComparable,
  );
  const handle = [...key.keys()].every((name) => usable.includes(name)) ? key : others;
  const [named, meant] = [
    await approach.scene.lab.ask(countSql(shape, handle)),
    await approach.scene.lab.ask(countSql(shape, key)),
  ];
  if (named !== meant)
    throw new Obstacle(`the columns that the caller may read do not tell the rows of ${shape.name} apart`);
  return handle;
}

export async function reading(approach: Approach, row: Row): Promise<Deed[]> {
  const { door } = approach;
  return [
    { sql: `select count(*) from ${door.name}${whereOf(row.shape, await handleOf(approach, row), nameAt(door))}` },
  ];
}

export async function deleting(approach: Approach, row: Row): Promise<Deed[]> {
  const { shape, key } = row;
  const evidence = `select (not exists (select from ${shape.name}${whereOf(shape, key)}))::int`;
  return aimedAndBlind(await handleOf(approach, row), evidence, (handle) => deleteSql(shape, handle, approach.door));
}

/** An update that makes the row as wanted. */
export async function changing(approach: Approach, row: Row, wants: Wants): Promise<Deed[]> {
  const { scene, door } = approach;
  const { shape, party, key } = row;
  const changes = await clientDraft(scene, { shape, party, wants, old: row });
  const isAsked = (name: string) => wants.pins.has(name) || wants.filled.has(name);
  const visible = only(changes, (name, { text }) => text !== null && columnOf(shape, name).isComparable);
  const asked = only(visible, isAsked);
  if (changes.size === 0) throw new Obstacle(`no change to a row of ${shape.name} was found`);
  const shown = asked.size > 0 ? asked : visible;
  const after = new Map([...only(key, (name) => !changes.has(name)), ...shown]);
  const [unseen] = shown.size === 0 ? changes.keys() : [];
  const old = unseen === undefined ? undefined : row.texts.get(unseen);
  const differs =
    unseen === undefined
      ? ''
      : `${after.size > 0 ? ' and' : ' where'} ${quoteName(unseen)}::text is distinct from ${old ? quoteText(old) : 'null'}`;
  return aimedAndBlind(await handleOf(approach, row), countSql(shape, after) + differs, (handle) =>
    updateSql(shape, changes, handle, door),
  );
}

/** Changes that any update would do for, the most innocent first. */
export async function editsOf(approach: Approach, { shape, party, texts }: Row): Promise<Wants[]> {
  const usable = await usableColumns(approach, shape, 'update');
  const roles = columnRolesOf(approach.scene.model);
  const isLink = (name: string) => isReference(shape, name) || roles.of(shape.name, name) !== undefined;
  const weightOf = ({ name, category, isComparable, isReferenced }: ColumnShape) =>
    8 * Number(isLink(name) || isReferenced || isInUniqueKey(shape, name)) +
    4 * Number(!isComparable || category === 'D') +
    2 * Number(shape.checks.some((check) => check.includes(name))) +
    Number(category !== 'S');
  return shape.columns
    .filter(({ name, isGenerated, identity }) => usable.includes(name) && !isGenerated && identity !== 'a')
    .sort((a, b) => weightOf(a) - weightOf(b))
    .map(({ name }) => {
      const [wants, old] = [new Wants(), texts.get(name) ?? null];
      if (isLink(name)) return wants.fill(name, party.fellow);
      if (old !== null) wants.tests.push(`${quoteName(name)}::text <> ${quoteText(old)}`);
      return wants.fill(name);
    });
}

/** `telling` are the columns by which the new row is the victim's. */
export async function inserting(
  approach: Approach,
  { shape, party, wants }: { readonly shape: Shape; readonly party: Party; readonly wants: Wants },
  telling: readonly string[],
): Promise<{ deed: Deed; values: Values }> {
  const { scene, door } = approach;
  const usable = await usableColumns(approach, shape, 'insert');
  const all = await clientDraft(scene, { shape, party, wants });
  const values = only(all, (name) => usable.includes(name) || (telling.includes(name) && !door.columns));
  const count = countSql(
    shape,
    only(all, (name, { text }) => telling.includes(name) && text !== null && columnOf(shape, name).isComparable),
  );
  const isMarked = telling.some((name) => partyWith(all.get(name)?.text ?? null));
  const before = await scene.lab.ask<number>(count);
  const { setting } = isMarked && before === 0 ? { setting: undefined } : await scene.stash(count, null);
  const evidence = setting === undefined ? count : `select (${count}) - current_setting(${quoteText(setting)})::int`;
  return { deed: { sql: insertSql(shape, values, door), evidence }, values: all };
}

function aimedAndBlind(handle: Values, evidence: string, sqlFor: (handle: Values) => string): Deed[] {
  const blind = { sql: sqlFor(new Map()), evidence, isBlind: true };
  return handle.size === 0 ? [blind] : [{ sql: sqlFor(handle), evidence }, blind];
}
