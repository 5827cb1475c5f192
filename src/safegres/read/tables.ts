// What blueprints, SDK calls and provision rows all say of a table, in snake case: nodes, fields, grants and policies.
import { COMMANDS } from '../../catalog/model.js';
import { type Data, flagIn, get, has, isWholeList, itemsIn, keyOf, textIn } from '../../source/data.js';
import type { Span } from '../../source/source-file.js';
import { objectOf } from '../data.js';
import type { DeclaredGrant, DeclaredTable } from '../model.js';
import { addPolicies, addPolicy, commandsNamed, DEFAULT_ROLE, type PolicyDefaults } from './policies.js';

type Added = readonly [key: string, name: string, type: string];

const OWNER: Added = ['owner_field_name', 'owner_id', 'uuid'];
const ENTITY: Added = ['entity_field_name', 'entity_id', 'uuid'];
const named = (ending: string, columns: Record<string, string>) =>
  Object.entries(columns).map(([name, type]): Added => [name + ending, name, type]);

/** The columns that a node adds, each with the key that renames it. Any other node may add any. */
const DATA_NODES = new Map<string, readonly Added[]>(
  Object.entries({
    DataId: [['field_name', 'id', 'uuid']],
    DataDirectOwner: [OWNER],
    DataEntityMembership: [ENTITY],
    DataOwnershipInEntity: [OWNER, ENTITY],
    DataMemberOwner: [OWNER, ENTITY],
    DataPublishable: named('_field_name', { is_published: 'boolean', published_at: 'timestamptz' }),
    DataTimestamps: named('_field', { created_at: 'timestamptz', updated_at: 'timestamptz' }),
    DataPeoplestamps: named('_field', { created_by: 'uuid', updated_by: 'uuid' }),
    DataSoftDelete: named('_field', { deleted_at: 'timestamptz', is_deleted: 'boolean' }),
  }),
);

/** A table's name, also where something unknown may have replaced it. */
export function nameIn(data: Data | undefined): string | undefined {
  return textIn(data?.kind === 'unknown' ? data.written : data) || undefined;
}

/** How the source spells something that has no known name. */
export function labelOf({ file, start, end }: Span): string {
  const text = file.text.slice(start, end);
  return /^[\w$.?!]{1,60}$/.test(text) ? text : `(table at line ${file.position(start).line})`;
}

export function markCreated(table: DeclaredTable, spec: Data): void {
  if (table.isCreated) return;
  table.isCreated = true;
  // With no column at all, it is a table that was made elsewhere, or gets its columns later.
  table.areColumnsKnown = table.isPlain = ['nodes', 'fields', 'node_type'].some((key) => {
    const value = get(spec, key);
    return !table.mayGainColumns && (value?.kind === 'scalar' || itemsIn(value).length > 0);
  });
}

export function forgetColumns(table: DeclaredTable): void {
  table.areColumnsKnown = table.isPlain = false;
  table.mayGainColumns = true;
}

export function provision(table: DeclaredTable, spec: Data, isConfigOptional = false): void {
  const rls = get(spec, 'use_rls');
  if (rls) Object.assign(table, { rls: flagIn(rls), rlsAt: flagIn(rls) === false ? rls.at : undefined });
  else if (table.isCreated && !table.rlsAt) table.rls ??= true;
  const defaults = { ...addGrants(table, spec), isConfigOptional };

  const [nodes, fields] = [get(spec, 'nodes'), get(spec, 'fields')];
  if (!isWholeList(nodes) || !isWholeList(fields)) forgetColumns(table);
  if (!isWholeList(nodes)) table.hasUnknownPolicies = true;
  for (const node of [...itemsIn(nodes), ...itemsIn(get(spec, 'compose'))]) {
    const type = node.kind === 'scalar' ? node : get(node, '$type', 'node_type');
    addNode(table, type ?? { kind: 'unknown', at: node.at }, get(node, 'data', 'node_data'), defaults);
  }
  const nodeType = get(spec, 'node_type');
  if (nodeType) addNode(table, nodeType, get(spec, 'node_data'), defaults);
  for (const field of itemsIn(fields)) addField(table, field);

  addPolicies(table, get(spec, 'policies'), defaults);
  const type = get(spec, 'policy_type');
  if (!type || !has(spec, 'policy_type')) return;
  const parts = {
    type,
    typeKey: keyOf(spec, 'policy_type'),
    config: get(spec, 'policy_data'),
    privileges: get(spec, 'policy_privileges'),
    permissive: get(spec, 'policy_permissive'),
    role: get(spec, 'policy_role'),
    suffix: get(spec, 'policy_name'),
    whole: spec.at,
  };
  addPolicy(table, parts, defaults);
}

