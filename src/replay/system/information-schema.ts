import { PUBLIC } from '../../catalog/catalog.js';
import type { Column, Constraint, Grant, Relation, Routine, Securable, SqlType } from '../../catalog/model.js';
import { ALL_PRIVILEGES } from '../../catalog/privileges.js';
import { resultType } from '../../catalog/signature.js';
import { OWN_TYPES } from './object-ids.js';
import { printType } from '../../catalog/types.js';
import { UNKNOWN, type Value } from '../evaluator/value.js';
import { FOREIGN_KEY_ACTIONS, printed, printedDefault } from './definitions.js';
import {
  type Extent,
  type Getters,
  membersOf,
  relations,
  routines,
  type SystemTable,
  systemTable,
  tables,
  triggers,
  unknown,
  yesOrNo,
} from './table.js';

const CONSTRAINT_TYPES = {
  primary: 'PRIMARY KEY',
  unique: 'UNIQUE',
  foreign: 'FOREIGN KEY',
  check: 'CHECK',
  exclusion: '',
};

/** The standard has no sequences or materialized views among its tables. */
const listed = (extent: Extent) =>
  relations(extent).filter((each) => each.kind === 'table' || (each.kind === 'view' && !each.materialized));
const constraints = (extent: Extent) =>
  membersOf(tables(extent), (table) => table.constraints).filter(({ form }) => form !== 'exclusion');

const ofTable = <T>(relation: (item: T) => Relation): Getters<T> => ({
  table_catalog: unknown,
  table_schema: (item) => relation(item).schema.name,
  table_name: (item) => relation(item).name,
});

const ofConstraint = <T>(constraint: (item: T) => Constraint): Getters<T> => ({
  constraint_catalog: unknown,
  constraint_schema: (item) => constraint(item).table.schema.name,
  constraint_name: (item) => constraint(item).name,
});

function dataType(type: SqlType | undefined): Value {
  if (!type || type.isArray) return type ? 'ARRAY' : UNKNOWN;
  if (type.definition?.kind === 'type' && type.definition.base) return dataType(type.definition.base);
  return !type.definition && OWN_TYPES.includes(type.name) ? printType(type) : 'USER-DEFINED';
}

const internalName = (type: SqlType | undefined) =>
  type ? `${type.isArray ? '_' : ''}${(type.definition ?? type).name}` : UNKNOWN;
const numericModifier =
  (place: number) =>
  ({ type }: Column) =>
    type?.name === 'numeric'
      ? (type.modifiers?.[place] ?? null)
      : !type || /^(int|float)\d/.test(type.name)
        ? UNKNOWN
        : null;
const specificName = ({ name, id }: Routine) => `${name}_${String(id)}`;

const ofGrant: Getters<{ readonly grant: Grant }> = {
  grantee: ({ grant }) => (grant.grantee === PUBLIC ? 'PUBLIC' : grant.grantee.name),
  privilege_type: ({ grant }) => grant.privilege.toUpperCase(),
  is_grantable: ({ grant }) => yesOrNo(grant.grantable),
};

/** A table's grants count for each of its columns. */
const columnGrants = () =>
  systemTable(
    (extent) =>
      membersOf(
        membersOf(listed(extent), ({ columns }) => columns),
        (column) =>
          [...column.relation.acl.grants, ...column.acl.grants]
            .filter(({ privilege }) => ALL_PRIVILEGES.column.includes(privilege))
            .map((grant) => ({ column, grant })),
      ),
    {
      ...ofTable(({ column }: { column: Column }) => column.relation),
      column_name: ({ column }) => column.name,
      ...ofGrant,
    },
  );

const columnUsage = (columnsOf: (constraint: Constraint) => readonly Column[]) =>
  systemTable(
    (extent) =>
      // A foreign key's row may be about another table than its own.
      constraints({ catalog: extent.catalog }).flatMap((constraint) =>
        columnsOf(constraint).map((column, place) => ({ constraint, column, place })),
      ),
    {
      ...ofConstraint(({ constraint }: { constraint: Constraint }) => constraint),
      ...ofTable(({ column }: { column: Column }) => column.relation),
      column_name: ({ column }) => column.name,
      ordinal_position: ({ place }) => place + 1,
    },
  );

const grants = (objects: (extent: Extent) => readonly Securable[], prefix: string) =>
  systemTable(
    (extent) =>
      objects(extent).flatMap((object) =>
        object.acl.grants.filter(({ privilege }) => privilege !== 'maintain').map((grant) => ({ object, grant })),
      ),
    {
      [`${prefix}_schema`]: ({ object }) => ('schema' in object ? object.schema.name : null),
      [`${prefix}_name`]: ({ object }) => object.name,
      specific_name: ({ object }) => (object.kind === 'routine' ? specificName(object) : null),
      ...ofGrant,
    },
  );

