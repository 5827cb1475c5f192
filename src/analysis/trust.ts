// What policies believe about the caller because a row says so.
import type { Constant } from '../catalog/expression.js';
import { type Column, COMMANDS, type Table } from '../catalog/model.js';
import { sessionInputsOf } from './callers.js';
import { isUniqueAlone } from './keys.js';
import type { Model } from './model.js';
import { type Atom, columnsOf, isPresenceTest, type RowVariable, termsOf } from './predicate/model.js';
import { callerColumnsOf, equalitiesOf } from './predicate/paths.js';
import { admitsAllRows, rightsOf, type Way } from './rights.js';
import { isLookup, type Lookup } from './ways.js';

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
  for (const table of rights.guardedTables) {
    for (const caller of rights.callers.filter(({ isSignedIn }) => isSignedIn)) {
      for (const command of COMMANDS.filter((each) => rights.maySend(caller.role, each, table))) {
        const ways = rights.waysOf(table, caller, command);
        for (const trust of ways.some(admitsAllRows) ? [] : ways.flatMap((way) => trustsIn(way, model))) {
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
    return own.map(({ row, table, user }) => ({
      way,
      row,
      table,
      user,
      needs: needsOf(row, user, lookup),
      isGate: lookup.links.length === 0,
      asksMore: demands > 1 || own.some((other) => other.row !== row && !isUniqueAlone(other.user)),
    }));
  });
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

function needsOf(row: RowVariable, user: Column, { atoms }: Lookup): Need[] {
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
