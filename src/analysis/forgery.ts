// Whether an ordinary user can make a row of their own say what a policy wants to hear.
import type { Column, Table } from '../catalog/model.js';
import { withoutCasts } from '../catalog/walk.js';
import { holdsFor, letsThrough } from './filters.js';
import { namesEntitlement, namesRank } from './intent.js';
import { isUniqueAlone } from './keys.js';
import type { Model } from './model.js';
import { namesProfileTable, namesStanding, namesUser, wordsOf } from './names.js';
import { type Atom, columnsOf, isPresenceTest } from './predicate/model.js';
import { rightsOf, type Way } from './rights.js';
import { isFilledAtSignUp } from './sign-up.js';
import type { Need, Trust } from './trust.js';
import { isLookup, type Lookup, ownColumnsOf, type Tie } from './ways.js';
import { isChosenByClient } from './write-guards.js';

/** What is forged. There is no need where having a row at all is what counts. */
export interface Forgery {
  readonly need: Need | undefined;
}

/** Whether an ordinary user passes a way for a row of their own in the trusted table. */
export function reachesOwnRow({ ties, gates, isUnknown, filters, command }: Way, { user, table }: Trust): boolean {
  const limitsUser = (filter: Atom | Lookup) =>
    ownColumnsOf(filter, table).includes(user) && (isLookup(filter) || !isPresenceTest(filter));
  const isPassed = (tie: Tie) => isPassedForOwnRow(tie, table, user, command === 'update');
  return gates.length === 0 && !isUnknown && ties.every(isPassed) && !filters.some(limitsUser);
}

function isPassedForOwnRow(tie: Tie, table: Table, user: Column, isUpdate: boolean): boolean {
  if (!('lookup' in tie)) return tie.kind === 'owner' || isUpdate;
  const { atoms, rows } = tie.lookup;
  if (atoms.some(asksMoreThanMembership)) return false;
  const isThroughProfile =
    tie.columns.every(({ column }) => column === user) &&
    rows.every(({ relation }) => namesProfileTable(relation.name));
  const isAsFellowMember = isUpdate && tie.kind === 'member' && rows.every(({ relation }) => relation === table);
  return isThroughProfile || isAsFellowMember;
}

function asksMoreThanMembership(atom: Atom): boolean {
  const [column, ...others] = columnsOf(atom);
  return (
    column !== undefined &&
    others.length === 0 &&
    !namesStanding(column.name) &&
    !namesUser(column.name) &&
    column.name !== 'id'
  );
}

/** Where a user has one row and sign-up makes it, a second cannot be inserted unless the first can be deleted. */
export function canAddOwnRow(trust: Trust, model: Model): boolean {
  const { table, user, way } = trust;
  if (!isUniqueAlone(user) || !isFilledAtSignUp(table, model.catalog)) return true;
  const rights = rightsOf(model);
  return (
    rights.maySend(way.caller.role, 'delete', table) &&
    rights.waysOf(table, way.caller, 'delete').some((each) => reachesOwnRow(each, trust))
  );
}

/** What is most worth forging through the check of an INSERT or an UPDATE. Undefined if the write gains nothing. */
export function forgeryOf({ needs, isGate, table, user }: Trust, write: Way): Forgery | undefined {
  const command = write.command === 'update' ? 'update' : 'insert';
  const free = needs.filter(
    (need) =>
      !isKey(need) &&
      letsThrough(write, need.column, need.value) &&
      isChosenByClient(need.column, write.caller.role, command),
  );
  const marks = free.filter(({ kind }) => kind === 'mark');
  const [rank, entitlement] = [marks.find(isRank), marks.find(({ column }) => namesEntitlement(column.name))];
  const forging = (need: Need | undefined) => need && { need };
  // A user who has a row can rise where they are, whatever else the policy asks.
  if (command === 'update' && rank) return forging(rank);
  const isMetAnyway = command === 'update' ? isStanding : (need: Need) => isKey(need) || isMetByDefault(need, write);
  if (!needs.every((need) => free.includes(need) || isMetAnyway(need)))
    return command === 'update' ? forging(entitlement) : undefined;
  if (needs.length === 0)
    return command === 'insert' && isGate && namesRank(table.name) ? { need: undefined } : undefined;
  const link = free.find(({ kind }) => kind === 'link');
  const flag =
    isGate && isUniqueAlone(user) ? marks.find(({ value }) => value !== undefined && value !== null) : undefined;
  return forging((isGate ? (rank ?? link) : (link ?? rank)) ?? entitlement ?? flag);
}

/** The row's own key, which no one can take from another row. */
export function isKey({ kind, column }: Need): boolean {
  return kind === 'link' && isUniqueAlone(column);
}

function isStanding({ kind, column }: Need): boolean {
  return kind === 'mark' && namesStanding(column.name);
}

function isMetByDefault({ column, atom, kind, value }: Need, write: Way): boolean {
  const initial = column.default && withoutCasts(column.default.expr);
  const mayBeOverruled = column.relation.triggers.length > 0 && !isChosenByClient(column, write.caller.role, 'insert');
  const isMet = holdsFor(atom, initial?.kind === 'constant' ? initial.value : null) === true;
  return kind === 'mark' && isMet && letsThrough(write, column, value) && !mayBeOverruled;
}

/** Such as `role = 'admin'` and `is_staff`. */
export function isRank({ column, value }: Need): boolean {
  if (typeof value === 'string') return namesRank(value);
  if (value !== undefined) return value === true && namesRank(column.name);
  return ['role', 'permission'].includes(wordsOf(column.name).at(-1) ?? '');
}
