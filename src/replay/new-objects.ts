import { NO_GRANTS } from '../catalog/catalog.js';
import type { Column, Relation, Role, Schema, Sequence, SqlType, Table, Creation } from '../catalog/model.js';
import { needsOfTypes } from '../binder/dependencies.js';
import { aclOfNew } from './acl.js';
import type { Draft } from './editor.js';
import type { Session } from './session.js';

export function newRole({ editor }: Session, name: string, draft?: Partial<Draft<Role>>): Role {
  const attributes = { superuser: false, bypassRls: false, inherit: true, login: false };
  return editor.create<Role>({ kind: 'role', name, ...attributes, memberOf: [], settings: new Map(), ...draft });
}

export function newSchema(session: Session, name: string, draft?: Partial<Draft<Schema>>): Schema {
  const owner = draft?.owner ?? session.role;
  return session.editor.create<Schema>({
    kind: 'schema',
    name,
    owner,
    acl: aclOfNew(session.catalog, 'schema', owner, undefined),
    relations: new Map(),
    indexes: new Map(),
    types: new Map(),
    routines: new Map(),
    constraints: new Map(),
    ...draft,
  });
}

/** What tables, views and sequences start with. */
export function relationDraft(
  { catalog, role }: Session,
  schema: Schema,
  name: string,
  objectClass: 'table' | 'sequence',
) {
  const acl = aclOfNew(catalog, objectClass, role, schema);
  return {
    name,
    schema,
    owner: role,
    acl,
    columns: [],
    columnsKnown: true,
    lastColumnNumber: 0,
    indexes: [],
    triggers: [],
  };
}

export function newTable(session: Session, schema: Schema, name: string, draft?: Partial<Draft<Table>>): Table {
  return session.editor.create<Table>({
    kind: 'table',
    ...relationDraft(session, schema, name, 'table'),
    form: 'plain',
    parents: [],
    isPartition: false,
    rls: false,
    forceRls: false,
    rlsAt: undefined,
    policyDroppedAt: undefined,
    creation: undefined,
    policies: [],
    constraints: [],
    ...draft,
  });
}

export function newSequence(
  session: Session,
  schema: Schema,
  name: string,
  draft?: Partial<Draft<Sequence>>,
): Sequence {
  return session.editor.create<Sequence>({
    kind: 'sequence',
    ...relationDraft(session, schema, name, 'sequence'),
    ...draft,
  });
}

export function newColumn(
  { editor }: Session,
  relation: Relation,
  name: string,
  type: SqlType | undefined,
  draft?: Partial<Draft<Column>>,
): Column {
  const number = relation.lastColumnNumber + 1;
  editor.update(relation, { lastColumnNumber: number });
  return editor.create<Column>({
    kind: 'column',
    name,
    relation,
    number,
    type,
    notNull: false,
    isIdentity: false,
    isGenerated: false,
    isLocal: true,
    default: undefined,
    acl: NO_GRANTS,
    needs: needsOfTypes(type),
    partOf: [relation],
    ...draft,
  });
}

/** Records a step in securing a table, if it is taken in the file that created the table. */
export function noteSecuring({ editor, at }: Session, table: Table, step: Partial<Creation>): void {
  if (table.creation && table.at?.file === at?.file) editor.update(table, { creation: { ...table.creation, ...step } });
}
