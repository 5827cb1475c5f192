// Finds where a caller can write the very row that policies trust.
import type { Column, Table } from '../catalog/model.js';
import { withoutCasts } from '../catalog/walk.js';
import { holdsFor, letsThrough, realFiltersOf } from './filters.js';
import { isAddressedToOthers, namesEntitlement, namesRank, natureOf } from './intent.js';
import { isUniqueAlone, referencesOf, uniqueKeysOf } from './keys.js';
import type { Model } from './model.js';
import { namesMembership, namesProfileTable, namesStanding, namesUser, wordsOf } from './names.js';
import { columnsOf } from './predicate/model.js';
import { rightsOf, type Way } from './rights.js';
import { copiesOfMetadata, type Copy, isFilledAtSignUp } from './sign-up.js';
import { trustsOf, type Need, type Trust } from './trust.js';
import { isLookup, ownColumnsOf, type Tie } from './ways.js';
import { isChosenByClient, type Writing } from './write-guards.js';

export interface Escalation {
  /** The check that lets the row be written. */
  readonly write: Way;
  readonly trust: Trust;
  /** What is forged. Undefined where having a row at all is what counts. */
  readonly need: Need | undefined;
  /** Why it may be meant, or may not work. */
  readonly reservation: string | undefined;
}

/** What people may often join at will. */
const OPEN_GROUPS = [
  'club',
  'community',
  'event',
  'game',
  'room',
  'channel',
  'group',
  'league',
  'tournament',
  'course',
  'challenge',
  'session',
  'lobby',
  'match',
  'forum',
  'server',
];

const known = new WeakMap<Model, Escalation[]>();

export function escalationsOf(model: Model): Escalation[] {
  const found =
    known.get(model) ??
    [...trustsOf(model)].flatMap(([table, trusts]) =>
      table.rls || table.origin === 'assumed' ? trusts.flatMap((trust) => forge(trust, model)) : [],
    );
  known.set(model, found);
  return found;
}

/** Trusted columns that a sign-up trigger fills from what the user sent. */
export function selfAssignedRanks(model: Model): { copy: Copy; trusts: Trust[]; reservation: string | undefined }[] {
  return copiesOfMetadata(model.catalog).flatMap((copy) => {
    const { column } = copy;
    const all = column.relation.kind === 'table' ? (trustsOf(model).get(column.relation) ?? []) : [];
    const needing = (test: (need: Need) => boolean) =>
      all.filter(({ needs }) => needs.some((need) => need.column === column && test(need)));
    const ranks = needing((need) => (need.kind === 'mark' ? isRank(need) : model.tenancy.isTenantColumn(column)));
    const trusts = ranks.length > 0 ? ranks : needing(() => namesEntitlement(column.name));
    const reservation = ranks.length > 0 ? undefined : `${column.name} may be meant to be the user's own choice.`;
    return trusts.length > 0 ? [{ copy, trusts, reservation }] : [];
  });
}

function forge(trust: Trust, model: Model): Escalation[] {
  const rights = rightsOf(model);
  const {
    table,
    way: { caller },
  } = trust;
  const found: Escalation[] = [];
  for (const command of ['update', 'insert'] as const) {
    if (!rights.maySend(caller.role, command, table)) continue;
    const reaches =
      command === 'update'
        ? rights.waysOf(table, caller, 'update').filter((way) => reachesOwnRow(way, trust))
        : undefined;
    if (reaches ? reaches.length === 0 : !canAddOwnRow(trust, model)) continue;
    for (const write of rights.waysOf(table, caller, command, 'check').filter((way) => reachesOwnRow(way, trust))) {
      const need = forgedNeed(trust, write, command);
      const verdict = need === false ? false : judge(trust, need, write, model);
      if (need === false || verdict === false) continue;
      const isLimited = reaches?.every((way) => realFiltersOf(way).length > 0) ?? false;
      const reservation =
        rights.obstacleTo(write) ??
        rights.obstacleTo(trust.way) ??
        verdict ??
        (isLimited ? 'It works only on a row in a certain state.' : undefined);
      found.push({ write, trust, need, reservation });
    }
  }
  return found;
}

/** Whether an ordinary user passes a way for a row of their own. */
function reachesOwnRow({ ties, gates, isUnknown, filters, command }: Way, { user, table }: Trust): boolean {
  const isOwn = (tie: Tie) => {
    if (!('lookup' in tie)) return tie.kind === 'owner' || command === 'update';
    // Any member of the tenant passes, and not only one with a rank.
    const asksRank = tie.lookup.atoms.some(
      (atom) =>
        columnsOf(atom).length === 1 &&
        !columnsOf(atom).every(({ name }) => namesStanding(name) || namesUser(name) || name === 'id'),
    );
    const isOnUser =
      tie.columns.every(({ column }) => column === user) &&
      tie.lookup.rows.every(({ relation }) => namesProfileTable(relation.name));
    return (
      !asksRank &&
      (isOnUser ||
        (command === 'update' && tie.kind === 'member' && tie.lookup.rows.every(({ relation }) => relation === table)))
    );
  };
  return (
    gates.length === 0 &&
    !isUnknown &&
    ties.every(isOwn) &&
    !filters.some(
      (filter) =>
        ownColumnsOf(filter, table).includes(user) &&
        !(!isLookup(filter) && filter.kind === 'not' && filter.arg.kind === 'is-null'),
    )
  );
}

