import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cli, folderWith } from '../support/cli.js';
import { lintSql } from '../support/lint.js';
import { onPostgres } from '../support/postgres.js';
import {
  compileFiles,
  compileTables,
  composite,
  gist,
  grant,
  json,
  MEMBER,
  member,
  policy,
  READ,
  RESTRICTIVE,
} from './support.js';
import { as, ID, PLATFORM, ROWS, seen, TABLES } from './world.js';

const notes = (policies) => [{ table_name: 'notes', grants: grant(), policies }];
const applied = async (policies, use, config = {}, setUp = []) =>
  onPostgres([PLATFORM, TABLES, ROWS, ...setUp, await compileTables(notes(policies), config)], use);

const OWNER = { entity_field: 'owner_id' };
const PARENT = { entity_field: 'project_id', membership_type: 2, obj_schema: 'public', obj_table: 'projects' };
const RELATED = { ...PARENT, obj_field: 'entity_id', sel_obj: true, sel_field: 'id' };
const WINDOW = { valid_from_field: 'starts_at', valid_until_field: 'ends_at' };
const column = (sval) => ({ ColumnRef: { fields: [{ String: { sval } }] } });
const everyone = (rows) => Array(5).fill(rows).join('|');

describe('Ann, Bob, Cat, Dan and Eve see exactly their rows', () => {
  test.each([
    ['AuthzDirectOwner', OWNER, 'A|B|C|D|E'],
    ['AuthzDirectOwnerAny', { entity_fields: ['owner_id', 'editor_id'] }, 'A|B|AC|D|E'],
    ['AuthzMembership', { membership_type: 1 }, 'ABCDE|ABCDE|ABCDE|ABCDE|'],
    ['AuthzMembership', { membership_type: 'App Member', is_admin: true }, 'ABCDE||||'],
    ['AuthzMembership', { membership_type: 2 }, everyone('ABCDE')],
    ['AuthzMembership', { membership_type: 2, is_owner: true }, everyone('ABCDE')],
    ['AuthzAppMembership', { is_admin: true }, 'ABCDE||||'],
    ['AuthzEntityMembership', MEMBER, 'ABD|ABD|C|ABD|E'],
    ['AuthzEntityMembership', { entity_field: 'entity_id', entity_type: 'org', is_admin: false }, 'ABD|ABD|C|ABD|E'],
    ['AuthzEntityMembership', { ...OWNER, membership_type: 'Organization Member' }, 'A|B|C|D|E'],
    ['AuthzEntityMembership', { ...MEMBER, is_admin: true }, '||C||'],
    ['AuthzEntityMembership', { ...MEMBER, is_admin: true, is_owner: true }, 'ABD||C||E'],
    ['AuthzEntityMembership', { ...MEMBER, mask: '100'.padStart(64, '0') }, '|ABD|||'],
    ['AuthzEntityMembership', { ...MEMBER, permission: 'plan' }, 'ABD|ABD|||'],
    ['AuthzEntityMembership', { ...MEMBER, permissions: ['plan', 'bill'] }, '|ABD|||'],
    ['AuthzEntityMembership', { ...MEMBER, permissions: ['plan', "no'such"] }, '||||'],
    ['AuthzRelatedEntityMembership', RELATED, 'AB|AB|C|AB|'],
    ['AuthzPeerOwnership', { owner_field: 'owner_id', membership_type: 2 }, 'ABD|ABD|C|ABD|E'],
    ['AuthzPeerOwnership', { owner_field: 'owner_id', membership_type: 2, is_owner: true }, 'ABD|B|C|D|E'],
    ['AuthzRelatedPeerOwnership', { ...PARENT, obj_field: 'lead_id' }, 'C|C|AB|C|'],
    ['AuthzOrgHierarchy', { direction: 'down', anchor_field: 'owner_id' }, 'BD|D|||'],
    ['AuthzOrgHierarchy', { direction: 'down', anchor_field: 'owner_id', max_depth: 1 }, 'B|D|||'],
    ['AuthzOrgHierarchy', { direction: 'up', anchor_field: 'owner_id' }, '|AC||AB|'],
    ['AuthzTemporal', WINDOW, everyone('AD')],
    ['AuthzTemporal', { valid_from_field: 'starts_at' }, everyone('ABD')],
    ['AuthzTemporal', { valid_until_field: 'ends_at' }, everyone('ACDE')],
    ['AuthzPublishable', undefined, everyone('A')],
    ['AuthzPublishable', { require_published_at: false }, everyone('ABD')],
    ['AuthzMemberList', { array_field: 'guest_ids' }, 'C|C|A||'],
    [
      'AuthzRelatedMemberList',
      {
        owned_schema: 'public',
        owned_table: 'projects',
        owned_table_key: 'guest_ids',
        owned_table_ref_key: 'id',
        this_object_key: 'project_id',
      },
      '||||AB',
    ],
    ['AuthzAllowAll', null, everyone('ABCDE')],
    ['AuthzDenyAll', {}, '||||'],
    ['AuthzMemberOwner', { ...MEMBER, owner_field: 'editor_id' }, '||||'],
    ['AuthzMemberOwner', { ...MEMBER, owner_field: 'owner_id' }, 'A|B|C|D|E'],
    ['AuthzAppMemberOwner', { owner_field: 'owner_id' }, 'A|B|C|D|'],
    ['AuthzRelatedMemberOwner', { ...RELATED, owner_field: 'owner_id' }, 'A|B|C||'],
    ['AuthzComposite', { AuthzDirectOwner: OWNER }, 'A|B|C|D|E'],
    [
      'AuthzComposite',
      { AND: [{ AuthzEntityMembership: MEMBER }, { NOT: { AuthzDirectOwner: OWNER } }] },
      'BD|AD||AB|',
    ],
    [
      'AuthzComposite',
      {
        BoolExpr: {
          boolop: 'OR_EXPR',
          args: [
            { BoolExpr: { boolop: 'AND_EXPR', args: [{ AuthzEntityMembership: MEMBER }, { AuthzPublishable: {} }] } },
            { AND: [{ AuthzDirectOwnerAny: { entity_fields: ['owner_id', 'editor_id'] } }, { AuthzTemporal: WINDOW }] },
          ],
        },
      },
      'A|A|A|AD|',
    ],
    [
      'AuthzComposite',
      {
        OR: [
          { BooleanTest: { arg: column('is_published'), booltesttype: 'IS_FALSE' } },
          { NullTest: { arg: column('rank'), nulltesttype: 'IS_NULL' } },
          {
            A_Expr: {
              kind: 'AEXPR_OP',
              name: [{ String: { sval: '=' } }],
              lexpr: column('rank'),
              rexpr: { A_Const: { ival: {} } },
            },
          },
        ],
      },
      everyone('CDE'),
    ],
  ])('%s %j', async (type, data, rows) => {
    expect(await applied([policy(type, data)], seen)).toBe(rows);
  });

  test('(P1 OR P2) AND R1 AND R2', async () => {
    const permissive = [member(), policy('AuthzMemberList', { array_field: 'guest_ids' })];
    const restrictive = [
      policy('AuthzTemporal', { valid_until_field: 'ends_at' }, RESTRICTIVE),
      policy('AuthzPublishable', { require_published_at: false }, RESTRICTIVE),
    ];
    expect(await applied(permissive, seen)).toBe('ABCD|ABCD|AC|ABD|E');
    expect(await applied([...permissive, restrictive[0]], seen)).toBe('ACD|ACD|AC|AD|E');
    expect(await applied([...permissive, ...restrictive], seen)).toBe('AD|AD|A|AD|');
    expect(await applied(restrictive, seen)).toBe('||||');
  });

  test('the documented related membership admits nobody, and the SQL says so', async () => {
    const trap = [policy('AuthzRelatedEntityMembership', { ...PARENT, obj_field: 'entity_id' })];
    const uuidKeys = ['notes alter project_id', 'projects alter id'].map(
      (what) => `alter table ${what} type uuid using md5(${what.split(' ').at(-1)}::text)::uuid;`,
    );
    expect(await applied(trap, seen, {}, uuidKeys)).toBe('||||');
    expect(await applied([policy('AuthzRelatedEntityMembership', RELATED)], seen, {}, uuidKeys)).toBe('AB|AB|C|AB|');
    expect(await compileTables(notes(trap))).toContain('admits nobody');
  });

  test('the ends of a window count as they are configured', async () => {
    const atBoth = async (client) => {
      await client.query(
        "begin; update notes set starts_at = now(), ends_at = now() where id = 'A'; set local role authenticated",
      );
      return (await client.query("select from notes where id = 'A'")).rowCount;
    };
    const count = (data) => applied([policy('AuthzTemporal', { ...WINDOW, ...data })], atBoth);
    expect(await count({})).toBe(0);
    expect(await count({ valid_until_inclusive: true })).toBe(1);
    expect(await count({ valid_until_inclusive: true, valid_from_inclusive: false })).toBe(0);
  });
});

