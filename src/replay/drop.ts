import type { CatalogObject, Extension, Routine, Schema, SqlType, Table } from '../catalog/model.js';
import { someExpr } from '../catalog/walk.js';
import { PostgresError } from './errors.js';
import { EXTENSION_TYPES } from './known-extensions.js';
import type { Session } from './session.js';

/** `alone` takes only the objects' own parts, and leaves whatever needs them. */
export type DropBehavior = 'restrict' | 'cascade' | 'alone';

export function dropObjects(session: Session, objects: readonly CatalogObject[], behavior: DropBehavior): void {
  const { editor } = session;
  const doomed = new Set(objects);
  const blockers: { readonly dependent: CatalogObject; readonly on: CatalogObject }[] = [];
  for (const object of doomed) {
    for (const dependent of dependentsOf(session, object)) {
      if (behavior === 'cascade' || dependent.partOf.includes(object)) doomed.add(dependent);
      else blockers.push({ dependent, on: object });
    }
  }
  const blocker = blockers.find(({ dependent }) => !doomed.has(dependent) && dependent.origin !== 'assumed');
  if (blocker && behavior === 'restrict') {
    const { dependent, on } = blocker;
    throw new PostgresError(
      'dependent_objects_still_exist',
      `cannot drop ${on.name} because ${dependent.kind} ${dependent.name} depends on it`,
    );
  }
  for (const object of doomed) {
    if (object.kind === 'policy' && !doomed.has(object.table))
      editor.update(object.table, { policyDroppedAt: session.at });
    if (object.kind === 'routine' && behavior === 'cascade') doubtPossibleCallers(session, object);
    editor.remove(object);
  }
}

function dependentsOf(session: Session, object: CatalogObject): CatalogObject[] {
  if (object.kind === 'schema') return contentsOf(session, object);
  if (object.kind === 'extension') return usersOfTypes(session, object);
  return [...session.editor.dependentsOf(object), ...(object.kind === 'table' ? keysThrough(session, object) : [])];
}

/** A foreign key to a partitioned table needs each of its partitions. */
function keysThrough(session: Session, { isPartition, parents: [parent] }: Table): CatalogObject[] {
  if (!isPartition || !parent) return [];
  const keys = session.editor
    .dependentsOf(parent)
    .filter((each) => each.kind === 'constraint' && each.references?.table === parent);
  return [...keys, ...keysThrough(session, parent)];
}

/** The catalog does not hold an extension's types, so what uses them is found by name. */
function usersOfTypes({ catalog }: Session, { name }: Extension): CatalogObject[] {
  const names = EXTENSION_TYPES.get(name) ?? [];
  const isOurs = (type: SqlType | undefined) => type !== undefined && !type.definition && names.includes(type.name);
  return [
    ...catalog.tables().flatMap(({ columns }) => columns.filter(({ type }) => isOurs(type))),
    ...catalog
      .routines()
      .filter(({ returns, parameters }) => isOurs(returns) || parameters.some(({ type }) => isOurs(type))),
  ];
}

function contentsOf({ catalog, editor }: Session, schema: Schema): CatalogObject[] {
  return [
    ...schema.relations.values(),
    ...schema.types.values(),
    ...[...schema.routines.values()].flat(),
    ...[...catalog.extensions.values()].filter((extension) => extension.schema === schema),
    ...editor.dependentsOf(schema),
  ];
}

/** Where it is not known which overload a policy calls, it is not known whether CASCADE takes the policy. */
function doubtPossibleCallers(session: Session, routine: Routine): void {
  if ((routine.schema.routines.get(routine.name)?.length ?? 0) < 2) return;
  for (const policy of session.catalog.tables().flatMap(({ policies }) => policies)) {
    const mayCall = [policy.using, policy.check].some(
      (clause) =>
        clause &&
        someExpr(
          clause.expr,
          (expr) => expr.kind === 'call' && expr.routines.length > 1 && expr.routines.includes(routine),
        ),
    );
    if (!mayCall) continue;
    session.editor.doubt(policy, 'definition', session.at);
    const message = `Policy "${policy.name}" calls an overload of ${routine.name}, and may be dropped with this one.`;
    session.report('unevaluated-sql', message, session.at);
  }
}
