// A dump's roles, owners and grants as the statements that set them.
import { splitNames } from '../catalog/lookup.js';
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

function grants(granted: readonly Granted[], on: string, owner: string, columns = ''): string[] {
  return granted
    .filter(({ role }) => role !== owner)
    .map(
      ({ role, privileges }) =>
        `grant ${privileges.map((each) => quoteName(each) + columns).join(', ')} on ${on} to ${roleName(role)}`,
    );
}

/** For a schema or a routine, which may start with a grant to PUBLIC. */
export function secure(on: string, { owner, grants: granted }: Owned): string[] {
  return [`alter ${on} owner to ${quoteName(owner)}`, `revoke all on ${on} from public`, ...grants(granted, on, owner)];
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
    ...grants(relation.grants, name, owner),
    ...columns.flatMap((column) => grants(column.grants, name, owner, ` (${quoteName(column.name)})`)),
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
