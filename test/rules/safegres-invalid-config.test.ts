import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { format } from 'prettier';
import { describe, expect, test } from 'vitest';
import { blueprintSchema } from '../../src/safegres/json-schema.js';
import { composite, gist, json, lintFiles, lintTables, MEMBER, member, policy, table } from '../safegres/support.js';

const faultsIn = ({ findings }) => findings.filter(({ rule }) => rule === 'safegres-invalid-config');
const PARENT = { entity_field: 'rider_id', obj_schema: 'public', obj_table: 'trips', obj_field: 'entity_id' };
const BOUND = { AuthzEntityMembership: MEMBER };

/** Each with what its message says, and what its line holds. */
const MISSHAPEN = [
  [policy('AuthzEntityMembrship', MEMBER), 'Did you mean "AuthzEntityMembership"', '$type'],
  [policy('AuthzOwnershipInEntity', MEMBER), 'Did you mean "AuthzMemberOwner"', '$type'],
  [policy('DirectOwner', MEMBER), 'Did you mean "AuthzDirectOwner"', '$type'],
  [
    policy('AuthzDirectOwner', { owner_field: 'rider_id' }),
    'no key "owner_field". Did you mean "entity_field"',
    'owner_field',
  ],
  [policy('AuthzEntityMembership', { ...MEMBER, isAdmin: true }), 'Did you mean "is_admin"', 'isAdmin'],
  [policy('AuthzDirectOwner'), 'needs "entity_field"', '$type'],
  [policy('AuthzEntityMembership', { membership_type: 2 }), 'needs "entity_field"', '"data"'],
  [policy('AuthzTemporal', {}, { permissive: false }), 'needs "valid_from_field", or "valid_until_field"', '"data"'],
  [
    policy('AuthzRelatedPeerOwnership', { ...PARENT, obj_schema: undefined }),
    'needs "obj_schema", or "obj_table_id"',
    '"data"',
  ],
  [policy('AuthzDirectOwnerAny', { entity_fields: [] }), 'must not be empty', 'entity_fields'],
  [policy('AuthzDirectOwnerAny', { entity_fields: 'rider_id' }), 'must be a list', 'entity_fields'],
  [
    policy('AuthzOrgHierarchy', { direction: 'downward', anchor_field: 'rider_id' }),
    'must be "up" or "down"',
    'direction',
  ],
  [policy('AuthzEntityMembership', { ...MEMBER, is_admin: 'true' }), 'must be true or false', 'is_admin'],
  [policy('AuthzEntityMembership', { ...MEMBER, membership_type: 0 }), 'at least 1', 'membership_type'],
  [
    policy('AuthzEntityMembership', { ...MEMBER, membership_type: true }),
    'a whole number or a string',
    'membership_type',
  ],
  [policy('AuthzDirectOwner', 'rider_id'), 'must be an object', '"data"'],
  [
    policy('AuthzValueAllowed', { column: 'note', allowed: ['a'], operator: 'is' }, { permissive: false }),
    'must be "in"',
    'operator',
  ],
  [member({ privileges: ['selct'] }), 'Did you mean "select"', 'selct'],
  [member({ permissive: 'no' }), 'true or false', 'permissive'],
  [{ data: MEMBER }, 'needs "$type"', '{'],
  [composite(), 'needs a tree', '$type'],
  [composite({}), 'has one key', '"data"'],
  [composite({ ...BOUND, AuthzAllowAll: {} }), 'has one key', '"data"'],
  [composite({ AND: [] }), 'at least one', 'AND'],
  [composite({ AND: BOUND }), 'takes a list', 'AND'],
  [composite({ NOT: [BOUND] }), 'must be an object', 'NOT'],
  [composite({ and: [BOUND] }), 'Did you mean "AND"', '"and"'],
  [composite({ BoolExpr: { boolop: 'AND', args: [BOUND] } }), 'Did you mean "AND_EXPR"', 'boolop'],
  [composite({ BoolExpr: { boolop: 'NOT_EXPR', args: [BOUND, BOUND] } }), 'takes one node', 'args'],
  [composite({ OR: [BOUND, { AuthzDirectOwnr: {} }] }), 'Did you mean "AuthzDirectOwner"', 'AuthzDirectOwnr'],
];
const MISFITTING = [
  [policy('AuthzDirectOwner', { entity_field: 'ridr_id' }), 'Did you mean "rider_id"', 'ridr_id'],
  [policy('AuthzDirectOwner', { entity_field: 'note' }), 'needs a uuid column, and trips.note is text', 'entity_field'],
  [policy('AuthzDirectOwnerAny', { entity_fields: ['rider_id', 'driver_id'] }), 'does not have', 'driver_id'],
  [policy('AuthzMemberList', { array_field: 'rider_id' }), 'needs a uuid[] column', 'array_field'],
  [
    policy('AuthzTemporal', { valid_from_field: 'note' }, { permissive: false }),
    'a timestamp or date',
    'valid_from_field',
  ],
  [policy('AuthzRelatedPeerOwnership', { ...PARENT, obj_field: 'lead' }), 'names the column "lead"', 'obj_field'],
  [policy('AuthzEntityMembership', { ...MEMBER, membership_type: 1 }), 'has none', 'membership_type'],
  [
    policy('AuthzEntityMembership', { ...MEMBER, membership_type: 'Organisation Member' }),
    '"Organization Member"',
    'membership_type',
  ],
  [
    policy('AuthzEntityMembership', { ...MEMBER, membership_type: 'Org Member' }),
    '"Organization Member"',
    'membership_type',
  ],
  [policy('AuthzAppMembership', { membership_type: 2 }), 'can only be 1', 'membership_type'],
  [member({ privilege: ['select'] }), 'Did you mean "privileges"', '"privilege"'],
  [{ $type: 'AuthzDirectOwner', entity_field: 'rider_id' }, 'belongs in "data"', 'entity_field'],
  [member({ privileges: ['select'], with_check: member() }), 'for update only', 'with_check'],
];
const SOUND = [
  policy('AuthzAllowAll', null),
  policy('AuthzDirectOwner', { entity_field: 'id', permission: 'admin_account' }),
  policy('AuthzEntityMembership', { entity_field: 'entity_id' }),
  policy('AuthzEntityMembership', { ...MEMBER, membership_type: 'Fleet Member', levels: ['a'], capabilities: ['b'] }),
  policy('AuthzEntityMembership', {
    ...MEMBER,
    mask: '01',
    bitlen: 64,
    sprt_schema: 's',
    sprt_table: 't',
    sel_field: 'entity_id',
  }),
  policy('AuthzRelatedPeerOwnership', { entity_field: 'note', obj_table_id: 'some-id', obj_field_id: 'other-id' }),
  policy('AuthzMemberOwner', { owner_field: 'rider_id', ...MEMBER }),
  policy('AuthzAppMemberOwner', { owner_field: 'rider_id', is_admin: true }),
  policy('AuthzRelatedMemberOwner', { owner_field: 'rider_id', ...PARENT }),
  policy('AuthzNotReadOnly', MEMBER),
  policy('AuthzSystemOnly'),
  policy('AuthzHumanOnly'),
  policy('AuthzDatabaseClaim', { entity_field: 'entity_id' }),
  policy('AuthzFilePath', { capability_field: 'can_read', shares_schema: 's', shares_table: 't' }),
  policy('AuthzValueAllowed', { column: 'note', allowed: ['a'], operator: 'in' }),
  policy('AuthzValueExists', {
    ref_module: { type: 'agent', table: 'thread' },
    join: [{ local_column: 'id', ref_column: 'id' }],
  }),
  policy('AuthzValueMatch', { ref_table_id: 'x', match: { ref_column: 'a', allowed: 'note', operator: 'any' } }),
  policy('AuthzColumnSecurity', { columns: ['note'], rule: 'immutable' }),
  composite({
    AND: [
      BOUND,
      { NullTest: { arg: { ColumnRef: { fields: [{ String: { sval: 'note' } }] } }, nulltesttype: 'IS_NULL' } },
    ],
  }),
];

