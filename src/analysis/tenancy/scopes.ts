// Which columns say whose a table's rows are: by what its policies do with them, else by keys and names.
import { type Column, COMMANDS, type Table } from '../../catalog/model.js';
import { byObject } from '../../source/memo.js';
import { isUniqueAlone, referencesOf } from '../keys.js';
import type { Model } from '../model.js';
import { groupListedIn, namesMembership, namesProfileTable, namesTenantTable, referentOf, wordsOf } from '../names.js';
import { columnsOf } from '../predicate/model.js';
import { admitsAllRows, admitsStrangers, rightsOf, type Way } from '../rights/rights.js';
import type { Tie } from '../rights/ways.js';

export interface Scope {
  readonly column: Column;
  /** `parent`: the rows belong to whoever has the row that the column refers to. */
  readonly kind: 'owner' | 'tenant' | 'parent';
  /** The ways that tie it to the caller. */
  readonly ways: readonly Way[];
  /** False where it may be a mere reference, as with the company of a contact or the last editor of a page. */
  readonly isEvident: boolean;
}

const OWNERS = ['user', 'owner', 'profile', 'author', 'sender', 'recipient'];
/** These are as often customers or ledgers as tenants. */
const DOUBTFUL_TENANTS = ['company', 'account', 'business', 'team'];
const BYSTANDERS = ['by', 'assigned', 'assignee', 'manager', 'reviewer', 'approver', 'admin', 'editor'];
const EVIDENT_ORDER = ['tenant', 'owner', 'parent'];
/** Who made a row says less than what it is part of. */
const DOUBTFUL_ORDER = ['tenant', 'parent', 'owner'];

const placeOf = ({ kind, isEvident }: Scope) =>
  isEvident ? EVIDENT_ORDER.indexOf(kind) : EVIDENT_ORDER.length + DOUBTFUL_ORDER.indexOf(kind);

const known = new WeakMap<Model, Map<Table, Scope[]>>();

/** The most telling come first. */
export function scopesOf(model: Model, table: Table): Scope[] {
  const tables = known.get(model) ?? new Map<Table, Scope[]>();
  known.set(model, tables);
  const cached = tables.get(table);
  if (cached) return cached;
  // Storage records who uploaded each file, whatever its policies go by.
  if (table.origin === 'platform')
    return table.columns.flatMap((column) =>
      column.name === 'owner_id' ? [{ column, kind: 'owner', ways: [], isEvident: true }] : [],
    );
  tables.set(table, []);
  const rights = rightsOf(model);
  const ways = rights.callers
    .filter(({ isSignedIn }) => isSignedIn)
    .flatMap((caller) => COMMANDS.flatMap((command) => rights.waysOf(table, caller, command)));
  const scopes = table.columns
    .flatMap((column) => usedScope(column, ways, model) ?? namedScope(column, model) ?? [])
    .sort((a, b) => placeOf(a) - placeOf(b));
  tables.set(table, scopes);
  return scopes;
}

/** The row is the tenant or the parent itself, so a new one is nobody else's. */
export function isOwnKey({ column, kind }: Scope): boolean {
  return (
    kind !== 'owner' && isUniqueAlone(column) && !referencesOf(column.relation).some(({ from }) => from === column)
  );
}

export function tiesOn({ ties }: Pick<Way, 'ties'>, column: Column): Tie[] {
  return ties.filter(({ columns }) => columns.some((each) => each.column === column));
}

function usedScope(column: Column, all: readonly Way[], model: Model): Scope | undefined {
  const ways = all.filter((way) => tiesOn(way, column).length > 0);
  const ties = ways.flatMap((way) => tiesOn(way, column));
  if (ties.length === 0) return undefined;
  if (ties.some(({ kind }) => kind === 'owner')) {
    // An author who is only recorded on insert may not own the row.
    return { column, kind: 'owner', ways, isEvident: namesOwner(column) || ways.some(({ part }) => part === 'using') };
  }
  const isTenant = model.tenancy.isTenantColumn(column) || ties.some((tie) => isMembership(tie, column));
  return { column, kind: isTenant ? 'tenant' : 'parent', ways, isEvident: true };
}

/** Whether the column is matched with one of a table of members, and not with the key of a parent. */
function isMembership(tie: Tie, column: Column): boolean {
  if (tie.kind !== 'member') return false;
  return tie.lookup.atoms
    .map(columnsOf)
    .filter((terms) => terms.some((term) => term.column === column))
    .flat()
    .some(
      (term) =>
        tie.lookup.rows.includes(term.row) &&
        namesMembership(term.row.relation.name) &&
        term.column &&
        !isUniqueAlone(term.column),
    );
}

