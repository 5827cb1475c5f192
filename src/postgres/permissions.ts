// A dump's roles, owners and grants as the statements that set them.
import { splitNames } from '../catalog/lookup.js';
import type { ObjectClass } from '../catalog/model.js';
import { ALL_PRIVILEGES } from '../catalog/privileges.js';
import { quoteName, quoteText } from '../catalog/quote.js';
import { isView, nameOf, roleName } from './definitions.js';
import type { Dump, DumpedRelation, DumpedRole, Granted, Owned } from './dump.js';

const DEFAULTS_ON: Partial<Record<string, string>> = { r: 'tables', S: 'sequences', f: 'functions', n: 'schemas' };

export function alterRole({ name, superuser, bypassRls, inherit, login, memberOf }: DumpedRole): string[] {
  const attributes = Object.entries({ superuser, bypassrls: bypassRls, inherit, login }).map(([word, isOn]) =>
    isOn ? word : `no${word}`,
  );
  return [
    `alter role ${quoteName(name)} ${attributes.join(' ')}`,
    // A membership may be granted twice, and one that inherits is enough.
    ...memberOf
      .toSorted((a, b) => Number(a.inherit) - Number(b.inherit))
      .map((each) => `grant ${quoteName(each.role)} to ${quoteName(name)} with inherit ${String(each.inherit)}`),
  ];
}

export function storeSettings({ settings }: Dump): string[] {
  return settings.map(({ role, name, value }) => {
    // A stored search_path is already a list of quoted names.
    const list = name === 'search_path' ? splitNames(value, ',') : [value];
    return `alter ${role === null ? 'database db' : `role ${quoteName(role)}`} set ${name} = ${list.map(quoteText).join(', ')}`;
  });
}

/** What an owner has from the start is left out. */
function grants(granted: readonly Granted[], on: string, owner: string | undefined, columns = ''): string[] {
  return granted
    .filter(({ role }) => role !== owner)
    .map(
      ({ role, privileges }) =>
        `grant ${privileges.map((each) => quoteName(each) + columns).join(', ')} on ${on} to ${roleName(role)}`,
    );
}

/** An owner can lose privileges like any other role. MAINTAIN is not looked for: it came with Postgres 17. */
function lostByOwner(on: string, objectClass: ObjectClass, { owner, grants: granted }: Owned): string[] {
  const held = granted.find(({ role }) => role === owner)?.privileges ?? [];
  const lost = ALL_PRIVILEGES[objectClass].filter((privilege) => !held.includes(privilege));
  return lost.some((privilege) => privilege !== 'maintain')
    ? [`revoke ${lost.join(', ')} on ${on} from ${quoteName(owner)}`]
    : [];
}

/** For a schema or a routine, which may start with a grant to PUBLIC. */
export function secure(objectClass: 'schema' | 'function', name: string, object: Owned): string[] {
  const on = `${objectClass === 'schema' ? 'schema' : 'routine'} ${name}`;
  return [
    `alter ${on} owner to ${quoteName(object.owner)}`,
    `revoke all on ${on} from public`,
    ...lostByOwner(on, objectClass, object),
    ...grants(object.grants, on, object.owner),
  ];
}

/** `expected` are the roles that a new table there is granted to. One that has nothing must have been revoked. */
export function secureRelation(relation: DumpedRelation, expected: readonly string[]): string[] {
  const { owner, rls, forceRls, columns } = relation;
  const name = nameOf(relation);
  const switches = isView(relation) ? [] : [...(rls ? ['enable'] : []), ...(forceRls ? ['force'] : [])];
  const revoked = expected.filter((role) => role !== owner && !relation.grants.some((each) => each.role === role));
  return [
    `alter table ${name} ${[`owner to ${quoteName(owner)}`, ...switches.map((each) => `${each} row level security`)].join(', ')}`,
    ...(revoked.length > 0 ? [`revoke all on ${name} from ${revoked.map(roleName).join(', ')}`] : []),
    ...lostByOwner(name, 'table', relation),
    ...grants(relation.grants, name, owner),
    ...columns.flatMap((column) => grants(column.grants, name, undefined, ` (${quoteName(column.name)})`)),
  ];
}

export function setDefaults({ defaults }: Dump): string[] {
  return defaults.flatMap(({ owner, schema, objectType, grants: granted }) => {
    const on = DEFAULTS_ON[objectType];
    const head = `alter default privileges for role ${quoteName(owner)}${schema === null ? '' : ` in schema ${quoteName(schema)}`}`;
    return on === undefined
      ? []
      : [
          ...(schema === null && on === 'functions' ? [`revoke all on ${on} from public`] : []),
          ...grants(granted, on, owner),
        ].map((each) => `${head} ${each}`);
  });
}

export function defaultGrantees({ defaults }: Dump, { owner, schema }: DumpedRelation): string[] {
  return defaults
    .filter((each) => each.objectType === 'r' && each.owner === owner && (each.schema ?? schema) === schema)
    .flatMap((each) => each.grants.map(({ role }) => role));
}
