// Tells an open policy that gives away people's rows from one that publishes them.
import type { Catalog } from '../../catalog/catalog.js';
import type { Table } from '../../catalog/model.js';
import { bucketOf, isWideOpen, picksOwnerlessRows, picksSharedRows, realFiltersOf } from '../rights/filters.js';
import { audienceOf, natureOf, type Verdict } from '../intent.js';
import { isUniqueAlone } from '../keys.js';
import { namesTenantTable } from '../names.js';
import type { Model } from '../model.js';
import { admitsStrangers, rightsOf, type Way } from '../rights/rights.js';
import type { Scope } from '../tenancy/scopes.js';

const LEAK = {};
const MAY_BE_MEANT = { reservation: 'That may be meant.' };
const SOME_ROWS = { reservation: 'That holds for the rows that meet its other conditions.' };

/** For a way to existing rows that have an owner or a tenant. */
export function judgeOpenWay(way: Way, scope: Scope, model: Model): Verdict {
  if (!admitsStrangers(way)) return undefined;
  if (way.policy.table.origin === 'platform') return judgeFiles(way, model.catalog);
  return way.command === 'select' ? judgeRead(way, scope, model) : judgeChange(way, scope);
}

function judgeChange(way: Way, scope: Scope): Verdict {
  const filters = realFiltersOf(way);
  if (filters.some(picksOwnerlessRows)) return undefined;
  if (filters.length > 0) return SOME_ROWS;
  return scope.isEvident || audienceOf(way.policy) === 'some'
    ? LEAK
    : { reservation: 'The rows may be meant to be shared.' };
}

/** Every row is some tenant's, and the policy keeps visitors out: it was not written to publish them. */
function crossesTenants({ policy, caller }: Way, { kind, isEvident, column }: Scope, model: Model): boolean {
  const isForVisitors = () =>
    readsOf(policy.table, model).some((way) => way.policy === policy && !way.caller.isSignedIn);
  return kind === 'tenant' && isEvident && column.notNull && caller.isSignedIn && !isForVisitors();
}

function readsOf(table: Table, model: Model): Way[] {
  const rights = rightsOf(model);
  return rights.callers.flatMap((caller) =>
    rights.maySend(caller.role, 'select', table) ? rights.waysOf(table, caller, 'select') : [],
  );
}

function judgeRead(way: Way, scope: Scope, model: Model): Verdict {
  const [audience, nature] = [audienceOf(way.policy), natureOf(way.policy.table)];
  const filters = realFiltersOf(way);
  if (audience === 'key-holders') {
    if (nature === 'published') return undefined;
    return filters.length > 0 && nature !== 'private' ? SOME_ROWS : LEAK;
  }
  if (filters.some(picksSharedRows)) return undefined;
  const isKept =
    (nature === 'private' && (scope.isEvident || scope.kind !== 'owner')) ||
    (nature === undefined && crossesTenants(way, scope, model));
  if (filters.length > 0) return isKept && audience !== 'everyone' ? SOME_ROWS : undefined;
  if (audience === 'everyone') return isKept ? { reservation: 'Its name says that this is meant.' } : undefined;
  return judgeFullRead(way, scope, model);
}

/** For a policy that shows every row, under a name that does not say so. */
function judgeFullRead(way: Way, scope: Scope, model: Model): Verdict {
  const { policy, caller, sessionTests } = way;
  const nature = natureOf(policy.table);
  const all = readsOf(policy.table, model);
  const isOpenToAnon = all.some((other) => !other.caller.isSignedIn && isWideOpen(other));
  const isStatedPublic = all.some((other) => audienceOf(other.policy) === 'everyone' && isWideOpen(other));
  if (isStatedPublic || (caller.isSignedIn && isOpenToAnon)) return undefined;
  if (audienceOf(policy) === 'some') return nature === 'published' ? MAY_BE_MEANT : LEAK;
  if (nature === 'private') return scope.isEvident ? LEAK : MAY_BE_MEANT;
  if (nature === 'published') return crossesTenants(way, scope, model) ? MAY_BE_MEANT : undefined;

  // A policy for reading one's own rows would be pointless if all were meant to be public.
  const isContradicted = all.some(
    (other) => other.policy !== policy && other.policy.command === 'select' && other.ties.length > 0,
  );
  const isTenants = scope.kind === 'tenant' && scope.isEvident;
  if (!caller.isSignedIn) return isContradicted || (isTenants && scope.column.notNull) ? MAY_BE_MEANT : undefined;
  // The names of tenants are often shown to all users, so that they can find theirs.
  if (namesTenantTable(policy.table.name) && isUniqueAlone(scope.column) && !isContradicted) return MAY_BE_MEANT;
  if (isTenants) return scope.column.notNull || isContradicted ? LEAK : MAY_BE_MEANT;
  const isOwned = scope.isEvident || scope.kind !== 'owner' || (scope.column.notNull && sessionTests.length > 0);
  return isOwned || isContradicted ? MAY_BE_MEANT : undefined;
}

/** Each file in storage has an owner. */
function judgeFiles(way: Way, { buckets }: Catalog): Verdict {
  const { policy, command, caller, filters } = way;
  if (policy.table.name !== 'objects' || !isWideOpen(way)) return undefined;
  const isPromisedOwn = audienceOf(policy) === 'some';
  const shared = { reservation: 'The files may be meant to be shared.' };
  if (command !== 'select') return !caller.isSignedIn || isPromisedOwn ? LEAK : shared;
  const id = filters.map(bucketOf).find((each) => each !== undefined);
  const isPrivate = buckets.some((bucket) => bucket.public === false && (id ?? bucket.id) === bucket.id);
  return isPrivate ? (isPromisedOwn ? LEAK : shared) : undefined;
}
