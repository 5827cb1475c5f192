// Finds the objects that a statement names. Many histories use objects that were made elsewhere, so what is
// missing is assumed to exist, unless an exception handler is waiting for the error.
import type { Node, ObjectType, ObjectWithArgs, RangeVar, RoleSpec } from '@pgsql/types';
import type { Environment } from '../binder/context.js';
import { sameInputs } from '../binder/overloads.js';
import { bindType } from '../binder/types.js';
import { PUBLIC } from '../catalog/catalog.js';
import { type Name, TEMPORARY_SCHEMA } from '../catalog/lookup.js';
import type { Aspect, Column, Origin, Relation, Role, Routine, Schema, Table } from '../catalog/model.js';
import { all, qualifiedName, relationName, strings } from '../sql/nodes.js';
import { type Condition, PostgresError } from './errors.js';
import { belongsToExtension } from './known-extensions.js';
import { newColumn, newRole, newSchema, newTable } from './new-objects.js';
import type { Session } from './session.js';
import { systemRelation } from './system/relations.js';

const UNKNOWN_ASPECTS: readonly Aspect[] = ['rls', 'policies', 'grants', 'indexes'];

export function shown({ schema, name }: Name): string {
  return schema === undefined ? name : `${schema}.${name}`;
}

/** Raises an error only if a handler would catch it. Without one the history shows that Postgres did not raise it. */
export function refuseIfCaught(session: Session, condition: Condition, message: string): void {
  if (session.handlers.length === 0) return;
  const error = new PostgresError(condition, message);
  if (session.isCaught(error)) throw error;
}

/** The same for a missing object. */
export function raiseIfCaught(session: Session, condition: Condition, what: string): void {
  refuseIfCaught(session, condition, `${what} does not exist`);
}

/** Lets a handler hear of the columns and functions that an expression names in vain. */
export function missingNames(session: Session): Pick<Environment, 'missingColumn' | 'missingRoutine'> {
  if (session.handlers.length === 0) return {};
  return {
    missingColumn(name) {
      raiseIfCaught(session, 'undefined_column', `column ${name}`);
    },
    missingRoutine(name) {
      // A bare name may be one of Postgres's own functions.
      if (name.schema !== undefined && isSurelyMissing(session, name))
        raiseIfCaught(session, 'undefined_function', `function ${shown(name)}`);
    },
  };
}

export function reportMissing(session: Session, condition: Condition, what: string): void {
  raiseIfCaught(session, condition, what);
  const message = `The history uses ${what} but has not created it. It is taken to exist, and nothing is claimed about what was never seen of it.`;
  session.report('unknown-object', message, session.at, what);
}

export function namedRole(session: Session, name: string): Role {
  if (name === 'public') return PUBLIC;
  const role = session.catalog.roles.get(name);
  if (role) return role;
  if (!name.startsWith('pg_')) raiseIfCaught(session, 'undefined_object', `role ${name}`);
  // Roles belong to the server, not to the database, so histories commonly leave them out.
  return newRole(session, name, { origin: 'assumed' });
}

export function resolveRole(session: Session, spec: RoleSpec | undefined): Role {
  if (spec?.roletype === 'ROLESPEC_PUBLIC') return PUBLIC;
  if (spec?.rolename !== undefined) return namedRole(session, spec.rolename);
  return spec?.roletype === 'ROLESPEC_SESSION_USER' ? session.sessionRole : session.role;
}

export function resolveRoles(session: Session, specs: readonly Node[] | undefined): Role[] {
  return all('RoleSpec', specs).map((spec) => resolveRole(session, spec));
}

export function resolveSchema(session: Session, name: string): Schema {
  const schema = session.catalog.schemas.get(name);
  if (schema) return schema;
  if (name === TEMPORARY_SCHEMA) return newSchema(session, name);
  if (belongsToExtension({ schema: name, name: '' })) return newSchema(session, name, { origin: 'extension' });
  reportMissing(session, 'invalid_schema_name', `schema ${name}`);
  return newSchema(session, name, { origin: 'assumed', doubts: [{ aspect: 'grants', at: session.at }] });
}

/** Where a new object of this name goes. */
export function creationSchema(session: Session, { schema }: Name): Schema {
  const chosen = schema === undefined ? session.lookup.path[0] : resolveSchema(session, schema);
  if (!chosen) throw new PostgresError('invalid_schema_name', 'no schema has been selected to create in');
  return chosen;
}