test.each([...MISSHAPEN, ...MISFITTING])('%j is one error, on its line', async (bad, message, line) => {
  const tables = [table([member(), bad])];
  const [fault, ...others] = faultsIn(await lintTables(...tables));
  expect([fault?.severity, fault?.subject.name, others]).toEqual(['error', 'trips', []]);
  expect(fault.message).toContain(message);
  expect(json({ tables }).split('\n')[fault.location.line - 1]).toContain(line);
});

test('every type and every stored key is accepted', async () => {
  expect(faultsIn(await lintTables(table(SOUND)))).toEqual([]);
});

test('columns come from fields, nodes, relations and the catalog, and another node makes absence unprovable', async () => {
  const owned = (name, rest) => table([policy('AuthzDirectOwner', { entity_field: name })], { fields: [], ...rest });
  const count = async (files) => faultsIn(await lintFiles(files)).length;
  const of = (spec, relations = []) => count({ 'a.json': json({ tables: [spec], relations }) });
  expect(await of(owned('owner_id', { nodes: ['DataDirectOwner'] }))).toBe(0);
  expect(await of(owned('owner_id', { nodes: [{ $type: 'DataDirectOwner', data: { owner_field_name: 'by' } }] }))).toBe(
    1,
  );
  expect(await of(owned('id', { nodes: [{ $type: 'DataTimestamps', data: { include_id: false } }] }))).toBe(1);
  expect(await of(owned('x', { nodes: ['DataId', 'DataTags'] }))).toBe(0);
  expect(await of(owned('x', { fields: [{ name: 'x', type: { name: 'user_ref' } }] }))).toBe(0);
  expect(await of(owned('x', { fields: [{ name: 'x', type: { name: 'uuid', array_dimensions: 1 } }] }))).toBe(1);
  expect(await of(owned('x', { table_name: undefined, module: { type: 'agent', table: 'thread' } }))).toBe(0);
  expect(
    await of(owned('user_id'), [{ $type: 'RelationBelongsTo', source_table: 'trips', target_table: 'users' }]),
  ).toBe(0);
  expect(
    await of(owned('by'), [
      { $type: 'RelationHasMany', source_table: 'users', target_table: 'trips', field_name: 'by' },
    ]),
  ).toBe(0);
  expect(
    await of(owned('by'), [
      { $type: 'RelationHasMany', source_table: 'trips', target_table: 'users', field_name: 'by' },
    ]),
  ).toBe(1);
  const beside = (name) =>
    count({ 'schema.sql': 'create table trips (who uuid);', 'a.json': json({ tables: [owned(name, { nodes: [] })] }) });
  expect([await beside('who'), await beside('whom')]).toEqual([0, 1]);
});