test('writes are held to the policy, to its privileges and to with_check', () => {
  const own = policy('AuthzDirectOwner', OWNER, {
    privileges: ['update'],
    with_check: policy('AuthzEntityMembership', MEMBER),
  });
  return applied([member({ privileges: ['select', 'insert'] }), own], async (client) => {
    const insert = (org) => as(client, 'bob', `insert into notes (id, entity_id) values ('X', '${ID[org]}')`);
    expect((await insert('acme')).rowCount).toBe(1);
    await expect(insert('zeta')).rejects.toThrow('row-level security');
    expect((await as(client, 'bob', `update notes set owner_id = '${ID.dan}'`)).rowCount).toBe(1);
    await expect(as(client, 'bob', `update notes set entity_id = '${ID.zeta}'`)).rejects.toThrow('row-level security');
    expect((await as(client, 'bob', 'delete from notes')).rowCount).toBe(0);
  });
});

test('permissionBits resolves names with no table of permissions', async () => {
  const policies = [policy('AuthzEntityMembership', { ...MEMBER, capabilities: ['invoice'] })];
  expect(await applied(policies, seen, { compile: { permissionBits: { invoice: 3 } } })).toBe('|ABD|||');
});

test("a Supabase project's own tables take the place of Constructive's", async () => {
  const setUp = `
    create table members as select actor_id as user_id, entity_id as org_id,
      case when is_owner then 'owner' when is_admin then 'o''admin' else 'member' end as role,
      case when permissions = 5::bit(64) then array['bill'] else '{}' end as rights
    from app_memberships_private.org_memberships_sprt;
    create table chart as table app_memberships_private.org_hierarchy_sprts;
    drop schema app_memberships_private, jwt_public cascade;`;
  const tenancy = { table: 'members', userColumn: 'user_id', tenantColumn: 'org_id' };
  const roles = { roleColumn: 'role', adminRoles: ["o'admin"], ownerRoles: ['owner'], permissionsColumn: 'rights' };
  const config = {
    compile: { memberships: [{ type: 'Organization Member', ...tenancy, ...roles }], hierarchyTable: 'chart' },
  };
  const rows = (type, data, own = config) => applied([policy(type, data)], seen, own, [setUp]);
  expect(
    await rows('AuthzEntityMembership', MEMBER, { platform: 'supabase', tenancy: { memberships: [tenancy] } }),
  ).toBe('ABD|ABD|C|ABD|E');
  expect(await rows('AuthzEntityMembership', { ...MEMBER, is_admin: true, is_owner: true })).toBe('ABD||C||E');
  expect(await rows('AuthzEntityMembership', { ...MEMBER, permission: 'bill' })).toBe('|ABD|||');
  expect(await rows('AuthzRelatedEntityMembership', RELATED)).toBe('AB|AB|C|AB|');
  expect(await rows('AuthzRelatedPeerOwnership', { ...PARENT, obj_field: 'lead_id' })).toBe('C|C|AB|C|');
  expect(await rows('AuthzOrgHierarchy', { direction: 'down', anchor_field: 'owner_id' })).toBe('BD|D|||');
  await expect(rows('AuthzAppMembership', {})).rejects.toThrow('no table for membership type 1');
});

