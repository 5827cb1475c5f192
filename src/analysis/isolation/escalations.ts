// Finds where a caller can write the very row that policies trust, and tells accidents from intent.
import type { Writing } from './attempts.js';
import { NO_WHERE_CLAUSE } from './escapes.js';
import { letsThrough, realFiltersOf } from '../rights/filters.js';
import {
  admitsToOwnTenant,
  asksMoreThanMembership,
  canAddOwnRow,
  forgeryOf,
  isKey,
  isRank,
  reachesOwnRow,
} from './forgery.js';
import {
  isAddressedToOthers,
  namesEntitlement,
  namesOpenGroup,
  namesPreference,
  namesRank,
  natureOf,
  type Verdict,
} from '../intent.js';
import { isUniqueAlone, referencesOf } from '../keys.js';
import type { Model } from '../model.js';
import { namesMembership, namesProfileTable, namesStanding, namesTenantTable, namesUser, wordsOf } from '../names.js';
import { rightsOf, type Way } from '../rights/rights.js';
import { scopesOf, tiesOn } from '../tenancy/scopes.js';
import { copiesOfMetadata, type Copy } from './sign-up.js';
import { type Need, type Trust, trustsOf } from './trust.js';
import { ownColumnsOf } from '../rights/ways.js';
import { isChosenByClient, isRefusedByConstraint } from './write-guards.js';

export interface Escalation {
  /** The check that lets the row be written. */
  readonly write: Way;
  readonly trust: Trust;
  /** What is forged. Undefined where having a row at all is what counts. */
  readonly need: Need | undefined;
  /** Why it may be meant, or may not work. */
  readonly reservation: string | undefined;
}

const known = new WeakMap<Model, Escalation[]>();

export function escalationsOf(model: Model): Escalation[] {
  const found =
    known.get(model) ??
    [...trustsOf(model).values()]
      .flat()
      .filter(({ table }) => table.rls || table.origin === 'assumed')
      .flatMap((trust) => [
        ...escalate(trust, 'update', model),
        ...escalate(trust, 'insert', model),
        ...joinWithRank(trust, model),
        ...takeOver(trust, model),
      ]);
  known.set(model, found);
  return found;
}

function escalate(trust: Trust, command: Writing, model: Model): Escalation[] {
  const rights = rightsOf(model);
  const { table, way: trusting } = trust;
  const ownWays = (part: 'using' | 'check') =>
    rights.waysOf(table, trusting.caller, command, part).filter((way) => reachesOwnRow(way, trust));
  if (!rights.maySend(trusting.caller.role, command, table)) return [];
  if (command === 'update' ? ownWays('using').length === 0 : !canAddOwnRow(trust, model)) return [];
  const isLimited = command === 'update' && ownWays('using').every((way) => realFiltersOf(way).length > 0);
  return ownWays('check').flatMap((write) => {
    const forgery = forgeryOf(trust, write);
    const verdict = forgery && judge(trust, forgery.need, write, model);
    if (!forgery || !verdict) return [];
    const reservation =
      rights.obstacleTo(write) ??
      rights.obstacleTo(trusting) ??
      verdict.reservation ??
      (trust.hook && `It reaches their token through ${trust.hook.name}(), if that hook is enabled.`) ??
      (command === 'update' && hidesRow(forgery.need, write, model) ? NO_WHERE_CLAUSE : undefined) ??
      (isLimited ? 'It works only on a row in a certain state.' : undefined);
    return [{ write, trust, need: forgery.need, reservation }];
  });
}

/** Whether an ordinary user reads their row only by way of the tenant that they are about to leave. */
function hidesRow(need: Need | undefined, { policy, caller }: Way, model: Model): boolean {
  const reads = rightsOf(model)
    .waysOf(policy.table, caller, 'select')
    .filter(({ gates }) => gates.length === 0);
  return need?.kind === 'link' && reads.length > 0 && reads.every((way) => tiesOn(way, need.column).length > 0);
}

/** The check of a new membership proves the tenant, and leaves the role to whoever writes it. */
function joinWithRank(trust: Trust, model: Model): Escalation[] {
  const rights = rightsOf(model);
  const {
    table,
    needs,
    user,
    way: { caller },
  } = trust;
  const need = needs.find((each) => each.kind === 'mark' && each.value !== undefined && isRank(each));
  if (!need || isUniqueAlone(user) || !rights.maySend(caller.role, 'insert', table)) return [];
  const { column, value } = need;
  return rights
    .waysOf(table, caller, 'insert')
    .filter((write) => admitsToOwnTenant(write, table, column) && letsThrough(write, column, value))
    .filter(() => isChosenByClient({ column, command: 'insert', value }, caller.role))
    .map((write) => ({
      write,
      trust,
      need,
      reservation: 'It takes an invitation, or a member who adds a second account.',
    }));
}

