// Whether an ordinary user can make a row of their own say what a policy wants to hear.
import type { Expr } from '../../catalog/expression.js';
import type { Column, Table } from '../../catalog/model.js';
import { isBuiltIn } from '../../catalog/types.js';
import { someExpr, withoutCasts } from '../../catalog/walk.js';
import { sessionInputsOf } from '../rights/callers.js';
import { holdsFor, letsThrough } from '../rights/filters.js';
import { namesEntitlement, namesRank, recordsPurchases } from '../intent.js';
import { isUniqueAlone } from '../keys.js';
import type { Model } from '../model.js';
import { namesProfileTable, namesStanding, namesUser, wordsOf } from '../names.js';
import { type Atom, columnsOf, isPresenceTest, type RowVariable, termsOf } from '../predicate/model.js';
import { rightsOf, type Way } from '../rights/rights.js';
import { isFilledAtSignUp } from './sign-up.js';
import type { Need, Trust } from './trust.js';
import { isLookup, type Lookup, ownColumnsOf, type Tie } from '../rights/ways.js';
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

export function asksMoreThanMembership(atom: Atom): boolean {
  const [column, ...others] = columnsOf(atom);
  return (
    column !== undefined &&
    others.length === 0 &&
    sessionInputsOf(atom).length === 0 &&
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
      isChosenByClient({ column: need.column, command, value: need.value }, write.caller.role),
  );
  const marks = free.filter(({ kind }) => kind === 'mark');
  const [rank, entitlement] = [marks.find(isRank), marks.find(({ column }) => namesEntitlement(column.name))];
  const forging = (need: Need | undefined) => need && { need };
  // A user who has a row can rise where they are, whatever else the policy asks.
  if (command === 'update' && rank) return forging(rank);
  const isMetAnyway = command === 'update' ? isStanding : (need: Need) => isKey(need) || isMetByDefault(need, write);
  if (!needs.every((need) => free.includes(need) || isMetAnyway(need)))
    return command === 'update' ? forging(entitlement) : undefined;
  if (needs.length === 0) return command === 'insert' && isGate ? { need: undefined } : undefined;
  const link = free.find(({ kind }) => kind === 'link');
  const flag = isGate && (isUniqueAlone(user) || recordsPurchases(table)) ? marks.find(isFlag) : undefined;
  return forging((isGate ? (rank ?? link) : (link ?? rank)) ?? entitlement ?? flag);
}

/** The column must have a certain value, or reach a threshold. */
function isFlag({ atom, value }: Need): boolean {
  if (value !== undefined) return value !== null;
  return atom.kind === 'compare' && termsOf(atom).some((term) => term.kind === 'constant' && term.value !== '');
}

/** A check that lets a member add others, or a user add themselves whose invitation names a value for this column. */
export function admitsToOwnTenant({ ties, gates, isUnknown }: Way, table: Table, { name }: Column): boolean {
  const isInvitation = ({ relation }: RowVariable) =>
    /invit/i.test(relation.name) && relation.columns.some((column) => column.name === name);
  const isOrdinary = ({ rows, atoms }: Lookup) =>
    rows.every(({ relation }) => relation === table)
      ? !atoms.some(asksMoreThanMembership)
      : rows.some(isInvitation) && rows.every(({ relation }) => relation !== table);
  const lookups = ties.flatMap((tie) => ('lookup' in tie ? [tie.lookup] : []));
  return gates.length === 0 && !isUnknown && lookups.length > 0 && lookups.every(isOrdinary);
}

/** The row's own key, which no one can take from another row. */
export function isKey({ kind, column }: Need): boolean {
  return kind === 'link' && isUniqueAlone(column);
}

const isJson = ({ type }: Column) => isBuiltIn(type, 'json', 'jsonb');

function isStanding({ kind, column }: Need): boolean {
  return kind === 'mark' && namesStanding(column.name);
}

function isMetByDefault({ column, atom, kind, value }: Need, write: Way): boolean {
  const initial = column.default && withoutCasts(column.default.expr);
  const mayBeOverruled =
    column.relation.triggers.length > 0 && !isChosenByClient({ column, command: 'insert' }, write.caller.role);
  const isMet = holdsFor(atom, initial?.kind === 'constant' ? initial.value : null) === true;
  return kind === 'mark' && isMet && letsThrough(write, column, value) && !mayBeOverruled;
}

/** Such as `role = 'admin'`, `is_staff`, `admin_since is not null` and `settings ->> 'role' = 'admin'`. */
export function isRank({ column, value, atom }: Need): boolean {
  if (typeof value === 'string') return namesRank(value);
  if (value !== undefined) return value === true && namesRank(column.name);
  if (isPresenceTest(atom) && namesRank(column.name) && !['id', 'by'].includes(wordsOf(column.name).at(-1) ?? ''))
    return true;
  const isRankText = (expr: Expr) =>
    expr.kind === 'constant' && typeof expr.value === 'string' && namesRank(expr.value);
  if (atom.kind === 'compare' && ['=', '?', '@>'].includes(atom.operator) && isJson(column))
    return someExpr(atom.expr, isRankText) || wordsOf(column.name).includes('permission');
  return ['role', 'permission'].includes(wordsOf(column.name).at(-1) ?? '');
}
