// Help that ties a policy to the rows that are the caller's.
import type { Model } from '../../src/analysis/model.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { readsOf } from '../../src/analysis/reads.js';
import { rightsOf } from '../../src/analysis/rights/rights.js';
import { type Scope, tiesOn } from '../../src/analysis/tenancy/scopes.js';
import type { Clause, Policy, Relation, Table } from '../../src/catalog/model.js';
import { fullName, quoteName } from '../../src/catalog/quote.js';
import { isBuiltIn } from '../../src/catalog/types.js';
import { printPlainly } from '../fixes.js';
import type { Problem } from '../rule.js';

export const onTable = ({ name, table }: Policy) => `${quoteName(name)} on ${fullName(table)}`;

/** SQL that holds for the caller's rows: that of another policy of the table, else a plain test of the owner. */
export function conditionFor(
  { column, kind, ways, isEvident }: Scope,
  policy: Policy,
  model: Model,
): string | undefined {
  const { table } = policy;
  // A new subquery could close a cycle among the policies that read this table.
  const maySubselect = !table.policies.some(({ using, check }) =>
    [using, check].some((clause) => clause && leadsTo(clause, table)),
  );
  const models = ways.filter(({ clause, caller, command, policy: other }) => {
    const siblings = rightsOf(model)
      .waysOf(table, caller, command)
      .filter((way) => way.clause === clause);
    const { row, paths } = meaningOf(clause);
    const isTight =
      siblings.every((way) => tiesOn(way, column).some(({ columns }) => columns[0]?.row === row)) &&
      siblings.length === paths.length;
    return other.permissive && isTight && (maySubselect || !readsOf(clause.expr).hasSubquery);
  });
  const isWrite = policy.command !== 'select';
  const { clause } = models.find(({ command }) => (command !== 'select') === isWrite) ?? models[0] ?? {};
  const copied = clause && printPlainly(clause.expr, { row: clause.row });
  // Tying rows to someone who merely made them could lock out those who share them.
  if (copied !== undefined || kind !== 'owner' || !isEvident || model.catalog.platform !== 'supabase') return copied;
  const caller = maySubselect ? '(select auth.uid())' : 'auth.uid()';
  if (isBuiltIn(column.type, 'uuid')) return `${quoteName(column.name)} = ${caller}`;
  return isBuiltIn(column.type, 'text', 'varchar') ? `${quoteName(column.name)} = ${caller}::text` : undefined;
}

function leadsTo({ expr }: Clause, table: Table): boolean {
  const reached = new Set<Relation>(readsOf(expr).relations.map(({ relation }) => relation));
  for (const relation of reached) {
    const roots =
      relation.kind === 'table'
        ? relation.policies.map(({ using }) => using?.expr)
        : relation.kind === 'view'
          ? [relation.query]
          : [];
    for (const root of roots) for (const source of root ? readsOf(root).relations : []) reached.add(source.relation);
  }
  return reached.has(table);
}

/** Adds the scope's condition to these clauses of a policy, or puts it in their place. */
export function scopePolicy(
  policy: Policy,
  clauses: readonly Clause[],
  scope: Scope | undefined,
  model: Model,
  how: 'add' | 'replace',
): Pick<Problem, 'help' | 'sql'> {
  if (!scope)
    return {
      help: 'Say who may do this in the policy, or drop it. The server needs no policy if its role bypasses RLS.',
    };
  const help = `Tie ${scope.column.name} to the caller${scope.kind === 'owner' ? '' : ', through the rows that they belong to'}.`;
  const condition = conditionFor(scope, policy, model);
  const parts = [policy.using, policy.check].flatMap((clause) => {
    if (!clause || !clauses.includes(clause)) return [];
    const old =
      how === 'add' && meaningOf(clause).predicate !== true ? printPlainly(clause.expr, { row: clause.row }) : '';
    if (condition === undefined || old === undefined) return [undefined];
    return [
      `${clause === policy.using ? 'using' : 'with check'} (${old === '' ? condition : `(${old}) and (${condition})`})`,
    ];
  });
  return {
    help,
    sql: parts.includes(undefined) ? undefined : `alter policy ${onTable(policy)}\n  ${parts.join('\n  ')};`,
  };
}