function namedScope(column: Column, model: Model): Scope | undefined {
  const { relation } = column;
  const parent = referencesOf(relation).find(({ from }) => from === column)?.table;
  const scope = (kind: Scope['kind'], isEvident: boolean) => ({ column, kind, ways: [], isEvident });
  const isKey = column.name === 'id' && !parent;
  const word = referentOf(isKey ? relation.name : (parent ?? column).name) ?? '';
  // What anyone may read is a catalogue, as the teams of a league are.
  const mayBeTenant = () => (parent ? !isShownToAll(parent, model) : !isKey && wordsOf(column.name).at(-1) === 'id');
  if (isKey ? namesTenantTable(relation.name) : model.tenancy.isTenantColumn(column)) {
    if (!DOUBTFUL_TENANTS.includes(word) || isScopedByAnywhere(word, model)) return scope('tenant', !isKey);
    return column.notNull && mayBeTenant() ? scope('tenant', false) : undefined;
  }
  const isUser = parent !== undefined && namesProfileTable(parent.name);
  if (namesOwner(column) || (isUser && column.name === 'id')) return scope('owner', true);
  if (namesCreator(column) || (isUser && wordsOf(column.name).includes('created'))) return scope('owner', false);
  if (isUser) return isOnlyUser(column) ? scope('owner', parent.origin === 'platform') : undefined;
  if (parent && column.notNull && isKeptPrivate(parent, model)) return scope('parent', false);
  return mayBeTenant() && listedGroupsOf(model).has(word) ? scope('tenant', false) : undefined;
}

const listedGroupsOf = byObject((model: Model) => new Set(model.tables.map(({ name }) => groupListedIn(name))));

function namesCreator({ name }: Column): boolean {
  return /^(created,by|creator)(,user)?(,id)?$/.test(wordsOf(name).join());
}

/** The one user that a row names, as an order does its customer, and not someone who merely acted on it. */
function isOnlyUser(column: Column): boolean {
  const users = referencesOf(column.relation).filter(
    ({ from, table }) => namesProfileTable(table.name) && !wordsOf(from.name).some((word) => BYSTANDERS.includes(word)),
  );
  return users.length === 1 && users[0]?.from === column;
}

function isShownToAll(table: Table, model: Model): boolean {
  const rights = rightsOf(model);
  return table.rls && rights.callers.some((caller) => rights.waysOf(table, caller, 'select').some(admitsStrangers));
}

function namesOwner({ name }: Column): boolean {
  const words = wordsOf(name).filter((word) => !['id', 'uuid'].includes(word));
  return (
    words.length > 0 &&
    words.every((word) => OWNERS.includes(word)) &&
    (words.length < wordsOf(name).length || words[0] === 'owner')
  );
}

export function isParentPrivate(column: Column, model: Model): boolean {
  return referencesOf(column.relation).some(
    ({ from, table }) => from === column && !namesProfileTable(table.name) && isKeptPrivate(table, model),
  );
}

/** Whether signed-in users read only their own rows of it. */
function isKeptPrivate(table: Table, model: Model): boolean {
  const rights = rightsOf(model);
  const ways = rights.callers.flatMap((caller) => (table.rls ? rights.waysOf(table, caller, 'select') : []));
  return (
    ways.some(({ ties }) => ties.length > 0) &&
    !ways.some((way) => admitsAllRows(way) || (way.ties.length === 0 && way.filters.length > 0))
  );
}

const scopedWords = new WeakMap<Model, Set<string | undefined>>();

/** Whether some policy scopes rows by such a column, or a table of members has one. */
function isScopedByAnywhere(word: string, model: Model): boolean {
  const rights = rightsOf(model);
  const words =
    scopedWords.get(model) ??
    new Set([
      ...rights.guardedTables
        .flatMap(({ policies }) => policies.flatMap((policy) => rights.waysThrough(policy)))
        .flatMap(({ ties }) => ties.flatMap((tie) => (tie.kind === 'owner' ? [] : tie.columns)))
        .map(({ name }) => referentOf(name)),
      ...model.tables.flatMap(({ name, columns }) =>
        namesMembership(name) ? columns.map((column) => referentOf(column.name)) : [],
      ),
    ]);
  scopedWords.set(model, words);
  return words.has(word);
}
