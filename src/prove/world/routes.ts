// What it takes to go one way through a table's policies, and to close the ways that are open to all.
import type { Model } from '../../analysis/model.js';
import type { Path } from '../../analysis/predicate/paths.js';
import type { Caller } from '../../analysis/rights/callers.js';
import { admitsStrangers, rightsOf, type Way } from '../../analysis/rights/rights.js';
import { isLookup } from '../../analysis/rights/ways.js';
import { type Command, COMMANDS, type Role, type Table } from '../../catalog/model.js';
import { testOf } from './conditions.js';
import { Wants } from './wants.js';

export const NO_PATH: Path = { rows: [], atoms: [] };

export function waysOf(
  model: Model,
  table: Table,
  { role, isSignedIn }: Caller,
  command: Command,
  part?: Way['part'],
): Way[] {
  const rights = rightsOf(model);
  const caller = [...rights.callers, ...rights.sessionless].find(
    (each) => each.role === role && each.isSignedIn === isSignedIn,
  );
  return caller && (table.rls || table.origin === 'assumed') ? rights.waysOf(table, caller, command, part) : [];
}

/** Its path, with what restrictive policies add. */
export function routeOf({ path, gates, filters, ties }: Way): Path {
  const parts = [path, ...gates, ...filters, ...ties.flatMap((tie) => ('lookup' in tie ? [tie.lookup] : []))].map(
    (part): Path => ('rows' in part ? part : { rows: [], atoms: [part] }),
  );
  return {
    rows: [...new Set(parts.flatMap(({ rows }) => rows))],
    atoms: [...new Set(parts.flatMap(({ atoms }) => atoms))],
  };
}

/** A condition on the row itself under which the way is shut. */
function shutterOf({ filters }: Way): string | undefined {
  const test = filters.map((filter) => (isLookup(filter) ? undefined : testOf(filter))).find(Boolean);
  return test && `(${test}) is not true`;
}

/** A looked-up row that its own table's policies show. `isCertain`: they ask no more than whose it is. */
export function visibly(
  model: Model,
  table: Table,
  reader: Role | undefined,
  caller: Caller,
): { wants: Wants; isCertain: boolean } {
  const wants = new Wants();
  if (!model.access.isFiltered(reader ?? caller.role, table)) return { wants, isCertain: true };
  const ways = reader
    ? []
    : waysOf(model, table, caller, 'select').filter((way) => way.gates.length === 0 && !way.isUnknown);
  const [way] = ways.toSorted((a, b) => a.filters.length - b.filters.length);
  wants.hopes.push(...(way?.filters ?? []).flatMap((filter) => (isLookup(filter) ? [] : (testOf(filter) ?? []))));
  return { wants, isCertain: way?.filters.length === 0 && way.ties.every(({ kind }) => kind === 'owner') };
}

/** A row that is not one of those that the policies share with strangers. */
export function concealed(model: Model, table: Table, caller: Caller, commands: readonly Command[] = COMMANDS): Wants {
  const wants = new Wants();
  const ways = commands.flatMap((command) => waysOf(model, table, caller, command)).filter(admitsStrangers);
  wants.hopes.push(...new Set(ways.flatMap((way) => shutterOf(way) ?? [])));
  return wants;
}
