// The privileges without which a policy never lets a row through.
import type { Policy, Relation, Routine, Schema } from '../catalog/model.js';
import { hasPrivilege } from '../catalog/privileges.js';
import { PARTS } from './access.js';
import type { Model } from './model.js';
import { clausesOf, ownPolicies, type Use } from './policy-uses.js';
import { readsOf } from './reads.js';

export interface Lack {
  readonly privilege: string;
  readonly object: Schema | Relation | Routine;
}

const readByIdentity = new WeakMap<Model, ReadonlySet<Relation>>();

/** Policies and views hold their tables by identity, so reading through them takes no USAGE on the schema. */
function isReadIndirectly(relation: Relation, model: Model): boolean {
  let relations = readByIdentity.get(model);
  if (!relations) {
    const clauses = ownPolicies(model).flatMap((policy) => clausesOf(policy).map(({ expr }) => expr));
    const roots = [...clauses, ...model.catalog.views().flatMap(({ query }) => query ?? [])];
    relations = new Set(roots.flatMap((root) => readsOf(root).relations.map((source) => source.relation)));
    readByIdentity.set(model, relations);
  }
  return relations.has(relation);
}

/** What keeps a role from sending the command to the policy's table. Only the project's own grants are all known. */
export function lacksToReach({ table }: Policy, { role, command }: Use, model: Model): Lack[] {
  const { access } = model;
  const { schema } = table;
  if (table.origin !== 'project') return [];
  const hasSchema =
    schema.origin === 'assumed' ||
    access.canUse(role, schema) ||
    (command === 'select' && isReadIndirectly(table, model));
  return [
    ...(access.holds(role, command, table) ? [] : [{ privilege: command, object: table }]),
    ...(hasSchema ? [] : [{ privilege: 'usage', object: schema }]),
  ];
}

/** What the policy itself calls and reads, and the role may not. Postgres checks these before it looks at a row. */
export function lacksToEvaluate(policy: Policy, { role, command }: Use, { access }: Model): Lack[] {
  const isKnown = ({ origin, schema }: Relation) =>
    origin === 'project' || (origin === 'platform' && schema.name === 'auth' && access.apiRoles.includes(role));
  // Next to `using (true)` the planner drops a permissive policy, and what it needs with it.
  const isFolded = (part: 'using' | 'check') =>
    access
      .clausesFor(policy.table, role, command, part)
      .some(
        ({ policy: { permissive }, clause: { expr } }) => permissive && expr.kind === 'constant' && expr.value === true,
      );
  if (policy.permissive && PARTS[command].every(isFolded)) return [];
  return clausesOf(policy, command).flatMap(({ expr }) => {
    const { calls, relations } = readsOf(expr);
    return [
      ...calls
        .flatMap(({ routines }) => routines)
        .filter((routine) => !hasPrivilege(role, 'execute', routine))
        .map((object) => ({ privilege: 'execute', object })),
      ...relations
        .filter(({ relation }) => isKnown(relation) && !access.holds(role, 'select', relation))
        .map(({ relation }) => ({ privilege: 'select', object: relation })),
    ];
  });
}
