// The privileges without which a policy never lets a row through.
import type { Expr, Query, RelationSource } from '../../catalog/expression.js';
import type { Column, Policy, Relation, Role, Routine, Schema } from '../../catalog/model.js';
import { findGrant, hasPrivilege } from '../../catalog/privileges.js';
import { someExpr } from '../../catalog/walk.js';
import { type AppliedClause, PARTS } from '../access.js';
import { looksUpNames, sureStepsOf } from './helper-needs.js';
import type { Model } from '../model.js';
import { clausesOf, ownPolicies, type Use } from './policy-uses.js';
import { readsOf } from '../reads.js';

export interface Lack {
  readonly privilege: string;
  readonly object: Schema | Relation | Routine;
  /** Where the role has other columns of the relation. */
  readonly column?: Column;
  /** The invoker helper that needs it, if the policy itself does not. */
  readonly helper?: Routine;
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
export function lacksToEvaluate(policy: Policy, use: Use, model: Model): Lack[] {
  if (isFolded(policy, use, model)) return [];
  const { role, command } = use;
  return clausesOf(policy, command).flatMap(({ expr }) => lacksToRun(expr, role, model));
}

/** The same within the invoker helpers that it calls. Postgres finds these only once a row leads to the call. */
export function lacksInHelpers(policy: Policy, use: Use, model: Model): Lack[] {
  if (isFolded(policy, use, model)) return [];
  const { role, command } = use;
  const calledIn = (root: Expr | Query) => readsOf(root).calls.flatMap(({ routines }) => routines);
  const helpers = new Set(clausesOf(policy, command).flatMap(({ expr }) => calledIn(expr)));
  const lacks: Lack[] = [];
  for (const helper of helpers) {
    for (const step of sureStepsOf(helper)) {
      const named = [...calledIn(step), ...readsOf(step).relations.map(({ relation }) => relation)];
      const closed = (looksUpNames(helper) ? named : [])
        .filter(({ schema }) => schema.origin === 'project' && !model.access.canUse(role, schema))
        .map(({ schema }) => ({ privilege: 'usage', object: schema }));
      lacks.push(...[...lacksToRun(step, role, model), ...closed].map((lack) => ({ ...lack, helper })));
      for (const next of calledIn(step)) helpers.add(next);
    }
  }
  return lacks;
}

/** Next to `using (true)` the planner drops a permissive policy, and what it needs with it. */
function isFolded({ table, permissive }: Policy, { role, command }: Use, { access }: Model): boolean {
  const folds = (expr: Expr): boolean =>
    expr.kind === 'or' ? expr.args.some(folds) : expr.kind === 'constant' && expr.value === true;
  const isTrue = ({ policy, clause }: AppliedClause) => policy.permissive && folds(clause.expr);
  return permissive && PARTS[command].every((part) => access.clausesFor(table, role, command, part).some(isTrue));
}

function lacksToRun(root: Expr | Query, role: Role, { access }: Model): Lack[] {
  const isKnown = ({ origin, schema }: Relation) =>
    origin === 'project' || (origin === 'platform' && schema.name === 'auth' && access.apiRoles.includes(role));
  const lacksToRead = (source: RelationSource): Lack[] => {
    const { relation: object } = source;
    if (!isKnown(object) || hasPrivilege(role, 'select', object)) return [];
    if (!access.holds(role, 'select', object)) return [{ privilege: 'select', object }];
    return object.columns
      .filter((column) => !findGrant(column.acl, role, 'select'))
      .filter((column) =>
        someExpr(root, (expr) => expr.kind === 'column' && expr.source === source && expr.column === column),
      )
      .map((column) => ({ privilege: 'select', object, column }));
  };
  const { calls, relations } = readsOf(root);
  return [
    ...calls
      .flatMap(({ routines }) => routines)
      .filter((routine) => !hasPrivilege(role, 'execute', routine))
      .map((object) => ({ privilege: 'execute', object })),
    ...relations.flatMap(lacksToRead),
  ];
}
