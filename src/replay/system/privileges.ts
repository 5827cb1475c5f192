import { PUBLIC } from '../../catalog/catalog.js';
import type { Acl, ObjectClass, Role, Securable } from '../../catalog/model.js';
import { classOf, findGrant, hasPrivilege, rolesOf } from '../../catalog/privileges.js';
import { quoteName } from '../../catalog/quote.js';
import { builtInAcl } from '../acl.js';
import { asArray } from '../evaluator/functions/arrays.js';
import { type BuiltIns, strict } from '../evaluator/functions/built-in.js';
import { Row, templateOf, type Value } from '../evaluator/value.js';
import type { Session } from '../session.js';
import { objectOf } from './object-ids.js';

const LETTERS = {
  insert: 'a',
  select: 'r',
  update: 'w',
  delete: 'd',
  truncate: 'D',
  references: 'x',
  trigger: 't',
  maintain: 'm',
  execute: 'X',
  usage: 'U',
  create: 'C',
};

const CLASS_LETTERS: Partial<Record<string, ObjectClass>> = { r: 'table', s: 'sequence', f: 'function', n: 'schema' };

/** As an aclitem[]: `anon=r/postgres`. */
export function printAcl({ grants }: Acl, owner: Role): string[] {
  return [...new Set(grants.map(({ grantee }) => grantee))].map((role) => {
    const letters = Object.entries(LETTERS).map(([name, letter]) => {
      const grant = grants.find(({ grantee, privilege }) => grantee === role && privilege === name);
      return !grant ? '' : grant.grantable ? `${letter}*` : letter;
    });
    return `${role === PUBLIC ? '' : quoteName(role.name)}=${letters.join('')}/${quoteName(owner.name)}`;
  });
}

/** Null for an object that still has what Postgres gave it. */
export function aclItems(object: Securable): Value {
  const { acl, owner } = object;
  const items = printAcl(acl, owner);
  const isUntouched =
    acl.revokes.length === 0 && items.join() === printAcl(builtInAcl(classOf(object), owner), owner).join();
  return isUntouched ? null : items;
}

function roleOf(value: Value | undefined, session: Session): Role | undefined {
  if (value === undefined) return session.role;
  if (value === 'public' || value === 0) return PUBLIC;
  const role = typeof value === 'string' ? session.catalog.roles.get(value) : objectOf(value, 'regrole', session);
  return role?.kind === 'role' ? role : undefined;
}

/** The role is an optional first argument, and any one of the listed privileges is enough. */
const inquiry = (type: string, withColumn: 'none' | 'named' | 'any' = 'none') =>
  strict((args, session) => {
    const [list = '', ...before] = args.toReversed();
    const [column, name, roleName] = withColumn === 'named' ? before : [undefined, ...before];
    const role = roleOf(roleName, session);
    const object =
      type === 'regnamespace' && typeof name === 'string'
        ? session.catalog.schemas.get(name)
        : objectOf(name, type, session);
    if (!role || !object || !('owner' in object) || object.kind === 'type') return undefined;
    const columns =
      'columns' in object && withColumn !== 'none'
        ? object.columns.filter((each) => [undefined, each.name, each.number].some((key) => key === column))
        : [];
    const privileges = templateOf(list)
      .toLowerCase()
      .split(',')
      .map((each) => each.trim());
    return privileges.some(
      (privilege) =>
        hasPrivilege(role, privilege, object) || columns.some(({ acl }) => findGrant(acl, role, privilege)),
    );
  });

export const PRIVILEGE_FUNCTIONS: BuiltIns = {
  has_table_privilege: inquiry('regclass'),
  has_sequence_privilege: inquiry('regclass'),
  has_column_privilege: inquiry('regclass', 'named'),
  has_any_column_privilege: inquiry('regclass', 'any'),
  has_function_privilege: inquiry('regprocedure'),
  has_schema_privilege: inquiry('regnamespace'),
  acldefault: strict(([letter = '', id], session) => {
    const [objectClass, owner] = [CLASS_LETTERS[templateOf(letter)], roleOf(id, session)];
    return objectClass && owner && printAcl(builtInAcl(objectClass, owner), owner);
  }),
  pg_has_role: strict((args, session) => {
    const [mode = '', name, memberName] = args.toReversed();
    const [role, member] = [roleOf(name, session), roleOf(memberName, session)];
    return (
      role &&
      member &&
      (member.superuser || rolesOf(member, { inheritedOnly: templateOf(mode).toLowerCase() === 'usage' }).has(role))
    );
  }),
};

export const PRIVILEGE_SETS: BuiltIns = {
  aclexplode: strict(([items], session) =>
    asArray(items)?.flatMap((item) => {
      const [grantee = '', letters = '', grantor] = templateOf(item).replaceAll('"', '').split(/[=/]/);
      const ids = [grantor, grantee].map((name) => roleOf(name === '' ? 0 : name, session)?.id ?? null);
      return Object.entries(LETTERS).flatMap(([name, letter]) =>
        letters.includes(letter) ? [new Row([], [...ids, name.toUpperCase(), letters.includes(`${letter}*`)])] : [],
      );
    }),
  ),
  pg_options_to_table: strict(([options]) =>
    asArray(options)?.map((option) => new Row([], templateOf(option).split(/=(.*)/s, 2))),
  ),
};
