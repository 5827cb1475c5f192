import { viewReadBy } from '../../src/analysis/claims.js';
import type { Model } from '../../src/analysis/model.js';
import { readsOf } from '../../src/analysis/reads.js';
import { readersOf, readsThrough, writesThrough } from '../../src/analysis/bypass/views.js';
import type { Relation, View } from '../../src/catalog/model.js';
import { fullName } from '../../src/catalog/quote.js';
import { headOf } from '../../src/source/source-file.js';
import { atRisk } from '../fixes.js';
import type { Problem, Rule } from '../rule.js';
import { nameOf, verbsOf, whoActsAs } from '../wording.js';
import { type GradedRead, gravestRead } from './grade-read.js';
import { closeRelation, doubtsOnWay, granteesOf } from './wording.js';

export const viewBypassesRls: Rule = {
  id: 'view-bypasses-rls',
  level: 'error',
  category: 'security',
  advisorNames: ['security_definer_view'],
  yieldsTo: ['auth-users-exposed'],
  fixes: 'unsafe',
  summary: "A view that an API role reaches, and that uses protected tables with its owner's rights.",
  description:
    'Unless it has security_invoker, a view reads its tables as its owner, whom RLS mostly does not bind. A simple view passes writes on in the same way. CREATE OR REPLACE VIEW drops a security_invoker that it does not repeat.',
  remedy:
    'Set security_invoker, so that the policies of its tables apply. If it is meant to show more than they do, leave clients SELECT alone.',

  *check(model) {
    const { catalog, access } = model;
    // On plain Postgres, a view over a table with no RLS is just a way to grant.
    const counts = (relation: Relation) =>
      catalog.platform === 'supabase' || (relation.kind === 'table' && relation.rls);
    for (const view of catalog.views()) {
      if (view.origin !== 'project' || view.materialized || !access.isExposed(view.schema)) continue;
      const read = gravestRead(view, readsThrough(view, model, counts));
      const found = writesThrough(view, model);
      const write = found && counts(found.table) ? found : undefined;
      const subject = { subject: view, at: headOf(view.at) };
      if (write && read?.severity !== 'error' && (!write.isInsertOnly || read?.severity !== 'warning')) {
        const { role, commands, table, isInsertOnly } = write;
        yield {
          ...subject,
          severity: isInsertOnly || !table.rls ? 'warning' : 'error',
          message: `${whoActsAs(role)} can ${verbsOf(commands)} rows of ${nameOf(table)} through ${nameOf(view)}, which writes as ${view.owner.name}.${isInsertOnly ? ' Its filter does not apply to new rows.' : ''}`,
          help: 'Postgres passes writes to a simple view on to its table. Leave clients SELECT alone:',
          ...atRisk(
            'Clients can no longer write through it.',
            `revoke insert, update, delete on ${fullName(view)} from ${granteesOf(view, access.apiRoles)};`,
          ),
          doubts: doubtsOnWay(view, table),
          claim: { kind: 'view-write', view, write },
        };
      } else if (read) {
        const also =
          write && !write.isInsertOnly
            ? ` ${whoActsAs(write.role)} can also ${verbsOf(write.commands)} rows through it.`
            : '';
        yield {
          ...subject,
          severity: read.severity,
          message: read.message + also,
          ...(read.severity === 'info' ? keepFilter(view) : applyPolicies(view, read, model)),
          doubts: doubtsOnWay(view, read.relation),
          claim: viewReadBy(view, read.read, read.relation),
        };
      }
    }
  },
};

function keepFilter(view: View): Pick<Problem, 'help' | 'sql' | 'fix'> {
  return view.options.has('security_barrier')
    ? { help: 'Make sure that its filter is the one you mean: RLS does not back it up.' }
    : {
        help: "RLS does not back its filter up. Make it a barrier, so that a client's own conditions never see the other rows:",
        sql: `alter view ${fullName(view)} set (security_barrier = true);`,
      };
}

function applyPolicies(
  view: View,
  { severity, read }: GradedRead,
  model: Model,
): Pick<Problem, 'help' | 'sql' | 'fix'> {
  const chain = new Set<Relation>([view]);
  for (const each of chain)
    if (each.kind === 'view' && each.query && !each.materialized)
      for (const { relation } of readsOf(each.query).relations) chain.add(relation);
  const readers = readersOf(view, model);
  const isReadable = (each: Relation) => readers.some((role) => model.access.holds(role, 'select', each));
  const isFromFunction = read.disclosure?.data.some(({ isDirect }) => !isDirect) ?? false;
  const opening =
    severity === 'error' ? '' : 'If it is meant to show more than the policies do, suppress this finding. ';
  const isGuarded = (each: Relation) =>
    each.kind === 'table' ? each.rls : each.kind === 'view' && !each.materialized && each.origin === 'project';
  if (isFromFunction || ![...chain].every((each) => isReadable(each) && isGuarded(each))) {
    return {
      help: `${opening}No policies stand behind all that it reads, so security_invoker is no cure. Filter it by the caller, or close it:`,
      ...closeRelation(view, model.access.apiRoles),
    };
  }
  const owners = [...chain].filter((each) => each.kind === 'view' && !each.securityInvoker);
  return {
    help: `${opening}Have it read as the caller, so that the policies apply:`,
    ...atRisk(
      'Clients see only the rows that the policies of its tables admit.',
      owners.map((each) => `alter view ${fullName(each)} set (security_invoker = true);`).join('\n'),
    ),
  };
}
