import type { GrantStmt, Node, ObjectType } from '@pgsql/types';
import { NO_GRANTS } from '../../catalog/catalog.js';
import type { DefaultPrivileges, ObjectClass, Schema, Securable } from '../../catalog/model.js';
import { ALL_PRIVILEGES, classOf } from '../../catalog/privileges.js';
import { all, findOption, itemsOf, relationName, strings } from '../../sql/nodes.js';
import { type AclChange, builtInAcl, changeAcl, findDefaults } from '../acl.js';
import { resolveColumn, resolveRelation, resolveRoles, resolveRoutine, resolveSchema } from '../resolve.js';
import type { Session } from '../session.js';
import type { Handlers } from './handlers.js';

const CLASSES: Partial<Record<string, ObjectClass>> = {
  OBJECT_TABLE: 'table',
  OBJECT_SEQUENCE: 'sequence',
  OBJECT_FUNCTION: 'function',
  OBJECT_PROCEDURE: 'function',
  OBJECT_ROUTINE: 'function',
  OBJECT_SCHEMA: 'schema',
};

export const grantStatements: Handlers = {
  GrantStmt(node, session) {
    const change = changeOf(session, node);
    for (const object of targetsOf(session, node)) {
      const privileges = wholePrivileges(node, classOf(object));
      if (privileges.length > 0)
        session.editor.update(object, { acl: changeAcl(object.acl, { ...change, privileges }) });
      if (object.kind !== 'table' && object.kind !== 'view') continue;
      // Revoking a table's privilege revokes it on each column too, but not the other way round.
      for (const column of node.is_grant ? [] : object.columns) {
        if (column.acl.grants.length === 0) continue;
        const { grants } = changeAcl(column.acl, { ...change, privileges });
        if (grants !== column.acl.grants) session.editor.update(column, { acl: { ...column.acl, grants } });
      }
      for (const { priv_name, cols } of all('AccessPriv', node.privileges)) {
        for (const column of strings(cols).map((name) => resolveColumn(session, object, name))) {
          const acl = changeAcl(column.acl, { ...change, privileges: priv_name ? [priv_name] : ALL_PRIVILEGES.column });
          session.editor.update(column, { acl });
        }
      }
    }
  },

  AlterDefaultPrivilegesStmt({ options, action }, session) {
    const objectClass = CLASSES[action?.objtype ?? ''];
    if (!action || !objectClass) return;
    const listed = (name: string) => itemsOf(findOption(options, name)?.arg);
    const roles = resolveRoles(session, listed('roles'));
    const schemas = strings(listed('schemas')).map((name) => resolveSchema(session, name));
    const change = { ...changeOf(session, action), privileges: wholePrivileges(action, objectClass) };
    for (const role of roles.length > 0 ? roles : [session.role]) {
      for (const schema of schemas.length > 0 ? schemas : [undefined]) {
        const entry =
          findDefaults(session.catalog, objectClass, role, schema) ??
          session.editor.create<DefaultPrivileges>({
            kind: 'default-privileges',
            name: objectClass,
            role,
            schema,
            objectClass,
            acl: schema ? NO_GRANTS : builtInAcl(objectClass, role),
            partOf: schema ? [schema] : [],
          });
        session.editor.update(entry, { acl: changeAcl(entry.acl, change) });
      }
    }
  },
};

function changeOf(session: Session, { is_grant, grantees, grant_option }: GrantStmt): Omit<AclChange, 'privileges'> {
  return {
    isGrant: is_grant ?? false,
    roles: resolveRoles(session, grantees),
    grantOption: grant_option ?? false,
    at: session.at,
  };
}

/** The privileges named without columns that this class of object has. */
function wholePrivileges({ privileges }: GrantStmt, objectClass: ObjectClass): readonly string[] {
  const named = all('AccessPriv', privileges).flatMap(({ priv_name, cols }) => (cols ? [] : [priv_name]));
  return ALL_PRIVILEGES[objectClass].filter((privilege) => !privileges || named.includes(privilege));
}

function targetsOf(session: Session, { targtype, objtype = 'OBJECT_TABLE', objects }: GrantStmt): Securable[] {
  const objectClass = CLASSES[objtype];
  if (!objectClass) return [];
  if (objectClass === 'schema' || targtype === 'ACL_TARGET_ALL_IN_SCHEMA') {
    const schemas = strings(objects).map((name) => resolveSchema(session, name));
    return objectClass === 'schema' ? schemas : schemas.flatMap((schema) => allIn(schema, objtype));
  }
  return (objects ?? []).flatMap((node) => namedTarget(session, node, objtype) ?? []);
}

function namedTarget(session: Session, node: Node, type: ObjectType): Securable | undefined {
  if ('ObjectWithArgs' in node) return resolveRoutine(session, node.ObjectWithArgs, type);
  if (!('RangeVar' in node)) return undefined;
  const name = relationName(node.RangeVar);
  return type === 'OBJECT_SEQUENCE' ? session.lookup.relation(name) : resolveRelation(session, name);
}

/** ALL TABLES includes views, and ALL FUNCTIONS leaves out procedures. */
function allIn(schema: Schema, objtype: string): Securable[] {
  if (CLASSES[objtype] !== 'function')
    return [...schema.relations.values()].filter((each) => classOf(each) === CLASSES[objtype]);
  const routines = [...schema.routines.values()].flat();
  return objtype === 'OBJECT_ROUTINE'
    ? routines
    : routines.filter(({ form }) => (form === 'procedure') === (objtype === 'OBJECT_PROCEDURE'));
}
