// Tells an open policy that gives away people's rows from one that publishes them.
import type { Catalog } from '../catalog/catalog.js';
import { bucketOf, isWideOpen, picksOwnerlessRows, picksSharedRows, realFiltersOf } from './filters.js';
import { audienceOf, natureOf, type Verdict } from './intent.js';
import { isUniqueAlone } from './keys.js';
import { namesTenantTable } from './names.js';
import type { Model } from './model.js';
import { admitsStrangers, rightsOf, type Way } from './rights.js';
import type { Scope } from './scopes.js';

const LEAK = {};

/** For a way to existing rows that have an owner or a tenant. */
export function judgeOpenWay(way: Way, scope: Scope, model: Model): Verdict {
  if (!admitsStrangers(way)) return undefined;
  if (way.policy.table.origin === 'platform') return judgeFiles(way, model.catalog);
  return way.command === 'select' ? judgeRead(way, scope, model) : judgeChange(way, scope);
}

function judgeChange(way: Way, scope: Scope): Verdict {
  const filters = realFiltersOf(way);
  if (filters.some(picksOwnerlessRows)) return undefined;
  if (filters.length > 0) return { reservation: 'That holds for the rows that meet its other conditions.' };
  return scope.isEvident || audienceOf(way.policy) === 'some'
    ? LEAK
    : { reservation: 'The rows may be meant to be shared.' };
}

function judgeRead(way: Way, scope: Scope, model: Model): Verdict {
  const { policy, caller } = way;
  const [audience, nature] = [audienceOf(policy), natureOf(policy.table)];
  const filters = realFiltersOf(way);
  if (filters.some(picksSharedRows) && audience !== 'key-holders') return undefined;
  if (audience === 'key-holders')
    return nature === 'published'
      ? undefined
      : filters.length > 0 && nature !== 'private'
        ? { reservation: 'That holds for the rows that meet its other conditions.' }
        : LEAK;
  if (filters.length > 0)
    return nature === 'private' && audience !== 'everyone'
      ? { reservation: 'That holds for the rows that meet its other conditions.' }
      : undefined;
  const mayBeMeant = { reservation: 'That may be meant.' };
  if (audience === 'everyone')
    return nature === 'private' ? { reservation: 'Its name says that this is meant.' } : undefined;
  const rights = rightsOf(model);
  const all = rights.callers.flatMap((each) =>
    rights.maySend(each.role, 'select', policy.table) ? rights.waysOf(policy.table, each, 'select') : [],
  );
  const isOpenToAnon = all.some((other) => !other.caller.isSignedIn && isWideOpen(other));
  const isStatedPublic = all.some((other) => audienceOf(other.policy) === 'everyone' && isWideOpen(other));
  if (isStatedPublic || (caller.isSignedIn && isOpenToAnon)) return undefined;
  if (audience === 'some') return nature === 'published' ? mayBeMeant : LEAK;
  // A policy for reading one's own rows would be pointless if all were meant to be public.
  const isContradicted = all.some(
    (other) => other.policy !== policy && other.policy.command === 'select' && other.ties.length > 0,
  );
  if (nature === 'private') return scope.isEvident ? LEAK : mayBeMeant;
  const isTenants = scope.kind === 'tenant' && scope.isEvident;
  if (nature === 'published')
    return isTenants && caller.isSignedIn && scope.ways.length > 0 && scope.column.notNull ? mayBeMeant : undefined;
  if (!caller.isSignedIn) return isContradicted || (isTenants && scope.column.notNull) ? mayBeMeant : undefined;
  // The names of tenants are often shown to all users, so that they can find theirs.
  if (namesTenantTable(policy.table.name) && isUniqueAlone(scope.column) && !isContradicted) return mayBeMeant;
  if (isTenants) return scope.column.notNull || isContradicted ? LEAK : mayBeMeant;
  return scope.isEvident || scope.kind !== 'owner' || isContradicted ? mayBeMeant : undefined;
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