test('names and values stay names and values', async () => {
  const [name, field, suffix] = ['h"; drop table projects; --', 'Select', `x'"${'é'.repeat(60)}`];
  const test = {
    A_Expr: {
      kind: 'AEXPR_OP',
      name: [{ String: { sval: '<>' } }],
      lexpr: column('order'),
      rexpr: { A_Const: { sval: "\\' or true --" } },
    },
  };
  const tables = [
    {
      table_name: name,
      schema_name: 'My Schema',
      policies: [
        policy('AuthzOrgHierarchy', { direction: 'up', anchor_field: field }, { ...READ, policy_name: suffix }),
        composite({ AND: [{ AuthzDirectOwner: { entity_field: field } }, test] }, { ...READ, policy_name: suffix }),
      ],
    },
    { table_name: 'h', policies: [policy('AuthzOrgHierarchy', { direction: 'up', anchor_field: 'depth' }, READ)] },
  ];
  const made = `create schema "My Schema"; create table h (entity_id uuid, depth uuid);
    create table "My Schema"."h""; drop table projects; --" ("Select" uuid, entity_id uuid, "order" text);`;
  await onPostgres([PLATFORM, TABLES, made, await compileTables(tables)], async (client) => {
    const { rows } = await client.query('select tablename, qual from pg_policies order by tablename, qual');
    expect(rows.map(({ tablename }) => tablename)).toEqual(['h', name, name]);
    expect(rows[0].qual).toContain('chart.entity_id = h.entity_id');
    expect(rows.map(({ qual }) => qual).join()).toContain("'\\'' or true --'");
    await client.query('table projects');
  });
});