export function addField(table: DeclaredTable, field: Data): void {
  const name = textIn(get(field, 'name'));
  const type = get(field, 'type');
  if (name === undefined) forgetColumns(table);
  else if (type?.kind !== 'object') table.columns.set(name, textIn(type));
  else {
    const dimensions = get(type, 'array_dimensions', 'is_array', 'array');
    const isArray = dimensions && (dimensions.kind !== 'scalar' || Boolean(dimensions.value));
    const base = dimensions?.kind === 'unknown' ? undefined : textIn(get(type, 'name'));
    table.columns.set(name, base && (isArray ? `${base}[]` : base));
  }
}

function addNode(table: DeclaredTable, typeData: Data, data: Data | undefined, defaults: PolicyDefaults): void {
  const type = textIn(typeData);
  const added = DATA_NODES.get(type ?? '');
  if (!added) {
    forgetColumns(table);
    if (type === undefined || type.startsWith('Table') || (type.startsWith('Authz') && type !== 'AuthzColumnSecurity'))
      table.hasUnknownPolicies = true;
    if (type?.startsWith('Authz'))
      addPolicy(table, { type: typeData, config: data, whole: typeData.at }, { ...defaults, privileges: 'unknown' });
    return;
  }
  const names = added.map((each) => {
    const [key, byDefault, columnType] = each;
    const given = get(data, key);
    const name = given ? textIn(given) : byDefault;
    if (name === undefined) forgetColumns(table);
    else table.columns.set(name, columnType);
    if (name !== undefined && (each === OWNER || each === ENTITY)) table.scopeColumns.add(name);
    return name;
  });
  if (type !== 'DataId' && flagIn(get(data, 'include_id')) !== false && !table.columns.has('id'))
    table.columns.set('id', 'uuid');
  if (type === 'DataMemberOwner') addMemberOwnerPolicy(table, names, data, typeData.at, defaults);
}

/** DataMemberOwner brings its own policy. */
function addMemberOwnerPolicy(
  table: DeclaredTable,
  [owner, entity]: readonly (string | undefined)[],
  data: Data | undefined,
  at: Span,
  defaults: PolicyDefaults,
): void {
  const text = (value: string | undefined): Data => (value ? { kind: 'scalar', value, at } : { kind: 'unknown', at });
  const scope = get(data, 'membership_type');
  const values = { owner_field: text(owner), entity_field: text(entity), ...(scope && { membership_type: scope }) };
  const config = objectOf(
    Object.entries(values).map(([name, value]) => [name, { key: at, value }]),
    at,
  );
  addPolicy(table, { type: text('AuthzMemberOwner'), config, whole: at }, defaults);
}

/** Grants come as `{ roles, privileges }`, or in older forms as bare pairs beside `grant_roles`. */
function addGrants(table: DeclaredTable, spec: Data): PolicyDefaults {
  const [list, flat, flatRoles] = [get(spec, 'grants'), get(spec, 'grant_privileges'), get(spec, 'grant_roles')];
  const groups = itemsIn(list).filter(({ kind }) => kind === 'object');
  const pairs = [...itemsIn(list).filter(({ kind }) => kind !== 'object'), ...itemsIn(flat)];
  const lists = [list, flat, flatRoles, ...groups.flatMap((group) => [get(group, 'roles'), get(group, 'privileges')])];
  const rolesIn = (roles: Data | undefined) => (roles ? itemsIn(roles).map(textIn) : [DEFAULT_ROLE]);
  const grants = [
    ...groups.flatMap((group) => grantsOf(rolesIn(get(group, 'roles')), itemsIn(get(group, 'privileges')))),
    ...grantsOf(rolesIn(flatRoles), pairs),
  ];
  const known = grants.filter((grant) => grant !== undefined);
  const isWhole = lists.every(isWholeList) && known.length === grants.length;
  table.grants.push(...known);
  if (!isWhole) table.hasUnknownGrants = true;
  const [role] = rolesIn(groups[0] ? get(groups[0], 'roles') : flatRoles);
  const verbs = COMMANDS.filter((command) => known.some((grant) => grant.command === command));
  return {
    role: role ?? (isWhole ? DEFAULT_ROLE : undefined),
    privileges: !isWhole ? 'unknown' : verbs.length > 0 ? verbs : 'granted',
  };
}

/** Undefined stands for a grant that could not be resolved. */
function grantsOf(roles: readonly (string | undefined)[], pairs: readonly Data[]): (DeclaredGrant | undefined)[] {
  return pairs.flatMap((pair) => {
    const [verb, listed] = pair.kind === 'list' ? pair.items : [pair];
    const text = textIn(verb);
    if (text === undefined || listed?.kind === 'unknown') return [undefined];
    const names = [listed, ...itemsIn(listed)].flatMap((each) => textIn(each)?.split(/\s*,\s*/) ?? []);
    const columns = names.length === 0 || names.includes('*') || names.includes('') ? undefined : names;
    return commandsNamed(text).flatMap((command) =>
      roles.map((role) => (role ? { role, command, columns } : undefined)),
    );
  });
}
