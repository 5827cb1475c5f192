// pg_catalog's tables about relations and their parts.
import type { Clause, Column, Index, Policy, Relation, View } from '../../catalog/model.js';
import { countingFromZero, UNKNOWN, type Value } from '../evaluator/value.js';
import { findColumn } from '../resolve.js';
import type { Session } from '../session.js';
import { childrenOf } from '../statements/columns.js';
import { TRIGGER_BITS } from '../statements/triggers.js';
import { indexDefinition, printed, printedDefault, typeModifier } from './definitions.js';
import { typeId } from './object-ids.js';
import { aclItems, printAcl } from './privileges.js';
import {
  type Extent,
  membersOf,
  relations,
  type SystemTable,
  systemTable,
  tables,
  triggers,
  unknown,
} from './table.js';

const POLICY_COMMANDS = { select: 'r', insert: 'a', update: 'w', delete: 'd', all: '*' };
const CONSTRAINT_TYPES = { primary: 'p', unique: 'u', foreign: 'f', check: 'c', exclusion: 'x' };

const policies = (extent: Extent) => membersOf(tables(extent), (table) => table.policies);
const indexes = (extent: Extent) => membersOf(relations(extent), (relation) => relation.indexes);
const views = (materialized: boolean) => (extent: Extent) =>
  extent.catalog.views().filter((view) => view.materialized === materialized);
const numbers = (columns: readonly Column[]) => columns.map(({ number }) => number);
const clause = (which: 'using' | 'check') => (policy: Policy, session: Session) =>
  printedClause(policy[which], session);

function printedClause(clause: Clause | undefined, session: Session): Value {
  return printed(clause?.expr, session, clause?.row);
}

function relkind(object: Relation | Index): string {
  if (object.kind === 'table') return { plain: 'r', partitioned: 'p', foreign: 'f' }[object.form];
  return object.kind === 'view'
    ? object.materialized
      ? 'm'
      : 'v'
    : object.kind === 'sequence'
      ? 'S'
      : relkind(object.relation) === 'p'
        ? 'I'
        : 'i';
}

const holder = (object: Relation | Index): Relation => (object.kind === 'index' ? object.relation : object);
const viewColumns = {
  schemaname: (view: View) => view.schema.name,
  definition: (view: View, session: Session) => printed(view.query, session),
};

