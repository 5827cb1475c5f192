import type { AlterTableCmd } from '@pgsql/types';
import { needsOfTypes } from '../../binder/dependencies.js';
import { bindType } from '../../binder/types.js';
import type { Name } from '../../catalog/lookup.js';
import type { UserType } from '../../catalog/model.js';
import { all, as, qualifiedName, relationName, strings } from '../../sql/nodes.js';
import type { Draft } from '../editor.js';
import { PostgresError } from '../errors.js';
import { refuseDuplicate } from '../naming.js';
import { creationSchema, raiseIfCaught, shown } from '../resolve.js';
import type { Session } from '../session.js';
import type { Handlers } from './handlers.js';

export const typeStatements: Handlers = {
  CreateEnumStmt({ typeName, vals }, session) {
    createType(session, qualifiedName(strings(typeName)), { form: 'enum', labels: strings(vals) });
  },

  CompositeTypeStmt({ typevar, coldeflist }, session) {
    const attributes = all('ColumnDef', coldeflist).map(({ colname = '', typeName }) => ({
      name: colname,
      type: bindType(typeName, session.lookup),
    }));
    createType(session, relationName(typevar), { form: 'composite', attributes });
  },

  CreateDomainStmt({ domainname, typeName }, session) {
    const base = bindType(typeName, session.lookup);
    createType(session, qualifiedName(strings(domainname)), { form: 'domain', base, needs: needsOfTypes(base) });
  },

  CreateRangeStmt({ typeName }, session) {
    createType(session, qualifiedName(strings(typeName)), {});
  },

  AlterEnumStmt({ typeName, oldVal, newVal = '', newValNeighbor, newValIsAfter, skipIfNewValExists }, session) {
    const type = findType(session, qualifiedName(strings(typeName)));
    if (!type || (skipIfNewValExists && type.labels.includes(newVal))) return;
    if (type.labels.includes(newVal))
      throw new PostgresError('duplicate_object', `a label of ${type.name} already exists`);
    const neighbour = type.labels.indexOf(oldVal ?? newValNeighbor ?? '');
    const place =
      neighbour < 0 ? type.labels.length : neighbour + Number(oldVal === undefined && newValIsAfter === true);
    if (oldVal !== undefined) session.editor.update(type, { formerLabels: [...(type.formerLabels ?? []), oldVal] });
    session.editor.update(type, { labels: type.labels.toSpliced(place, oldVal === undefined ? 0 : 1, newVal) });
  },
};

export function findType(session: Session, name: Name): UserType | undefined {
  const type = session.lookup.type(name);
  if (!type) raiseIfCaught(session, 'undefined_object', `type ${shown(name)}`);
  return type?.kind === 'type' ? type : undefined;
}

function createType(session: Session, name: Name, draft: Partial<Draft<UserType>>): void {
  const schema = creationSchema(session, name);
  const existing = schema.types.get(name.name) ?? schema.relations.get(name.name);
  const plain = { form: 'other', labels: [], attributes: [], base: undefined } as const;
  if (existing) refuseDuplicate(session, existing, 'duplicate_object');
  else
    session.editor.create<UserType>({ kind: 'type', name: name.name, schema, owner: session.role, ...plain, ...draft });
}

export function alterCompositeType(session: Session, name: Name, commands: readonly AlterTableCmd[]): void {
  const type = findType(session, name);
  if (!type) return;
  for (const { subtype, name: dropped, def } of commands) {
    const { colname = '', typeName } = as('ColumnDef', def) ?? {};
    const added = subtype === 'AT_AddColumn' ? [{ name: colname, type: bindType(typeName, session.lookup) }] : [];
    const kept = type.attributes.filter((attribute) => subtype !== 'AT_DropColumn' || attribute.name !== dropped);
    session.editor.update(type, { attributes: [...kept, ...added] });
  }
}
