// Finds where a row can be written into a scope that is not the writer's.
import type { Table } from '../catalog/model.js';
import { isWideOpen, letsThrough, realFiltersOf } from './filters.js';
import { isAddressedToOthers, isForm } from './intent.js';
import type { Model } from './model.js';
import { isAbsenceTest } from './predicate/model.js';
import { admitsStrangers, rightsOf, type Way } from './rights.js';
import { isOwnKey, type Scope, scopesOf, tiesOn } from './scopes.js';
import { isLookup } from './ways.js';
import { isChosenByClient, type Writing } from './write-guards.js';

export interface Escape {
  /** The check that the new row passes. */
  readonly check: Way;
  readonly scope: Scope;
  /** For an update: the way to the old row. It may be another policy's, since checks are ORed across policies. */
  readonly from: Way | undefined;
  /** Why it may be meant, or is hard to do. */
  readonly reservation: string | undefined;
}

const OUTSIDERS = 'Outsiders may be meant to write there.';

const isOrdinary = ({ gates, isUnknown }: Way) => gates.length === 0 && !isUnknown;

export function findEscapes(model: Model, table: Table): Escape[] {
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

function freeScopesOf(check: Way, command: Writing, model: Model): Scope[] {
  const { table } = check.policy;
  // One tie to a tenant or a parent places the row; its other columns are then only labels.
  if (check.ties.some(({ kind }) => kind !== 'owner')) return [];
  return scopesOf(model, table).filter((scope) => {
    const { column, kind, ways, isEvident } = scope;
    // A row that names its writer may also name a recipient, or carry a tenant through which no one else gets at it.
    const servesOthers = ({ part, ties }: Way) => part === 'using' && ties.every((tie) => tie.kind !== 'owner');
    const matters = admitsStrangers(check) ? isEvident : kind !== 'owner' && ways.some(servesOthers);
    return (
      matters && !isOwnKey(scope) && letsThrough(check, column) && isChosenByClient(column, check.caller.role, command)
    );
  });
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
    const isMeant =
      isForm(table) || !check.caller.isSignedIn || realFiltersOf(check).length > 0 || scope.ways.length === 0;
    return escape(isMeant ? 'That may be meant, as with a public form.' : undefined);
  }
  if (!scope.ways.some(({ command }) => command === 'select')) return undefined;
  if (isAddressedToOthers(table))
    return scope.kind === 'tenant' && !staysReadable(check, scope, model)
      ? escape('That may be meant, as with a request from outside.')
      : undefined;
  if (!staysReadable(check, scope, model)) return escape(scope.kind === 'tenant' ? undefined : OUTSIDERS);
  const isPublic = rightsOf(model).waysOf(table, check.caller, 'select').some(isWideOpen);
  if (scope.kind !== 'tenant' || isPublic) return undefined;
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
  if (policy.check && isWeakerCheck)
    return escape(
      isReadable ? undefined : 'It takes an UPDATE with no WHERE clause, since the row must otherwise stay readable.',
    );
  // An author may edit their row, and the policy forgets what an insert must prove.
  if (own.length === 0 || !isReadable || !isTied(inserts) || scope.kind !== 'tenant') return undefined;
  return escape(`An insert must tie ${scope.column.name} to the caller, but an update need not.`);
}