export const relationTables = (): Record<string, SystemTable> => ({
  pg_class: systemTable<Relation | Index>((extent) => [...relations(extent), ...indexes(extent)], {
    oid: ({ id }) => id,
    relname: ({ name }) => name,
    relnamespace: (object) => holder(object).schema.id,
    relowner: (object) => holder(object).owner.id,
    relkind,
    relpersistence: (object) => (holder(object).schema.name === 'pg_temp' ? 't' : 'p'),
    relrowsecurity: (object) => object.kind === 'table' && object.rls,
    relforcerowsecurity: (object) => object.kind === 'table' && object.forceRls,
    relispartition: (object) => object.kind === 'table' && object.isPartition,
    relacl: (object) => (object.kind === 'index' ? null : aclItems(object)),
    reloptions: (object) =>
      object.kind === 'view' && object.options.size > 0 ? [...object.options].map((option) => option.join('=')) : null,
    relhassubclass: (object, session) => object.kind === 'table' && childrenOf(session, object).length > 0,
    reltuples: unknown,
  }),
  pg_tables: systemTable((extent) => tables(extent).filter(({ form }) => form !== 'foreign'), {
    schemaname: ({ schema }) => schema.name,
    tablename: ({ name }) => name,
    tableowner: ({ owner }) => owner.name,
    rowsecurity: ({ rls }) => rls,
    hasindexes: (table) => table.indexes.length > 0,
  }),
  pg_stat_user_tables: systemTable((extent) => relations(extent).filter((each) => 'rpm'.includes(relkind(each))), {
    relid: ({ id }) => id,
    schemaname: ({ schema }) => schema.name,
    relname: ({ name }) => name,
  }),
  pg_views: systemTable(views(false), {
    ...viewColumns,
    viewname: ({ name }) => name,
    viewowner: ({ owner }) => owner.name,
  }),
  pg_matviews: systemTable(views(true), {
    ...viewColumns,
    matviewname: ({ name }) => name,
    matviewowner: ({ owner }) => owner.name,
  }),
  pg_sequences: systemTable((extent) => relations(extent).filter(({ kind }) => kind === 'sequence'), {
    schemaname: ({ schema }) => schema.name,
    sequencename: ({ name }) => name,
  }),
  pg_inherits: systemTable(
    (extent) => tables(extent).flatMap((child) => child.parents.map((parent) => ({ child, parent }))),
    {
      inhrelid: ({ child }) => child.id,
      inhparent: ({ parent }) => parent.id,
    },
  ),
  pg_partitioned_table: systemTable((extent) => tables(extent).filter(({ form }) => form === 'partitioned'), {
    partrelid: ({ id }) => id,
  }),
  pg_attribute: systemTable((extent) => membersOf(relations(extent), ({ columns }) => columns), {
    attrelid: ({ relation }) => relation.id,
    attname: ({ name }) => name,
    attnum: ({ number }) => number,
    atttypid: ({ type }) => typeId(type),
    atttypmod: ({ type }) => typeModifier(type),
    attnotnull: ({ notNull }) => notNull,
    attacl: ({ acl, relation }) => (acl.grants.length > 0 ? printAcl(acl, relation.owner) : null),
    attislocal: ({ isLocal }) => isLocal,
    attinhcount: ({ relation, name }) =>
      relation.kind === 'table' ? relation.parents.filter((parent) => findColumn(parent, name)).length : 0,
    attisdropped: () => false,
    atthasdef: (column) => column.default !== undefined || column.isGenerated,
    attidentity: ({ isIdentity }) => (isIdentity ? UNKNOWN : ''),
    attgenerated: ({ isGenerated }) => (isGenerated ? 's' : ''),
  }),
  pg_attrdef: systemTable(
    (extent) => membersOf(relations(extent), ({ columns }) => columns).flatMap((column) => column.default ?? []),
    {
      adrelid: ({ column }) => column.relation.id,
      adnum: ({ column }) => column.number,
      adbin: ({ column }, session) => printedDefault(column, session),
    },
  ),
  pg_policy: systemTable(policies, {
    oid: ({ id }) => id,
    polname: ({ name }) => name,
    polrelid: ({ table }) => table.id,
    polcmd: ({ command }) => POLICY_COMMANDS[command],
    polpermissive: ({ permissive }) => permissive,
    polroles: ({ roles }) => roles.map(({ id }) => id),
    polqual: clause('using'),
    polwithcheck: clause('check'),
  }),
  pg_policies: systemTable(policies, {
    schemaname: ({ table }) => table.schema.name,
    tablename: ({ table }) => table.name,
    policyname: ({ name }) => name,
    permissive: ({ permissive }) => (permissive ? 'PERMISSIVE' : 'RESTRICTIVE'),
    roles: ({ roles }) => roles.map(({ name }) => name).sort(),
    cmd: ({ command }) => command.toUpperCase(),
    qual: clause('using'),
    with_check: clause('check'),
  }),
  pg_constraint: systemTable((extent) => membersOf(tables(extent), ({ constraints }) => constraints), {
    oid: ({ id }) => id,
    conname: ({ name }) => name,
    connamespace: ({ table }) => table.schema.id,
    contype: ({ form }) => CONSTRAINT_TYPES[form],
    conrelid: ({ table }) => table.id,
    conindid: ({ index }) => index?.id ?? 0,
    conparentid: ({ partOf, check }) => (check ? undefined : partOf.find(({ kind }) => kind === 'constraint')?.id) ?? 0,
    conislocal: ({ partOf }) => !partOf.some(({ kind }) => kind === 'constraint'),
    conkey: ({ columns }) => numbers(columns),
    confrelid: ({ references }) => references?.table.id ?? 0,
    confkey: ({ references }) => (references ? numbers(references.columns) : null),
    confdeltype: ({ references }) => references?.onDelete ?? ' ',
    confupdtype: ({ references }) => references?.onUpdate ?? ' ',
    convalidated: ({ validated }) => validated,
    conbin: ({ check }, session) => printed(check, session),
  }),
  pg_index: systemTable(indexes, {
    indexrelid: ({ id }) => id,
    indrelid: ({ relation }) => relation.id,
    indisunique: ({ unique }) => unique,
    indisprimary: ({ partOf }) => partOf.some((each) => each.kind === 'constraint' && each.form === 'primary'),
    indisvalid: () => true,
    indisready: () => true,
    indnkeyatts: ({ keys }) => keys.length,
    indnatts: ({ keys }) => keys.length,
    indkey: ({ keys }) =>
      countingFromZero(
        keys.map(({ expr }) => (expr.kind === 'column' ? (expr.column?.number ?? 0) : 0)),
        'vector',
      ),
    indexprs: ({ keys }, session) => printed(keys.find(({ expr }) => expr.kind !== 'column')?.expr, session),
    indpred: ({ where }, session) => printed(where, session),
  }),
  pg_indexes: systemTable(indexes, {
    schemaname: ({ relation }) => relation.schema.name,
    tablename: ({ relation }) => relation.name,
    indexname: ({ name }) => name,
    indexdef: indexDefinition,
  }),
  pg_trigger: systemTable(triggers, {
    oid: ({ id }) => id,
    tgname: ({ name }) => name,
    tgrelid: ({ relation }) => relation.id,
    tgfoid: ({ routine }) => routine?.id ?? -1,
    tgenabled: ({ enabled }) => (enabled ? 'O' : 'D'),
    tgtype: ({ timing, events, forEachRow }) =>
      Object.entries(TRIGGER_BITS).reduce(
        (bits, [name, bit]) => (name === timing || events.includes(name) ? bits | bit : bits),
        Number(forEachRow),
      ),
    tgparentid: ({ id, isCopy }) => (isCopy ? id : 0),
    tgisinternal: () => false,
  }),
});