/** Any member may edit the tenant's row, and with it the column that says who owns the tenant. */
function takeOver(trust: Trust, model: Model): Escalation[] {
  const rights = rightsOf(model);
  const { table, needs, user, way } = trust;
  const { caller } = way;
  const [key, ...others] = needs;
  if (!key || !isKey(key) || others.length > 0 || !namesTenantTable(table.name) || trust.asksMore) return [];
  if (
    !rights.maySend(caller.role, 'update', table) ||
    !isChosenByClient({ column: user, command: 'update' }, caller.role)
  )
    return [];
  const isAnyMembers = ({ ties, gates, isUnknown }: Way) =>
    gates.length === 0 &&
    !isUnknown &&
    ties.length > 0 &&
    ties.every(
      (tie) =>
        tie.kind === 'member' &&
        tie.lookup.rows.every(({ relation }) => relation !== table && namesMembership(relation.name)) &&
        !tie.lookup.atoms.some(asksMoreThanMembership),
    );
  const gainsNothing = rights.waysOf(way.policy.table, caller, way.command).some(isAnyMembers);
  if (gainsNothing || !rights.waysOf(table, caller, 'update').some(isAnyMembers)) return [];
  return rights
    .waysOf(table, caller, 'update', 'check')
    .filter((write) => isAnyMembers(write) && tiesOn(write, user).length === 0 && letsThrough(write, user))
    .map((write) => ({
      write,
      trust,
      need: { column: user, atom: key.atom, kind: 'mark', value: undefined },
      reservation: 'It takes being a member there.',
    }));
}

/** Anyone may sign up as a seller or a driver, unless that opens other people's rows. */
function judgeListing({ table, way, asksMore }: Trust, model: Model): Verdict {
  if (namesRank(table.name)) return {};
  const guarded = way.policy.table;
  const opensOthers =
    !asksMore &&
    way.command !== 'insert' &&
    realFiltersOf(way).length === 0 &&
    natureOf(guarded) !== 'published' &&
    scopesOf(model, guarded).some(({ kind, ways }) => kind === 'owner' && ways.length > 0);
  return opensOthers && !namesProfileTable(table.name) && model.tenancy.tenantsOfMember(table, undefined).length === 0
    ? { reservation: 'Signing up there may be meant to be open to all.' }
    : undefined;
}

function judge(trust: Trust, need: Need | undefined, write: Way, model: Model): Verdict {
  if (!need) return judgeListing(trust, model);
  if (namesPreference(need.column.name) && !isRank(need) && !model.tenancy.isTenantColumn(need.column))
    return undefined;
  return need.kind === 'mark' ? judgeMark(trust, need, write) : judgeLink(trust, need, write, model);
}

const ownChoice = (name: string) => `${name} may be meant to be the user's own choice.`;

function judgeMark({ table, needs, user }: Trust, need: Need, { ties, filters }: Way): Verdict {
  // A mark on the caller's own shop or project opens only what is theirs.
  if (isRank(need) && !needs.some(isKey)) return {};
  if (need.value === false && namesStanding(need.column.name) && !/deleted/i.test(need.column.name))
    return { reservation: 'It serves those who have been shut out.' };
  const isAsFellowMember = ties.some((tie) => 'lookup' in tie && tie.columns.some(({ column }) => column !== user));
  // A policy that names the column was written to let it change, as one for accepting an invitation is.
  const isForeseen = filters.some((filter) => ownColumnsOf(filter, table).includes(need.column));
  return isAsFellowMember || isForeseen ? undefined : { reservation: ownChoice(need.column.name) };
}

function judgeLink(trust: Trust, { column }: Need, { caller }: Way, model: Model): Verdict {
  const { table, needs, isGate, user, asksMore } = trust;
  const isTenant = model.tenancy.isTenantColumn(column);
  if (namesEntitlement(column.name)) return {};
  if (isGate || (asksMore && !isTenant)) return undefined;
  if (asksMore) return { reservation: 'It serves those who meet the other conditions of those policies.' };

  const parent = referencesOf(table).find(({ from }) => from === column)?.table;
  const [isProfile, isNamedSo] = [isUniqueAlone(user), namesMembership(table.name)];
  const isSocial = natureOf(table) === 'published' || wordsOf(table.name).includes('follow');
  if (isSocial && !isProfile && !isNamedSo && needs.every(({ kind }) => kind === 'link')) return undefined;

  const isJoinable = rightsOf(model)
    .waysOf(table, caller, 'insert')
    .some((way) => reachesOwnRow(way, trust) && letsThrough(way, column));
  if (isJoinable && namesOpenGroup((parent ?? column).name) && !needs.some(isRank))
    return { reservation: 'Joining may be meant to be open to all.' };

  const isToPerson = parent ? namesProfileTable(parent.name) : namesUser(column.name);
  const isMembership =
    model.tenancy.isStatedMembership(table) || (isProfile ? isTenant : isNamedSo && !isAddressedToOthers(table));
  return isMembership && !isToPerson ? {} : { reservation: `${table.name} may not be meant to keep anyone out.` };
}

/** Trusted columns that a sign-up trigger fills from what the user sent. */
export function selfAssignedRanks(model: Model): { copy: Copy; trusts: Trust[]; reservation: string | undefined }[] {
  return copiesOfMetadata(model.catalog).flatMap((copy) => {
    const { column } = copy;
    const all = column.relation.kind === 'table' ? (trustsOf(model).get(column.relation) ?? []) : [];
    const isAllowed = ({ value }: Need) => !isRefusedByConstraint({ column, command: 'insert', value });
    const needing = (test: (need: Need) => boolean) =>
      all.filter(({ needs }) => needs.some((need) => need.column === column && isAllowed(need) && test(need)));
    const ranks = needing((need) => (need.kind === 'mark' ? isRank(need) : model.tenancy.isTenantColumn(column)));
    const trusts = ranks.length > 0 ? ranks : needing(() => namesEntitlement(column.name));
    return trusts.length > 0
      ? [{ copy, trusts, reservation: ranks.length > 0 ? undefined : ownChoice(column.name) }]
      : [];
  });
}
