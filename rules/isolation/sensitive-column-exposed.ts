import { isWideOpen, picksOwnerlessRows, realFiltersOf } from '../../src/analysis/rights/filters.js';
import { doubtsAbout, type Model } from '../../src/analysis/model.js';
import { namesProfileTable, namesUser, wordsOf } from '../../src/analysis/names.js';
import { admitsStrangers, rightsOf, type Way } from '../../src/analysis/rights/rights.js';
import { type Sensitivity, sensitivityOf } from '../../src/analysis/sensitivity.js';
import type { Caller } from '../../src/analysis/rights/callers.js';
import { PUBLIC } from '../../src/catalog/catalog.js';
import type { Column, Table } from '../../src/catalog/model.js';
import { findGrant, hasPrivilege } from '../../src/catalog/privileges.js';
import { fullName, quoteName } from '../../src/catalog/quote.js';
import { spanOf } from '../../src/catalog/walk.js';
import { headOf } from '../../src/source/source-file.js';
import type { Problem, Rule } from '../rule.js';
import { listOf, nameOf, whoActsAs } from '../wording.js';
import { doubtsOf, graded, worstOf } from './ways-wording.js';

const PEOPLE = [
  'customer',
  'client',
  'patient',
  'contact',
  'lead',
  'subscriber',
  'employee',
  'student',
  'guest',
  'waitlist',
  'participant',
];

interface Exposure {
  readonly caller: Caller;
  /** Undefined where RLS is off. */
  readonly way: Way | undefined;
  readonly columns: readonly Column[];
  readonly reservation: string | undefined;
}

export const sensitiveColumnExposed: Rule = {
  id: 'sensitive-column-exposed',
  level: 'error',
  category: 'security',
  advisorNames: ['sensitive_columns_exposed'],
  summary: 'Tokens, secrets or personal identifiers that strangers can read.',
  description:
    'Policies choose rows, not columns. Whoever may read a row may read all of it, whatever the app selects, so a table that is public for its names and pictures gives away its tokens too. Columns are judged by name and type.',
  remedy: 'Move the column to a table that only its owner reads, or grant SELECT on the other columns alone.',

  *check(model) {
    for (const table of model.tables) {
      const sensitive = table.columns.filter((column) => sensitivityOf(column));
      const exposures =
        sensitive.length > 0
          ? rightsOf(model).callers.flatMap((caller) => exposureOf(table, sensitive, caller, model) ?? [])
          : [];
      const worst = worstOf(exposures);
      if (!worst) continue;
      const { caller, way, columns, reservation } = worst;
      const rows = !way || isWideOpen(way) ? 'every row' : 'some rows';
      const cause = way ? `policy "${way.policy.name}" shows them whole` : 'row-level security is off';
      yield {
        subject: table,
        ...graded(
          `${whoActsAs(caller.role)} can read ${listOf(columns.map(({ name }) => name))} in ${rows} of ${nameOf(table)}: ${cause}.`,
          reservation,
        ),
        at: way ? spanOf(way.clause.expr) : (table.rlsAt ?? headOf(table.at)),
        statement: way?.policy.at,
        related: way
          ? columns.slice(0, 1).map(({ name, at }) => ({ message: `${name} is added here.`, at: headOf(at) }))
          : [],
        ...helpFor(table, exposures, model),
        doubts: way ? doubtsOf(way) : doubtsAbout(table, 'definition', 'rls', 'grants'),
        details: { columns: columns.map(({ name }) => name) },
      };
    }
  },
};

function exposureOf(table: Table, sensitive: readonly Column[], caller: Caller, model: Model): Exposure | undefined {
  const { role } = caller;
  if (!model.access.isSubjectToRls(role, table) || !model.access.commandsReaching(role, table).includes('select'))
    return undefined;
  const rights = rightsOf(model);
  const isOff = !table.rls && table.form !== 'foreign' && (table.origin === 'project' || table.rlsAt !== undefined);
  const open = isOff
    ? []
    : rights
        .waysOf(table, caller, 'select')
        .filter((way) => admitsStrangers(way) && !way.filters.some(picksOwnerlessRows));
  const way = open.find(isWideOpen) ?? open[0];
  if (!isOff && !way) return undefined;
  const isAboutPeople =
    namesProfileTable(table.name) || namesUser(table.name) || PEOPLE.includes(wordsOf(table.name).at(-1) ?? '');
  const counts = (kind: Sensitivity | undefined) =>
    kind === 'contact' ? isAboutPeople && !caller.isSignedIn : kind !== 'doubtful' || isOff;
  const columns = sensitive.filter(
    (column) =>
      counts(sensitivityOf(column)) && (hasPrivilege(role, 'select', table) || findGrant(column.acl, role, 'select')),
  );
  if (columns.length === 0) return undefined;
  const kinds = columns.map(sensitivityOf);
  const isGrave = kinds.includes('credential') || (kinds.includes('identifier') && (isOff || isAboutPeople));
  const isShareLink =
    way && realFiltersOf(way).length > 0 && columns.every(({ name }) => wordsOf(name).includes('share'));
  return {
    caller,
    way,
    columns,
    reservation:
      (way && rights.obstacleTo(way)) ?? (isGrave && !isShareLink ? undefined : 'That may be meant to be public.'),
  };
}

function helpFor(table: Table, exposures: readonly Exposure[], { access }: Model): Pick<Problem, 'help' | 'sql'> {
  if (!table.rls)
    return {
      help: 'Enable RLS, and treat what was there as known.',
      sql: `alter table ${fullName(table)} enable row level security;`,
    };
  const hidden = exposures.flatMap(({ columns }) => columns);
  const roles = exposures.map(({ caller }) => caller.role);
  const names = (all: readonly { name: string }[]) => [...new Set(all.map(({ name }) => quoteName(name)))].join(', ');
  const kept = table.columns.filter(
    (column) =>
      !hidden.includes(column) &&
      roles.every((role) => hasPrivilege(role, 'select', table) || findGrant(column.acl, role, 'select')),
  );
  const isDirect =
    table.columnsKnown &&
    kept.length > 0 &&
    roles.every((role) => role === PUBLIC || access.grantOf(role, 'select', table)?.grantee === role);
  return {
    help: 'Narrow the policy, move such columns to a table of their own, or grant the others only. Clients must then name the columns that they select.',
    sql: isDirect
      ? `revoke select on ${fullName(table)} from ${names(roles)};\ngrant select (${names(kept)}) on ${fullName(table)} to ${names(roles)};`
      : undefined,
  };
}
