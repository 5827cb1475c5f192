// Finds where a caller can write the very row that policies trust, and tells accidents from intent.
import { letsThrough, realFiltersOf } from './filters.js';
import { canAddOwnRow, forgeryOf, isKey, isRank, reachesOwnRow } from './forgery.js';
import { isAddressedToOthers, namesEntitlement, namesOpenGroup, natureOf, type Verdict } from './intent.js';
import { isUniqueAlone, referencesOf } from './keys.js';
import type { Model } from './model.js';
import { namesMembership, namesProfileTable, namesUser, wordsOf } from './names.js';
import { rightsOf, type Way } from './rights.js';
import { copiesOfMetadata, type Copy } from './sign-up.js';
import { type Need, type Trust, trustsOf } from './trust.js';
import { ownColumnsOf } from './ways.js';
import type { Writing } from './write-guards.js';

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
      .flatMap((trust) => [...escalate(trust, 'update', model), ...escalate(trust, 'insert', model)]);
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
      (isLimited ? 'It works only on a row in a certain state.' : undefined);
    return [{ write, trust, need: forgery.need, reservation }];
  });
}

function judge(trust: Trust, need: Need | undefined, write: Way, model: Model): Verdict {
  if (!need) return {};
  return need.kind === 'mark' ? judgeMark(trust, need, write) : judgeLink(trust, need, write, model);
}

const ownChoice = (name: string) => `${name} may be meant to be the user's own choice.`;

function judgeMark({ table, needs, user }: Trust, need: Need, { ties, filters }: Way): Verdict {
  // A mark on the caller's own shop or project opens only what is theirs.
  if (isRank(need) && !needs.some(isKey)) return {};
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
    const needing = (test: (need: Need) => boolean) =>
      all.filter(({ needs }) => needs.some((need) => need.column === column && test(need)));
    const ranks = needing((need) => (need.kind === 'mark' ? isRank(need) : model.tenancy.isTenantColumn(column)));
    const trusts = ranks.length > 0 ? ranks : needing(() => namesEntitlement(column.name));
    return trusts.length > 0
      ? [{ copy, trusts, reservation: ranks.length > 0 ? undefined : ownChoice(column.name) }]
      : [];
  });
}