export function relationSchema(session: Session, range: RangeVar | undefined): Schema {
  return range?.relpersistence === 't'
    ? resolveSchema(session, TEMPORARY_SCHEMA)
    : creationSchema(session, relationName(range));
}

/** Whether others than the project fill this schema, so that a name missing from it is no surprise. */
export function isForeign(schema: Schema): boolean {
  return schema.origin !== 'project' && schema.origin !== 'assumed' && schema.name !== 'public';
}

/** A stand-in for a relation that the catalog lacks. */
export function assumeRelation(session: Session, name: Name): Relation {
  const system = systemRelation(session, name);
  if (system) return system;
  const schema = creationSchema(session, name);
  const origin: Origin = isForeign(schema) ? schema.origin : belongsToExtension(name) ? 'extension' : 'assumed';
  if (origin === 'assumed') reportMissing(session, 'undefined_table', `table ${schema.name}.${name.name}`);
  const doubts = UNKNOWN_ASPECTS.map((aspect) => ({ aspect, at: session.at }));
  return newTable(session, schema, name.name, { origin, doubts, columnsKnown: false });
}

export function resolveRelation(session: Session, name: Name): Relation {
  return session.lookup.relation(name) ?? assumeRelation(session, name);
}

export function resolveTable(session: Session, name: Name): Table {
  const relation = resolveRelation(session, name);
  if (relation.kind !== 'table') throw new PostgresError('wrong_object_type', `${shown(name)} is not a table`);
  return relation;
}

export function findColumn(relation: Relation, name: string | undefined): Column | undefined {
  return relation.columns.find((column) => column.name === name);
}

export function resolveColumn(session: Session, relation: Relation, name: string): Column {
  const column = findColumn(relation, name);
  if (column) return column;
  if (relation.columnsKnown && relation.origin === 'project') {
    reportMissing(session, 'undefined_column', `column ${relation.schema.name}.${relation.name}.${name}`);
  }
  return newColumn(session, relation, name, undefined, { origin: 'assumed' });
}

export function findRoutine(
  session: Session,
  { objname, objargs, args_unspecified }: ObjectWithArgs,
): Routine | undefined {
  const { lookup } = session;
  const name = qualifiedName(strings(objname));
  const overloads = lookup.routines(name);
  if (!args_unspecified) {
    const wanted = all('TypeName', objargs).map((typeName) => ({ type: bindType(typeName, lookup) }));
    const isProcedureMatch = (routine: Routine) =>
      routine.form === 'procedure' && sameInputs(routine.parameters, wanted);
    return overloads.find(({ inputs }) => sameInputs(inputs, wanted)) ?? overloads.find(isProcedureMatch);
  }
  const [first, ...others] = overloads;
  if (first && others.some(({ inputs }) => !sameInputs(inputs, first.inputs))) {
    throw new PostgresError('ambiguous_function', `function name ${shown(name)} is not unique`);
  }
  return first;
}

export function resolveRoutine(
  session: Session,
  signature: ObjectWithArgs,
  type: ObjectType | undefined,
): Routine | undefined {
  const routine = findRoutine(session, signature);
  if (routine && type === (routine.form === 'procedure' ? 'OBJECT_FUNCTION' : 'OBJECT_PROCEDURE'))
    refuseIfCaught(session, 'wrong_object_type', `${routine.name} is a ${routine.form}`);
  if (!routine) reportMissingRoutine(session, qualifiedName(strings(signature.objname)));
  return routine;
}

export function reportMissingRoutine(session: Session, name: Name): void {
  const what = `function ${shown(name)}`;
  raiseIfCaught(session, 'undefined_function', what);
  const hasNamesake = session.lookup.routines(name).some(({ origin }) => origin === 'project');
  if (hasNamesake) reportMissing(session, 'undefined_function', `${what} with these arguments`);
  else if (!mayHoldUnlisted(session, name)) reportMissing(session, 'undefined_function', what);
}

/** Whether an extension or the platform may have put functions where this name would be found. */
function mayHoldUnlisted({ catalog, lookup }: Session, name: Name): boolean {
  const schema = name.schema === undefined ? lookup.path[0] : catalog.schemas.get(name.schema);
  return (
    schema !== undefined &&
    (isForeign(schema) || [...catalog.extensions.values()].some((each) => each.schema === schema))
  );
}

function isSurelyMissing(session: Session, name: Name): boolean {
  return session.lookup.routines(name).length === 0 && !mayHoldUnlisted(session, name);
}
