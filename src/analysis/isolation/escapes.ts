// Finds where a row can be written into a scope that is not the writer's.
import type { Table } from '../../catalog/model.js';
import type { Writing } from './attempts.js';
import { bucketOf, isWideOpen, letsThrough, realFiltersOf } from '../rights/filters.js';
import { isAddressedToOthers, isForm, mayBeInternal } from '../intent.js';
import type { Model } from '../model.js';
import { isAbsenceTest } from '../predicate/model.js';
import { admitsStrangers, rightsOf, type Way } from '../rights/rights.js';
import { isOwnKey, isParentPrivate, type Scope, scopesOf, tiesOn } from '../tenancy/scopes.js';
import { isLookup } from '../rights/ways.js';
import { isChosenByClient } from './write-guards.js';

export interface Escape {
  /** The check that the new row passes. */
  readonly check: Way;
  readonly scope: Scope;
  /** For an update: the way to the old row. It may be another policy's, since checks are ORed across policies. */
  readonly from: Way | undefined;
  /** Why it may be meant, or is hard to do. */
  readonly reservation: string | undefined;
}

/** Postgres holds the new row to the SELECT policies whenever a statement reads a column. */
export const NO_WHERE_CLAUSE = 'It takes an UPDATE with no WHERE clause, since the row must otherwise stay readable.';
const OUTSIDERS = 'Outsiders may be meant to write there.';

const isOrdinary = ({ gates, isUnknown }: Way) => gates.length === 0 && !isUnknown;

export function findEscapes(model: Model, table: Table): Escape[] {
  if (table.origin === 'platform') return findUploadsToOthers(model, table);
  const rights = rightsOf(model);
  return rights.callers.flatMap((caller) =>
    (['insert', 'update'] as const).flatMap((command) => {
      const checks = rights.maySend(caller.role, command, table) ? rights.waysOf(table, caller, command, 'check') : [];
      return checks.filter(isOrdinary).flatMap((check) =>
        freeScopesOf(check, command, model).flatMap((scope) => {
          const escape = command === 'insert' ? byInsert(check, scope, model) : byUpdate(check, scope, model);
          return escape ? [{ ...escape, reservation: rights.obstacleTo(check) ?? escape.reservation }] : [];
        }),
      );
    }),
  );
}

/** Users read only their own folder of a bucket, and may upload to any. */
function findUploadsToOthers(model: Model, table: Table): Escape[] {
  const rights = rightsOf(model);
  const column = table.columns.find(({ name }) => name === 'name');
  const bucket = ({ filters }: Way) => filters.map(bucketOf).find((id) => id !== undefined);
  if (!column) return [];
  return rights.callers.flatMap((caller) =>
    rights.waysOf(table, caller, 'insert').flatMap((check) => {
      const reads = rights.waysOf(table, caller, 'select').filter((way) => bucket(way) === bucket(check));
      const ways = reads.filter((way) => tiesOn(way, column).length > 0);
      if (!isWideOpen(check) || ways.length === 0 || reads.some(isWideOpen)) return [];
      return [
        { check, scope: { column, kind: 'owner', ways, isEvident: true }, from: undefined, reservation: OUTSIDERS },
      ];
    }),
  );
}

function freeScopesOf(check: Way, command: Writing, model: Model): Scope[] {
  return scopesOf(model, check.policy.table).filter(
    (scope) =>
      matters(scope, check, model) &&
      !isOwnKey(scope) &&
      letsThrough(check, scope.column) &&
      isChosenByClient({ column: scope.column, command }, check.caller.role),
  );
}

const isPlaced = ({ ties }: Way) => ties.some(({ kind }) => kind !== 'owner');

/** Whether a check that leaves this column free has left out something. */
function matters({ column, kind, ways, isEvident }: Scope, check: Way, model: Model): boolean {
  const { policy, command, caller } = check;
  if (admitsStrangers(check)) return isEvident;
  if (kind === 'owner') {
    // A row that names its writer may also name a recipient. An owner whom only USING asks about was forgotten.
    const checks = rightsOf(model).waysOf(policy.table, caller, command, 'check');
    const isTested = checks.some((way) => way.policy === policy && tiesOn(way, column).length > 0);
    return command === 'update' && !isPlaced(check) && !isTested && ways.some((way) => way.policy === policy);
  }
  // It may carry a tenant through which no one else gets at it.
  const servesOthers = ({ part, ties }: Way) => part === 'using' && ties.every((tie) => tie.kind !== 'owner');
  if (!isPlaced(check)) return ways.some(servesOthers);
  // A tie to a parent places the row, unless its readers go by the tenant alone.
  const goesByIt = (way: Way) => way.command === 'select' && way.ties.length === tiesOn(way, column).length;
  const isToTenant = check.ties
    .flatMap(({ columns }) => columns)
    .some((term) => term.column && model.tenancy.isTenantColumn(term.column));
  return command === 'insert' && model.tenancy.isTenantColumn(column) && !isToTenant && ways.some(goesByIt);
}