describe('it refuses, and prints nothing', () => {
  test.each([
    [
      policy('AuthzDirectOwner', { entity_feild: 'owner_id' }),
      /blueprint\.json:\d+:\d+: AuthzDirectOwner has no key "entity_feild"/,
    ],
    [policy('AuthzOwnershipInEntity', {}), /no policy type "AuthzOwnershipInEntity"/],
    [policy('AuthzFilePath', { capability_field: 'can_read' }), /AuthzFilePath on notes cannot be compiled/],
    [composite({ NOT: { AuthzSystemOnly: {} } }), /AuthzSystemOnly on notes cannot be compiled/],
    [composite({ FuncCall: { funcname: [] } }), /raw FuncCall/],
    [policy('AuthzMembership', {}), /no "membership_type"/],
    [policy('AuthzEntityMembership', { ...MEMBER, membership_type: 7 }), /table of membership type 7/],
    [policy('AuthzEntityMembership', { ...MEMBER, levels: ['gold'] }), /bit of "gold"/],
  ])('%j', async (bad, message) => {
    await expect(compileTables(notes([member(), bad]))).rejects.toThrow(message);
  });

  test('what only running the code would tell', async () => {
    const script =
      "export default { tables: [{ table_name: 'a', policies: [{ $type: 'AuthzAllowAll' }, ...more()] }] };";
    await expect(compileFiles({ 'a.ts': script })).rejects.toThrow('not known without running code');
  });
});

test('the membership schema is the stored one, the configured one, or the one beside the tables', async () => {
  const schemaOf = async (data, rest, config) =>
    /FROM (\w+)\.(\w+)/
      .exec(
        await compileTables([{ table_name: 'a', policies: [policy('AuthzEntityMembership', data)], ...rest }], config),
      )
      .slice(1)
      .join('.');
  expect(await schemaOf(MEMBER, { schema_name: 'shop_app_public' })).toBe(
    'shop_memberships_private.org_memberships_sprt',
  );
  expect(await schemaOf({ ...MEMBER, sprt_schema: 's', sprt_table: 't' })).toBe('s.t');
  expect(await schemaOf({ entity_field: 'x', entity_type: 'room' }, {}, { compile: { membershipSchema: 'm' } })).toBe(
    'm.room_memberships_sprt',
  );
});

describe('linting the compiled SQL', () => {
  const lintCompiled = async (policies) =>
    gist(
      await lintSql([
        PLATFORM,
        TABLES,
        'revoke all on projects from anon, authenticated; create index on notes (entity_id);',
        await compileTables(notes(policies)),
      ]),
    );

  test('is clean for a sound document', async () => {
    const policies = [
      member(),
      policy('AuthzPublishable', {}, READ),
      policy('AuthzTemporal', WINDOW, { ...READ, ...RESTRICTIVE }),
    ];
    expect(await lintCompiled(policies)).toEqual([]);
  });

  test('finds an unbound one also with no tenant column, and with no tables at hand', async () => {
    const sql = await compileTables(
      notes([policy('AuthzMembership', { membership_type: 2, is_owner: true, mask: '1' }, READ)]),
    );
    expect(gist(await lintSql([PLATFORM, 'create table notes (id int);', sql]))).toEqual([
      'error unbound-membership notes',
    ]);
    expect(gist(await lintSql(sql))).toEqual(['warning unbound-membership notes']);
    expect(
      gist(await lintSql(await compileTables(notes([member(), policy('AuthzAppMembership', { is_admin: true })])))),
    ).toEqual([]);
  });

  test('finds an unbound one', async () => {
    expect(await lintCompiled([policy('AuthzMembership', { membership_type: 2 }, READ)])).toEqual([
      'error unbound-membership notes',
    ]);
  });
});

test('the command prints SQL, writes only a new file, and exits 2 on a refusal', () => {
  const cwd = folderWith({
    'good.json': json({ tables: notes([member(READ)]) }),
    'bad.json': json({ tables: notes([policy('AuthzNope')]) }),
    'a.sql': 'select 1;',
  });
  const { status, stdout } = cli(['compile', 'good.json'], cwd);
  expect([status, stdout]).toEqual([0, expect.stringContaining('CREATE POLICY auth_sel_entity_membership ON notes')]);
  expect(cli(['compile', 'good.json', '--output', 'b.sql'], cwd).status).toBe(0);
  expect(readFileSync(join(cwd, 'b.sql'), 'utf8')).toBe(stdout);
  expect(cli(['compile', 'good.json', '--output', 'a.sql'], cwd).status).toBe(2);
  expect(cli(['compile', 'bad.json', '--output', 'c.sql'], cwd)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('AuthzNope'),
  });
  expect(existsSync(join(cwd, 'c.sql'))).toBe(false);
  expect(cli(['compile', 'a.sql'], cwd).stderr).toContain('No Safegres policy found in a.sql');
});