/** Where a user has one row and sign-up makes it, a second cannot be inserted unless the first can be deleted. */
function canAddOwnRow({ table, user, way: { caller } }: Trust, model: Model): boolean {
  if (!isUniqueAlone(user) || !isFilledAtSignUp(table, model.catalog)) return true;
  const rights = rightsOf(model);
  return (
    rights.maySend(caller.role, 'delete', table) &&
    rights
      .waysOf(table, caller, 'delete')
      .some(
        ({ gates, isUnknown, ties }) => gates.length === 0 && !isUnknown && ties.every(({ kind }) => kind === 'owner'),
      )
  );
}

/** The need that is most worth forging; undefined if a bare row will do, and false if the write gains nothing. */
function forgedNeed({ needs, isGate, table, user }: Trust, write: Way, command: Writing): Need | undefined | false {
  const isKey = ({ kind, column }: Need) => kind === 'link' && isUniqueAlone(column);
  const isFree = (need: Need) =>
    !isKey(need) &&
    letsThrough(write, need.column, need.value) &&
    isChosenByClient(need.column, write.caller.role, command);
  // A member in good standing meets a test of standing already, and a new row may by default.
  const isMet = (need: Need) =>
    isFree(need) ||
    (command === 'update'
      ? need.kind === 'mark' && namesStanding(need.column.name)
      : isKey(need) ||
        (isMetByDefault(need) &&
          letsThrough(write, need.column, need.value) &&
          !hasTrigger(table, need.column, write)));
  const rank = needs.find((need) => isFree(need) && need.kind === 'mark' && isRank(need));
  if (command === 'update' && rank) return rank;
  if (!needs.every(isMet))
    return command === 'update'
      ? (needs.find((need) => need.kind === 'mark' && isFree(need) && namesEntitlement(need.column.name)) ?? false)
      : false;
  const link = needs.find((need) => need.kind === 'link' && isFree(need));
  const mark = needs.find(
    (need) =>
      need.kind === 'mark' &&
      isFree(need) &&
      (namesEntitlement(need.column.name) ||
        (isGate && isUniqueAlone(user) && need.value !== undefined && need.value !== null)),
  );
  return (
    (isGate ? (rank ?? link) : (link ?? rank)) ??
    mark ??
    (command === 'insert' && isGate && needs.length === 0 && namesRank(table.name) ? undefined : false)
  );
}

function hasTrigger({ triggers }: Table, column: Column, { caller }: Way): boolean {
  return triggers.length > 0 && !isChosenByClient(column, caller.role, 'insert');
}

function isMetByDefault({ column, atom, kind }: Need): boolean {
  const initial = column.default && withoutCasts(column.default.expr);
  return kind === 'mark' && holdsFor(atom, initial?.kind === 'constant' ? initial.value : null) === true;
}

function isRank({ column, value }: Need): boolean {
  if (typeof value === 'string') return namesRank(value);
  return value === true
    ? namesRank(column.name)
    : value === undefined && ['role', 'permission'].includes(wordsOf(column.name).at(-1) ?? '');
}

/** A reservation, if there is one. False where this is how such tables are meant to work. */
function judge(trust: Trust, need: Need | undefined, write: Way, model: Model): string | undefined | false {
  const { table, needs, isGate, user, asksMore } = trust;
  const { tenancy } = model;
  if (!need) return undefined;
  const { column, kind } = need;
  const isInOwnTenant = write.ties.some((tie) => 'lookup' in tie && tie.columns.some((each) => each.column !== user));
  if (kind === 'mark') {
    const isOwnThing = needs.some((each) => each.kind === 'link' && isUniqueAlone(each.column));
    if (isRank(need) && !isOwnThing) return undefined;
    // The policy that lets it be written names the column, as one for accepting an invitation does.
    if (isInOwnTenant || write.filters.some((filter) => ownColumnsOf(filter, table).includes(column))) return false;
    return `${column.name} may be meant to be the user's own choice.`;
  }
  const parent = referencesOf(table).find(({ from }) => from === column)?.table;
  if (namesEntitlement(column.name)) return undefined;
  if (isGate || (asksMore && !tenancy.isTenantColumn(column))) return false;
  if (asksMore) return 'It serves those who meet the other conditions of those policies.';
  const isToPerson = parent
    ? namesProfileTable(parent.name)
    : namesUser(column.name) || wordsOf(table.name).includes('follow');
  const hasMarks = needs.some((each) => each.kind === 'mark');
  if (
    !namesMembership(table.name) &&
    !isUniqueAlone(user) &&
    !hasMarks &&
    (natureOf(table) === 'published' || (isToPerson && wordsOf(table.name).includes('follow')))
  )
    return false;
  const isJoinable = rightsOf(model)
    .waysOf(table, write.caller, 'insert')
    .some((way) => reachesOwnRow(way, trust) && letsThrough(way, column));
  const isOpenGroup = wordsOf(parent?.name ?? column.name).some((word) => OPEN_GROUPS.includes(word));
  if (isOpenGroup && isJoinable && !needs.some(isRank)) return 'Joining may be meant to be open to all.';
  const isMembership =
    (namesMembership(table.name) && !isAddressedToOthers(table)) ||
    uniqueKeysOf(table).some((key) => key.length === 1 && key[0] === user);
  const isEvident =
    !isToPerson &&
    (tenancy.isStatedMembership(table) || (isMembership && (tenancy.isTenantColumn(column) || !isUniqueAlone(user))));
  return isEvident ? undefined : `${table.name} may not be meant to keep anyone out.`;
}