test('what may be right elsewhere is a warning', async () => {
  const strange = [
    policy('AuthzEntityMembership', { ...MEMBER, membership_type: 'Data Room' }),
    member({ priority: 1 }),
  ];
  expect(gist(await lintTables(table(strange)))).toEqual(Array(2).fill('warning safegres-invalid-config trips'));
  const entity_types = [{ name: 'Data Room', prefix: 'data_room' }];
  expect(gist(await lintFiles({ 'a.json': json({ entity_types, tables: [table([strange[0]])] }) }))).toEqual([]);
});

describe('blueprint.schema.json', () => {
  test('is made from the types that the linter checks (vitest -u writes it)', async () => {
    const text = await format(JSON.stringify(blueprintSchema()), { parser: 'json', printWidth: 120 });
    await expect(text).toMatchFileSnapshot('../../blueprint.schema.json');
  });

  test('accepts and refuses as the linter does', () => {
    const validate = new Ajv({ strict: false }).compile(JSON.parse(readFileSync('blueprint.schema.json', 'utf8')));
    const isValid = (each) => validate(JSON.parse(json({ definition: { tables: [table([each])] } })));
    expect(SOUND.filter((each) => !isValid(each))).toEqual([]);
    expect(MISSHAPEN.filter(([each]) => isValid(each))).toEqual([]);
  });
});

test.each([
  ['warning', 'has no "membership_type"', policy('AuthzMembership', {})],
  ['error', 'Did you mean "membership_type"?', policy('AuthzMembership', { membership_typ: 2 })],
  [
    'error',
    'Did you mean "AuthzAppMembership"?',
    policy('AuthzColumnSecurity', { columns: ['note'], rule: 'writable_when', authz: { AuthzAppMembrship: {} } }),
  ],
  [
    'error',
    'names the column "ryder_id"',
    policy(
      'AuthzValueExists',
      { ref_table_id: 'x', join: [{ local_column: 'ryder_id', ref_column: 'id' }] },
      { permissive: false },
    ),
  ],
])('one %s: %s', async (severity, words, written) => {
  const { findings } = await lintTables(table([member(), written]));
  expect(findings).toMatchObject([
    { rule: 'safegres-invalid-config', severity, message: expect.stringContaining(words) },
  ]);
});
