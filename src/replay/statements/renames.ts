import type { RenameStmt } from '@pgsql/types';
import { sameInputs } from '../../binder/overloads.js';
import { relationNamed } from '../../catalog/made-up-names.js';
import type { CatalogObject, Relation, Schema } from '../../catalog/model.js';
import { relationName } from '../../sql/nodes.js';
import { type Condition, PostgresError } from '../errors.js';
import { register, unregister } from '../registry.js';
import { findColumn, raiseIfCaught, resolveColumn, resolveRelation, resolveSchema } from '../resolve.js';
import type { Session } from '../session.js';
import { withInherited } from './columns.js';
import type { Handlers } from './handlers.js';
import { findObject } from './objects.js';
import { ownedSequences } from './ownership.js';
import { resolvePolicy } from './policies.js';

const MEMBERS = ['OBJECT_COLUMN', 'OBJECT_POLICY', 'OBJECT_TRIGGER', 'OBJECT_TABCONSTRAINT'];

const CLASHES: Partial<Record<CatalogObject['kind'], Condition>> = {
  column: 'duplicate_column',
  routine: 'duplicate_function',
  schema: 'duplicate_schema',
  type: 'duplicate_object',
  policy: 'duplicate_object',
  role: 'duplicate_object',
};

export const renameStatements: Handlers = {
  RenameStmt(node, session) {
    const { renameType, relation, object, subname, newname: name = '', missing_ok } = node;
    const target = relation ? { RangeVar: relation } : (object ?? { String: { sval: subname } });
    const found = MEMBERS.includes(renameType ?? '')
      ? findMember(session, node)
      : findObject(session, renameType, target, missing_ok ? 'may-exist' : 'must-exist');
    if (!found) return;
    refuseClash(session, found, name, 'schema' in found ? found.schema : undefined);
    for (const each of withNamesakes(session, found)) session.editor.update(each, { name });
  },

  AlterObjectSchemaStmt({ objectType, relation, object, newschema = '', missing_ok }, session) {
    const found = findObject(
      session,
      objectType,
      relation ? { RangeVar: relation } : object,
      missing_ok ? 'may-exist' : 'must-exist',
    );
    const schema = resolveSchema(session, newschema);
    if (!found || !('schema' in found) || found.kind === 'default-privileges' || found.schema === schema) return;
    refuseClash(session, found, found.name, schema);
    if ('columns' in found) moveRelation(session, found, schema);
    else session.editor.update(found, { schema });
  },
};

function findMember(
  session: Session,
  { renameType, relation: range, subname = '', missing_ok }: RenameStmt,
): CatalogObject | undefined {
  if (missing_ok && !session.lookup.relation(relationName(range))) return undefined;
  const relation = resolveRelation(session, relationName(range));
  if (renameType === 'OBJECT_COLUMN') return resolveColumn(session, relation, subname);
  if (renameType === 'OBJECT_POLICY')
    return relation.kind === 'table' ? resolvePolicy(session, relation, subname) : undefined;
  const members =
    renameType === 'OBJECT_TRIGGER' ? relation.triggers : relation.kind === 'table' ? relation.constraints : [];
  const member = members.find(({ name }) => name === subname);
  if (!member) raiseIfCaught(session, 'undefined_object', subname);
  return member;
}

/** A key and its index have one name, and so have a column and those that inherit it. */
function withNamesakes(session: Session, object: CatalogObject): CatalogObject[] {
  if (object.kind === 'column') return withInherited(session, object);
  if (object.kind === 'constraint' && object.index) return [object, object.index];
  return object.kind === 'index' ? [object, ...object.partOf.filter(({ kind }) => kind === 'constraint')] : [object];
}

function refuseClash(session: Session, object: CatalogObject, name: string, schema: Schema | undefined): void {
  const holder = holderOfName(session, object, name, schema);
  if (!holder) return;
  // What was only assumed gives way to what is known.
  if (holder.origin === 'assumed') {
    session.editor.remove(holder);
    return;
  }
  throw new PostgresError(CLASHES[object.kind] ?? 'duplicate_table', `${name} already exists`);
}

function holderOfName(
  { catalog }: Session,
  object: CatalogObject,
  name: string,
  schema: Schema | undefined,
): CatalogObject | undefined {
  switch (object.kind) {
    case 'table':
    case 'view':
    case 'sequence':
      return schema && relationNamed(schema, name);
    case 'index':
      return relationNamed(object.relation.schema, name);
    case 'type':
      return schema?.types.get(name);
    case 'routine':
      return schema?.routines.get(name)?.find(({ inputs }) => sameInputs(inputs, object.inputs));
    case 'column':
      return findColumn(object.relation, name);
    case 'policy':
      return object.table.policies.find((policy) => policy.name === name);
    case 'schema':
      return catalog.schemas.get(name);
    case 'role':
      return catalog.roles.get(name);
    default:
      return undefined;
  }
}

/** A relation takes its indexes, constraints and sequences along. */
function moveRelation(session: Session, relation: Relation, schema: Schema): void {
  const { catalog, editor } = session;
  const members = [...relation.indexes, ...(relation.kind === 'table' ? relation.constraints : [])];
  for (const member of members) unregister(member, catalog, editor.journal);
  editor.update(relation, { schema });
  for (const member of members) register(member, catalog, editor.journal);
  for (const sequence of ownedSequences(session, relation)) editor.update(sequence, { schema });
}
