import { doubtsAbout } from '../../src/analysis/model.js';
import { isHiddenPartition, Silo } from '../../src/analysis/house/silos.js';
import type { Table } from '../../src/catalog/model.js';
import { fullName } from '../../src/catalog/quote.js';
import { spanOf } from '../../src/catalog/walk.js';
import { headOf } from '../../src/source/source-file.js';
import type { Problem, Rule } from '../rule.js';
import { nameOf, verbsOf } from '../wording.js';

export const tenantScopeRequired: Rule = {
  id: 'tenant-scope-required',
  level: 'warning',
  category: 'security',
  isConfigured: ({ silos }) => silos !== undefined,
  yieldsTo: [
    'rls-disabled',
    'policy-without-rls',
    'policy-always-true',
    'tenant-unscoped',
    'unbound-membership',
    'write-escapes-scope',
  ],
  summary: 'A table in a siloed schema that is not scoped to its tenant, directly or through parents.',
  description:
    "In the schemas that the config lists, every row belongs to a tenant. Each way through each policy must compare the tenant column, of the row or of a parent, with the caller's tenants.",
  remedy:
    "Give the table the tenant column or a parent that has it, and compare that with the caller's tenants in every policy.",

  *check(model) {
    const { silos } = model.house;
    if (!silos) return;
    const { schemas, tenantColumn } = silos;
    const silo = new Silo(model, tenantColumn);
    for (const table of model.tables.filter(
      ({ schema, origin }) => origin === 'project' && schemas.includes(schema.name),
    )) {
      if (isHiddenPartition(table, model)) continue;
      const route = silo.routeToTenant(table);
      const doubts = doubtsAbout(table, 'definition', 'rls', 'policies');
      const problems = table.policies
        .filter(({ permissive }) => permissive)
        .flatMap((policy): Problem[] => {
          const uses = silo.unscopedUses(policy);
          const [first] = uses;
          if (!first) return [];
          const place = route?.length ? `${tenantColumn} of ${route.map(nameOf).join(', then ')}` : tenantColumn;
          return [
            {
              subject: policy,
              message: `Policy "${policy.name}" on ${nameOf(table)} lets callers ${verbsOf(uses.map(({ command }) => command))} rows without comparing ${tenantColumn} with the caller's tenants, and ${table.schema.name} is a siloed schema.`,
              at: spanOf(first.clause.expr),
              help: `Compare ${place} with the caller's tenants in each branch of the policy.`,
              doubts: [...doubts, ...policy.doubts],
            },
          ];
        });
      if (!table.rls && table.form !== 'foreign') yield { ...withoutRls(table), doubts };
      else if (route) yield* problems;
      // Policies may join a parent that no foreign key names.
      else if (table.columnsKnown && (problems.length > 0 || table.policies.length === 0))
        yield { ...withoutTenant(table, tenantColumn), doubts };
    }
  },
};

function withoutRls(table: Table): Problem {
  return {
    subject: table,
    message: `${nameOf(table)} is in a siloed schema and its row-level security is off, so any grant on it covers every tenant's rows.`,
    at: table.rlsAt ?? headOf(table.at),
    help: 'Enable RLS.',
    sql: `alter table ${fullName(table)} enable row level security;`,
  };
}

function withoutTenant(table: Table, tenantColumn: string): Problem {
  return {
    subject: table,
    message: `${nameOf(table)} is in a siloed schema, but neither it nor a table that it refers to has ${tenantColumn}, so its rows belong to no tenant.`,
    at: headOf(table.at),
    help: `Add ${tenantColumn}, or a foreign key to a parent that has it. If all tenants share the table, move it to another schema.`,
  };
}