export const informationSchema = (): Record<string, SystemTable> => ({
  schemata: systemTable(({ catalog }) => [...catalog.schemas.values()], {
    schema_name: ({ name }) => name,
    schema_owner: ({ owner }) => owner.name,
  }),
  tables: systemTable(listed, {
    ...ofTable((relation: Relation) => relation),
    table_type: (each) =>
      each.kind !== 'table'
        ? 'VIEW'
        : each.form === 'foreign'
          ? 'FOREIGN'
          : each.schema.name === 'pg_temp'
            ? 'LOCAL TEMPORARY'
            : 'BASE TABLE',
  }),
  views: systemTable((extent) => listed(extent).filter((each) => each.kind === 'view'), {
    ...ofTable((view: Relation) => view),
    view_definition: ({ query }, session) => printed(query, session),
  }),
  sequences: systemTable((extent) => relations(extent).filter(({ kind }) => kind === 'sequence'), {
    sequence_schema: ({ schema }) => schema.name,
    sequence_name: ({ name }) => name,
  }),
  columns: systemTable((extent) => membersOf(listed(extent), ({ columns }) => columns), {
    ...ofTable(({ relation }: Column) => relation),
    column_name: ({ name }) => name,
    ordinal_position: ({ number }) => number,
    is_nullable: ({ notNull }) => yesOrNo(!notNull),
    data_type: ({ type }) => dataType(type),
    udt_name: ({ type }) => internalName(type),
    udt_schema: ({ type }) => type?.definition?.schema.name ?? 'pg_catalog',
    column_default: printedDefault,
    numeric_precision: numericModifier(0),
    numeric_scale: numericModifier(1),
    character_maximum_length: ({ type }) =>
      type?.name === 'varchar' || type?.name === 'bpchar' ? (type.modifiers?.[0] ?? null) : null,
    is_identity: ({ isIdentity }) => yesOrNo(isIdentity),
    is_generated: ({ isGenerated }) => (isGenerated ? 'ALWAYS' : 'NEVER'),
  }),
  table_constraints: systemTable(constraints, {
    ...ofConstraint((constraint: Constraint) => constraint),
    ...ofTable(({ table }: Constraint) => table),
    constraint_type: ({ form }) => CONSTRAINT_TYPES[form],
  }),
  key_column_usage: columnUsage(({ form, columns }) => (form === 'check' ? [] : columns)),
  constraint_column_usage: columnUsage(({ references, columns }) => references?.columns ?? columns),
  check_constraints: systemTable((extent) => constraints(extent).filter(({ check }) => check), {
    ...ofConstraint((constraint: Constraint) => constraint),
    check_clause: ({ check }, session) => printed(check, session),
  }),
  referential_constraints: systemTable((extent) => constraints(extent).filter(({ references }) => references), {
    ...ofConstraint((constraint: Constraint) => constraint),
    delete_rule: ({ references }) => FOREIGN_KEY_ACTIONS[references?.onDelete ?? ''] ?? null,
    update_rule: ({ references }) => FOREIGN_KEY_ACTIONS[references?.onUpdate ?? ''] ?? null,
  }),
  triggers: systemTable(
    (extent) => triggers(extent).flatMap((trigger) => trigger.events.map((event) => ({ trigger, event }))),
    {
      trigger_schema: ({ trigger }) => trigger.relation.schema.name,
      trigger_name: ({ trigger }) => trigger.name,
      event_manipulation: ({ event }) => event.toUpperCase(),
      event_object_schema: ({ trigger }) => trigger.relation.schema.name,
      event_object_table: ({ trigger }) => trigger.relation.name,
      action_timing: ({ trigger }) => trigger.timing.toUpperCase(),
    },
  ),
  routines: systemTable(routines, {
    routine_schema: ({ schema }) => schema.name,
    specific_schema: ({ schema }) => schema.name,
    routine_name: ({ name }) => name,
    specific_name: specificName,
    routine_type: ({ form }) => (form === 'aggregate' ? null : form.toUpperCase()),
    data_type: (routine) => (routine.form === 'procedure' ? null : dataType(resultType(routine))),
    security_type: ({ securityDefiner }) => (securityDefiner ? 'DEFINER' : 'INVOKER'),
    routine_definition: ({ source }) => source?.text ?? null,
  }),
  parameters: systemTable(
    (extent) =>
      membersOf(routines(extent), (routine) =>
        routine.parameters.map((parameter, place) => ({ routine, parameter, place })),
      ),
    {
      specific_schema: ({ routine }) => routine.schema.name,
      specific_name: ({ routine }) => specificName(routine),
      ordinal_position: ({ place }) => place + 1,
      parameter_name: ({ parameter }) => parameter.name ?? null,
      parameter_mode: ({ parameter: { mode } }) =>
        mode === 'variadic' ? 'IN' : mode === 'table' ? 'OUT' : mode.toUpperCase(),
      data_type: ({ parameter }) => dataType(parameter.type),
      udt_name: ({ parameter }) => internalName(parameter.type),
    },
  ),
  table_privileges: grants(listed, 'table'),
  role_table_grants: grants(listed, 'table'),
  column_privileges: columnGrants(),
  role_column_grants: columnGrants(),
  routine_privileges: grants(routines, 'routine'),
  role_routine_grants: grants(routines, 'routine'),
});
