// Which columns hold a user or a key. No foreign key need say so: how policies compare them does.
import type { Model } from '../../analysis/model.js';
import { namesUser, wordsOf } from '../../analysis/names.js';
import { meaningOf } from '../../analysis/predicate/meaning.js';
import type { SessionTerm } from '../../analysis/predicate/model.js';
import { callerColumnsOf, equalitiesOf } from '../../analysis/predicate/paths.js';
import { referencesOf } from '../../analysis/keys.js';
import { scopesOf } from '../../analysis/tenancy/scopes.js';
import type { Column } from '../../catalog/model.js';
import { fullName } from '../../catalog/quote.js';
import { sessionInputsOf } from '../../analysis/rights/callers.js';
import { byObject } from '../../source/memo.js';
import { isBuiltIn } from '../../catalog/types.js';

/** `path`: the name of a file in its owner's folder. */
export type ColumnRole = 'user' | 'email' | 'key' | 'path';

const PLATFORM_ROLES: readonly (readonly [string, string, ColumnRole])[] = [
  ['auth.users', 'id', 'user'],
  ['auth.users', 'email', 'email'],
  ['storage.objects', 'owner', 'user'],
  ['storage.objects', 'owner_id', 'user'],
  ['storage.objects', 'name', 'path'],
  ['storage.objects', 'bucket_id', 'key'],
];

const keyOf = (table: string, column: string) => `${table} ${column}`;

export const isNumeric = ({ type }: Column) => isBuiltIn(type, 'int2', 'int4', 'int8', 'numeric');
const mayBeKey = (column: Column) => isNumeric(column) || isBuiltIn(column.type, 'uuid', 'text', 'varchar');

export class ColumnRoles {
  /** The claims and settings that policies compare with a column. */
  readonly compared: { readonly input: SessionTerm; readonly column: Column }[] = [];
  /** The members of the token that policies read. */
  readonly claims: (readonly string[])[];
  /** Users are known by number, not by uuid. */
  readonly areUsersNumbered: boolean;
  private readonly roles = new Map<string, ColumnRole>();

  constructor(model: Model) {
    const tables = model.catalog.tables();
    const paths = tables
      .flatMap(({ policies }) => policies.flatMap(({ using, check }) => [using, check]))
      .flatMap((clause) => (clause ? meaningOf(clause).paths : []));
    const links: (readonly [Column, Column])[] = [];
    const people = new Map<Column, ColumnRole>();
    for (const path of paths) {
      const callers = callerColumnsOf(path);
      for (const { column: term, other } of equalitiesOf(path)) {
        const { column } = term;
        if (column && other.kind === 'column' && other.column) links.push([column, other.column]);
        if (!column || (other.kind !== 'claim' && other.kind !== 'setting')) continue;
        this.compared.push({ input: other, column });
        if (callers.includes(term)) people.set(column, namesEmail(column.name) ? 'email' : 'user');
      }
    }
    const inputs = paths.flatMap(({ atoms }) => atoms.flatMap(sessionInputsOf));
    this.claims = [
      ...new Map(
        inputs.flatMap((input) => (input.kind === 'claim' ? [[input.path.join(), input.path] as const] : [])),
      ).values(),
    ];
    this.areUsersNumbered = model.catalog.platform !== 'supabase' && [...people.keys()].some(isNumeric);
    const references = tables.flatMap(referencesOf).flatMap(({ from, to }) => (to ? [[from, to] as const] : []));
    for (const [column, role] of people)
      for (const [from, to] of [...links, ...references]) if (from === column && !people.has(to)) people.set(to, role);

    const scopes = model.tables.flatMap((table) => scopesOf(model, table));
    const keys = [...links.flat(), ...[...this.compared, ...scopes].map(({ column }) => column)];
    for (const column of keys.filter(mayBeKey)) this.set(column, roleByName(column.name) ?? 'key');
    for (const { column, kind } of scopes)
      if (kind === 'owner') this.set(column, namesEmail(column.name) ? 'email' : 'user');
    for (const [column, role] of people) this.set(column, role);
    for (const [table, column, role] of PLATFORM_ROLES) this.roles.set(keyOf(table, column), role);
  }

  /** Undefined for a column that says nothing of whose the row is. */
  of(table: string, column: string): ColumnRole | undefined {
    return this.roles.get(keyOf(table, column));
  }

  isUser({ relation, name }: Column): boolean {
    return this.of(fullName(relation), name) === 'user';
  }

  private set({ relation, name }: Column, role: ColumnRole): void {
    this.roles.set(keyOf(fullName(relation), name), role);
  }
}

const namesEmail = (name: string) => wordsOf(name).includes('email');

export function roleByName(name: string): ColumnRole | undefined {
  if (namesEmail(name)) return 'email';
  const last = wordsOf(name).at(-1) ?? '';
  if (last === 'by') return 'user';
  return ['id', 'uuid', 'uid'].includes(last) ? (namesUser(name) ? 'user' : 'key') : undefined;
}

export const columnRolesOf = byObject((model: Model) => new ColumnRoles(model));
