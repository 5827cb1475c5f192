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
import { equationsOf, only, type Values, whereOf } from '../world/value.js';
import { Wants } from '../world/wants.js';
import type { Written } from './triggers.js';

export interface Deed {
  /** For a read, it counts what it sees. */
  readonly sql: string;
  /** For a write: the owner's count of the rows that show its effect. */
  readonly evidence?: string | undefined;
  readonly written?: Written | undefined;
  /** It names no row, so that the policies for reading do not apply. */
  readonly isBlind?: boolean | undefined;
}

/** It makes the rows that its statement needs, so it is called only when its turn comes. */
export type Plan = () => Promise<Deed>;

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
  const granted = await scene.lab.recall<string[]>(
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
  if ([...key.keys()].every((name) => usable.includes(name))) return key;
  const { lab } = approach.scene;
  if ((await lab.ask(countSql(shape, others))) !== (await lab.ask(countSql(shape, key))))
    throw new Obstacle(`the columns that the caller may read do not tell the rows of ${shape.name} apart`);
  return others;
}

export function reading(approach: Approach, row: Row): Plan[] {
  const { door } = approach;
  return [
    async () => ({
      sql: `select count(*) from ${door.name}${whereOf(row.shape, await handleOf(approach, row), nameAt(door))}`,
    }),
  ];
}

const goneSql = ({ shape, key }: Row) => `not exists (select from ${shape.name}${whereOf(shape, key)})`;

export function deleting(approach: Approach, row: Row): Plan[] {
  return aimedAndBlind(approach, row, (handle) =>
    Promise.resolve({
      sql: deleteSql(row.shape, handle, approach.door),
      evidence: `select (${goneSql(row)})::int`,
      written: { table: row.shape.name, pinned: [] },
    }),
  );
}

/** An update that makes the row as wanted. */
export function changing(approach: Approach, row: Row, wants: Wants): Plan[] {
  const { shape, party } = row;
  return aimedAndBlind(approach, row, async (handle) => {
    const changes = await clientDraft(approach.scene, { shape, party, wants, old: row });
    if (changes.size === 0) throw new Obstacle(`no change to a row of ${shape.name} was found`);
    return {
      sql: updateSql(shape, changes, handle, approach.door),
      evidence: changedSql(row, changes, wants),
      written: { table: shape.name, pinned: [...wants.pins.keys()] },
    };
  });
}

/** Counts the row if it has changed as asked. No other will do: with no WHERE clause, the actor's own changes too. */
function changedSql(row: Row, changes: Values, { pins, filled }: Wants): string {
  const { shape, key, texts } = row;
  const asked = only(changes, (name) => pins.has(name) || filled.has(name));
  const tests = Array.from(asked.size > 0 ? asked : changes, ([name, value]) => {
    const old = texts.get(name) ?? null;
    return value.text !== null && value.text !== 'now' && columnOf(shape, name).isComparable
      ? equationsOf(shape, new Map([[name, value]])).join('')
      : `${quoteName(name)}::text is distinct from ${old === null ? 'null' : quoteText(old)}`;
  });
  const kept = only(key, (name) => !changes.has(name));
  const conditions = [...equationsOf(shape, kept), ...tests, ...(kept.size < key.size ? [goneSql(row)] : [])];
  return `select count(*) from ${shape.name} where ${conditions.join(' and ')}`;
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

interface NewRow {
  readonly shape: Shape;
  readonly party: Party;
  readonly wants: Wants;
  /** The row that has its key will be gone by then. */
  readonly isVacated?: boolean;
}

/** `telling` are the columns by which the new row is the victim's. */
export async function inserting(
  approach: Approach,
  { shape, party, wants, isVacated = false }: NewRow,
  telling: readonly string[],
): Promise<{ deed: Deed; values: Values }> {
  const { scene, door } = approach;
  const usable = await usableColumns(approach, shape, 'insert');
  const first = await clientDraft(scene, { shape, party, wants });
  const all =
    !isVacated && (await isTaken(scene, shape, first))
      ? await clientDraft(scene, { shape, party: party.fellow, wants })
      : first;
  const values = only(all, (name) => usable.includes(name) || (telling.includes(name) && !door.columns));
  const count = countSql(
    shape,
    only(all, (name, { text }) => telling.includes(name) && text !== null && columnOf(shape, name).isComparable),
  );
  const isMarked = telling.some((name) => partyWith(all.get(name)?.text ?? null));
  const before = await scene.lab.ask<number>(count);
  const { setting } = isMarked && (before === 0 || isVacated) ? { setting: undefined } : await scene.stash(count, null);
  const evidence = setting === undefined ? count : `select (${count}) - current_setting(${quoteText(setting)})::int`;
  return {
    deed: { sql: insertSql(shape, values, door), evidence, written: { table: shape.name, pinned: telling } },
    values: all,
  };
}

/** Whether a row has one of its keys already, as the profile of someone who has signed up does. */
async function isTaken({ lab }: Scene, shape: Shape, values: Values): Promise<boolean> {
  for (const key of shape.uniqueKeys.filter((names) => names.every((name) => values.has(name))))
    if (
      await lab.ask<number>(
        countSql(
          shape,
          only(values, (name) => key.includes(name)),
        ),
      )
    )
      return true;
  return false;
}

function aimedAndBlind(approach: Approach, row: Row, deedFor: (handle: Values) => Promise<Deed>): Plan[] {
  const planned = async (handle: Values) => ({ ...(await deedFor(handle)), isBlind: handle.size === 0 });
  return [async () => planned(await handleOf(approach, row)), () => planned(new Map())];
}