/** Whether the writer could still read the row in its new place. */
function staysReadable({ policy: { table }, caller }: Way, { column }: Scope, model: Model): boolean {
  return rightsOf(model)
    .waysOf(table, caller, 'select')
    .some(
      (way) => isOrdinary(way) && tiesOn(way, column).length === 0 && way.ties.every(({ kind }) => kind === 'owner'),
    );
}

function byInsert(check: Way, scope: Scope, model: Model): Escape | undefined {
  const { table } = check.policy;
  const escape = (reservation?: string) => ({ check, scope, from: undefined, reservation });
  if (admitsStrangers(check)) {
    const isFounding = check.filters.some((filter) => !isLookup(filter) && isAbsenceTest(filter));
    if (isFounding || (scope.kind === 'parent' && isAddressedToOthers(table))) return undefined;
    const isForVisitors = rightsOf(model)
      .waysThrough(check.policy)
      .some(({ caller }) => !caller.isSignedIn);
    if (isForm(table) && isForVisitors && (scope.kind !== 'owner' || scope.ways.length === 0)) return undefined;
    const isMeant =
      isForm(table) || !check.caller.isSignedIn || realFiltersOf(check).length > 0 || scope.ways.length === 0;
    return escape(isMeant ? 'That may be meant, as with a public form.' : undefined);
  }
  if (!scope.ways.some(({ command }) => command === 'select')) return undefined;
  if (isPlaced(check)) return escape('The row must also refer to one that is theirs.');
  // Outsiders have no business with what they cannot even see.
  const isClosed = isParentPrivate(scope.column, model);
  if (isAddressedToOthers(table))
    return scope.kind === 'tenant' && (!staysReadable(check, scope, model) || (isClosed && mayBeInternal(table)))
      ? escape('That may be meant, as with a request from outside.')
      : undefined;
  if (!staysReadable(check, scope, model)) return escape(scope.kind === 'tenant' ? undefined : OUTSIDERS);
  const isPublic = rightsOf(model).waysOf(table, check.caller, 'select').some(isWideOpen);
  if (isPublic) return undefined;
  if (scope.kind !== 'tenant') return isClosed ? escape(OUTSIDERS) : undefined;
  return escape(
    model.tenancy.isTenantColumn(scope.column) && realFiltersOf(check).length === 0 ? undefined : OUTSIDERS,
  );
}

function byUpdate(check: Way, scope: Scope, model: Model): Escape | undefined {
  const { policy, caller } = check;
  const rights = rightsOf(model);
  const olds = rights.waysOf(policy.table, caller, 'update').filter(isOrdinary);
  const own = olds.filter((way) => way.policy === policy);
  // Where any row can be updated, that is the finding.
  if (olds.length === 0 || own.some(admitsStrangers)) return undefined;
  const isTied = (ways: readonly Way[]) => ways.length > 0 && ways.every((way) => tiesOn(way, scope.column).length > 0);
  const from = own[0] ?? olds.find((way) => isTied([way]));
  const inserts = rights.waysOf(policy.table, caller, 'insert').filter(isOrdinary);
  const isReadable = staysReadable(check, scope, model);
  const escape = (reservation?: string) => ({ check, scope, from, reservation });
  const isWeakerCheck = admitsStrangers(check) ? from !== undefined : isTied(own);
  if (policy.check && isWeakerCheck) return escape(isReadable ? undefined : NO_WHERE_CLAUSE);
  // An author may edit their row, and the policy forgets what an insert must prove.
  if (own.length === 0 || !isReadable || !isTied(inserts) || scope.kind !== 'tenant') return undefined;
  return escape(`An insert must tie ${scope.column.name} to the caller, but an update need not.`);
}
