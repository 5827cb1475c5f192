// What policies believe about the caller because a row says so.
import type { Constant } from '../../catalog/expression.js';
import { type Column, COMMANDS, type Routine, type Table } from '../../catalog/model.js';
import { sessionInputsOf } from '../rights/callers.js';
import { isUniqueAlone } from '../keys.js';
import type { Model } from '../model.js';
import { namesStanding } from '../names.js';
import {
  type Atom,
  columnsOf,
  type ColumnTerm,
  isPresenceTest,
  type RowVariable,
  termsOf,
} from '../predicate/model.js';
import { callerColumnsOf, equalitiesOf, type Path, pathsOf } from '../predicate/paths.js';
import { admitsAllRows, rightsOf, type Way } from '../rights/rights.js';
import { columnsBehind, type HookedRow, hookedRowsOf } from './token-hook.js';
import { isLookup, type Lookup } from '../rights/ways.js';

/** What a column of the caller's row must be. */
export interface Need {
  readonly column: Column;
  readonly atom: Atom;
  /** `link`: it is matched with a column of another row. `mark`: it is tested by itself. */
  readonly kind: 'link' | 'mark';
  /** The value that a mark must equal, if it is that plain. */
  readonly value: Constant | undefined;
}

/** A way that opens for whoever has such a row. */
export interface Trust {
  readonly way: Way;
  readonly row: RowVariable;
  readonly table: Table;
  /** The column that makes the row the caller's. */
  readonly user: Column;
  readonly needs: readonly Need[];
  /** It opens rows whatever they hold, as a global role does. */
  readonly isGate: boolean;
  /** The way asks for more than this row. */
  readonly asksMore: boolean;
  /** The access token hook that carries it into the claim which the way asks about. */
  readonly hook?: Routine;
}

const known = new WeakMap<Model, Map<Table, Trust[]>>();

/** By the table that is trusted. */
export function trustsOf(model: Model): Map<Table, Trust[]> {
  const trusts = known.get(model) ?? findTrusts(model);
  known.set(model, trusts);
  return trusts;
}

function findTrusts(model: Model): Map<Table, Trust[]> {
  const rights = rightsOf(model);
  const trusts = new Map<Table, Trust[]>();
  const hooked = hookedRowsOf(model.catalog);
  const allIn = (ways: readonly Way[]) => {
    // Beside a way that is open to all, no row gains anything, unless that way is the one that keeps out the banned.
    const open = ways.filter(admitsAllRows);
    if (open.length > 0) return open.every((way) => bansIn(way).length > 0) ? open.flatMap(bansIn) : [];
    return ways.flatMap((way) => [
      ...trustsIn(way, model),
      ...bansIn(way),
      ...hooked.flatMap((row) => claimsIn(way, row)),
    ]);
  };
  for (const table of rights.guardedTables) {
    for (const caller of rights.callers.filter(({ isSignedIn }) => isSignedIn)) {
      for (const command of COMMANDS.filter((each) => rights.maySend(caller.role, each, table))) {
        for (const trust of allIn(rights.waysOf(table, caller, command))) {
          const others = trusts.get(trust.table) ?? [];
          others.push(trust);
          trusts.set(trust.table, others);
        }
      }
    }
  }
  return trusts;
}

function trustsIn(way: Way, model: Model): Trust[] {
  const lookups = [...way.ties.flatMap((tie) => ('lookup' in tie ? [tie.lookup] : [])), ...way.gates.filter(isLookup)];
  const demands = way.ties.length + way.gates.length + Number(way.isUnknown);
  return lookups.flatMap((lookup) => {
    const own = lookup.rows.flatMap((row) => {
      const user = userColumnOf(row, lookup, way, model);
      return user && row.relation.kind === 'table' ? [{ row, table: row.relation, user }] : [];
    });
    const memberships = own.filter(({ user }) => !isUniqueAlone(user)).map(({ row }) => row);
    return own.map(({ row, table, user }) => ({
      way,
      row,
      table,
      user,
      needs: needsOf(row, user, lookup).filter(
        (need) => !isUniqueAlone(user) || !picksAmongMemberships(need, memberships, way),
      ),
      isGate: lookup.links.length === 0,
      asksMore: demands > 1 || memberships.some((other) => other !== row),
    }));
  });
}

