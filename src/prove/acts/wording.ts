import type { Intrusion } from '../../analysis/claims.js';
import { isUniqueAlone, nounOf } from '../../analysis/keys.js';
import type { Model } from '../../analysis/model.js';
import { wordsOf } from '../../analysis/names.js';
import { scopesOf } from '../../analysis/tenancy/scopes.js';
import type { Column, Relation } from '../../catalog/model.js';
import { columnRolesOf } from '../world/column-roles.js';
import type { Telling } from './perform.js';

const PAST: Record<Intrusion['deed'], string> = {
  select: 'read',
  insert: 'inserted',
  update: 'updated',
  delete: 'deleted',
  move: 'moved',
};

const verbOf = (deed: Intrusion['deed']) => (deed === 'select' ? 'read' : deed);

export const labelOf = ({ schema, name }: Relation) => `${schema.name}.${name}`;

/** "1 invoice", where the table's name is a plain English plural, and else "1 row of public.Rechnung". */
export function rowsOf(table: Relation, rows: number): string {
  if (labelOf(table) === 'storage.objects') return rows === 1 ? '1 file' : `${rows} files`;
  const isPlain = /^[a-z_]+[^su_]s$/.test(table.name) && !/(ch|sh|x|s)es$/.test(table.name);
  if (isPlain) return `${rows} ${rows === 1 ? wordsOf(table.name).join(' ') : table.name.replaceAll('_', ' ')}`;
  return `${rows} ${rows === 1 ? 'row' : 'rows'} in ${labelOf(table)}`;
}

/** What a row belongs to by this column: "user", "org". */
export function holderOf(model: Model, column: Column): string {
  const isOwners = column.relation.origin === 'platform' || columnRolesOf(model).isUser(column);
  const scope =
    column.relation.kind === 'table'
      ? scopesOf(model, column.relation).find((each) => each.column === column)
      : undefined;
  return isOwners || scope?.kind === 'owner' ? 'user' : nounOf(column);
}

/** "org B". Undefined where the row is new and is that tenant itself. */
export function whoseBy(model: Model, column: Column | undefined, deed: Intrusion['deed']): string | undefined {
  const holder = column && holderOf(model, column);
  const isFounding =
    deed === 'insert' &&
    holder !== 'user' &&
    column !== undefined &&
    isUniqueAlone(column) &&
    holder === wordsOf(column.relation.name).join(' ');
  return holder === undefined || isFounding ? undefined : `${holder} B`;
}

/** `holder` is whose the row is, such as "org B". */
export function thingOf(table: Relation, rows: number, holder: string | undefined, preposition = 'of'): string {
  const whose = holder === undefined ? '' : ` ${preposition} ${holder}`;
  // "1 board of board B" would say it twice.
  const isItself = holder?.startsWith(`${wordsOf(table.name).join(' ')} `) ?? false;
  return isItself ? `the row${whose} in ${labelOf(table)}` : rowsOf(table, rows) + whose;
}

export function tellingOf(
  deed: Intrusion['deed'],
  table: Relation,
  holder: string | undefined,
): Omit<Telling, 'doubt'> {
  const what = (rows: number) =>
    thingOf(table, rows, holder, deed === 'move' ? 'to' : deed === 'insert' ? 'for' : 'of');
  return { did: (rows) => `${PAST[deed]} ${what(rows)}`, tried: `${verbOf(deed)} ${what(1)}` };
}