/** `not exists (... and is_banned)` trusts the flag to be off. */
function bansIn(way: Way): Trust[] {
  const paths = way.sessionTests.flatMap((atom) =>
    atom.kind === 'not' && atom.arg.kind === 'exists' ? pathsOf(atom.arg) : [],
  );
  return paths.flatMap((path) => {
    const [caller] = callerColumnsOf(path);
    const [row, user] = [caller?.row, caller?.column];
    if (!user || row?.relation.kind !== 'table' || !isUniqueAlone(user)) return [];
    const needs = needsOf(row, user, path).flatMap((need) =>
      typeof need.value === 'boolean' && namesStanding(need.column.name) ? [{ ...need, value: !need.value }] : [],
    );
    return needs.length > 0 ? [{ way, row, table: row.relation, user, needs, isGate: true, asksMore: false }] : [];
  });
}

/** A test of a claim trusts the columns that the hook makes it of. */
function claimsIn(way: Way, hooked: HookedRow): Trust[] {
  const { source, user, routine: hook } = hooked;
  const table = source.relation;
  const row = { relation: table, source, reader: undefined, calls: [] };
  return way.path.atoms.flatMap((atom) => {
    const [claim] = sessionInputsOf(atom);
    const isTest = atom.kind === 'compare' && atom.operator === '=';
    if (table.kind !== 'table' || !isTest || claim?.kind !== 'claim' || claim.path.join() === 'role') return [];
    const isGate = columnsOf(atom).length === 0;
    const value = termsOf(atom).find((term) => term.kind === 'constant')?.value;
    const asksMore = way.ties.length + way.gates.length > 1;
    return columnsBehind(claim.path.at(-1) ?? '', hooked).map((column): Trust => {
      const need: Need = { column, atom, kind: isGate ? 'mark' : 'link', value };
      return { way, row, table, user, needs: [need], isGate, asksMore, hook };
    });
  });
}

/** Such as a profile's `active_org_id`, where the caller must be a member of that org too. */
function picksAmongMemberships({ kind, atom, column }: Need, joined: readonly RowVariable[], { ties }: Way): boolean {
  const isProven = (term: ColumnTerm) =>
    joined.includes(term.row) ||
    ties.some(
      (tie) =>
        tie.kind === 'member' &&
        !tie.lookup.atoms.includes(atom) &&
        tie.lookup.rows.some(({ relation }) => relation !== column.relation) &&
        tie.columns.some((each) => each.row === term.row && each.name === term.name),
    );
  return kind === 'link' && columnsOf(atom).some(isProven);
}

/** Compared with the caller, with the key of the caller's one row elsewhere, or left to the table's own policies. */
function userColumnOf(row: RowVariable, lookup: Lookup, { path }: Way, { tenancy }: Model): Column | undefined {
  const callers = [...callerColumnsOf(lookup), ...callerColumnsOf(path)];
  const direct = callers.find((each) => each.row === row);
  if (direct) return direct.column;
  const usual = tenancy.userColumnOf(row.relation);
  const isCallersKey = equalitiesOf(lookup).find(
    ({ column, other }) =>
      column.row === row &&
      other.kind === 'column' &&
      callers.some(
        (caller) =>
          caller.row === other.row &&
          (caller.name === other.name ||
            (caller.column && other.column && isUniqueAlone(caller.column) && other.name === 'id')),
      ),
  );
  if (isCallersKey) return isCallersKey.column.column;
  const namesCaller = lookup.atoms.some((atom) => sessionInputsOf(atom).length > 0);
  return !namesCaller && lookup.rows.length === 1 && row.reader === undefined ? usual : undefined;
}

function needsOf(row: RowVariable, user: Column, { atoms }: Path): Need[] {
  return atoms.flatMap((atom) => {
    const columns = columnsOf(atom);
    const kind = columns.some((each) => each.row !== row) ? 'link' : 'mark';
    // COALESCE leaves these beside the test that matters.
    const isTestedAgain = (other: Atom) =>
      other !== atom && columnsOf(other).some(({ column }) => column === columns[0]?.column);
    if (isPresenceTest(atom) && atoms.some(isTestedAgain)) return [];
    const constant = termsOf(atom).find((term) => term.kind === 'constant');
    const isPlain =
      atom.kind === 'compare' && atom.operator === '=' && termsOf(atom).some((term) => term.kind === 'column');
    const value = atom.kind === 'is-null' ? null : isPlain ? constant?.value : undefined;
    return columns.flatMap(({ row: of, column }): Need[] =>
      of === row && column && column !== user ? [{ column, atom, kind, value }] : [],
    );
  });
}
