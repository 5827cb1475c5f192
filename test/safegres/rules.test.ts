// The general rules on documents, and unbound-membership, which has code of its own for them.
import { describe, expect, test } from 'vitest';
import { lintSql } from '../support/lint.js';
import { onPostgres } from '../support/postgres.js';
import { as, ID, PLATFORM, ROWS, TABLES } from './world.js';
import {
  compileTables,
  composite,
  gist,
  gistOf,
  grant,
  json,
  lintFiles,
  lintTables,
  LOOKUP,
  MEMBER,
  member,
  policy,
  READ,
  RESTRICTIVE,
  table,
} from './support.js';

const ORG = { membership_type: 2 };
const RIDER = { entity_field: 'rider_id' };
const UNBOUND = ['error unbound-membership trips'];

describe('unbound-membership', () => {
  test.each([
    ORG,
    { membership_type: 'Organization Member' },
    { ...ORG, is_owner: true },
    { ...ORG, permission: 'x' },
    { membership_type: 3 },
    { membership_type: 'Group Member' },
    { entity_type: 'org' },
  ])('is an error for %j', async (data) => {
    expect(await gistOf(table([policy('AuthzMembership', data)]))).toEqual(UNBOUND);
  });

  test('gives a config that clears it', async () => {
    const rest = { nodes: [{ $type: 'DataEntityMembership', data: { entity_field_name: 'fleet' } }] };
    const [{ message, help }] = (await lintTables(table([policy('AuthzMembership', { ...ORG, is_owner: true })], rest)))
      .findings;
    expect(message).toContain('every user owns a personal org');
    const pasted = JSON.parse(help.split('\n\n')[1]);
    expect(pasted).toEqual(policy('AuthzEntityMembership', { entity_field: 'fleet', ...ORG, is_owner: true }));
    expect(await gistOf(table([pasted], rest))).toEqual([]);
  });

  test('looks into composites and with_check, unless a bound check is ANDed', async () => {
    const [unbound, bound, time] = [
      { AuthzMembership: ORG },
      { AuthzEntityMembership: MEMBER },
      { AuthzTemporal: { valid_until_field: 'ends_at' } },
    ];
    const of = async (...policies) => (await gistOf(table(policies))).filter((each) => !each.startsWith('info'));
    expect(await of(composite({ OR: [bound, unbound] }))).toEqual(UNBOUND);
    expect(await of(composite({ AND: [time, unbound] }))).toEqual(UNBOUND);
    expect(await of(composite({ AND: [{ OR: [bound, time] }, unbound] }))).toEqual(UNBOUND);
    expect(await of(composite({ NOT: { NOT: unbound } }))).toEqual(UNBOUND);
    expect(await of(member({ with_check: policy('AuthzMembership', ORG) }))).toEqual(UNBOUND);
    expect(await of(policy('AuthzAllowAll'), policy('AuthzMembership', ORG, RESTRICTIVE))).toEqual(UNBOUND);
    expect(await of(policy('AuthzMembership', ORG), member({ ...READ, ...RESTRICTIVE }))).toEqual(UNBOUND);
    expect(await of(composite({ AND: [bound, { OR: [time, unbound] }] }))).toEqual([]);
    expect(await of(policy('AuthzMembership', ORG), member(RESTRICTIVE))).toEqual([]);
    expect(await of(member(), policy('AuthzMembership', ORG, RESTRICTIVE))).toEqual([]);
  });

  test('warns of a bare app-wide gate on a scoped table only', async () => {
    for (const gate of [
      policy('AuthzAppMembership'),
      policy('AuthzMembership', { membership_type: 'App Member', is_admin: false }),
    ]) {
      expect(await gistOf(table([gate]))).toEqual(['warning unbound-membership trips']);
      expect(await gistOf(table([gate], LOOKUP))).toEqual([]);
      expect(await gistOf(table([gate, member(RESTRICTIVE)]))).toEqual([]);
    }
    for (const filter of [{ is_admin: true }, { permission: 'audit' }, { capabilities: ['audit'] }, { mask: '010' }])
      expect(await gistOf(table([member(), policy('AuthzAppMembership', filter)]))).toEqual([]);
  });
});

describe("unbound-membership on Constructive's tables in SQL", () => {
  const lookup = (more = '', from = 'org_memberships_sprt') =>
    `exists (select from app_memberships_private.${from} m where m.actor_id = jwt_public.current_user_id() ${more})`;
  const findingsOf = async (using, more = '') => {
    const made = `create table app_memberships_private.staff_memberships_acl (actor_id uuid);
      create table notes (id int); alter table notes enable row level security;
      create policy members on notes for select to authenticated using (${using}); ${more}`;
    return (await lintSql([PLATFORM, made])).findings.filter(({ rule }) => rule === 'unbound-membership');
  };

  test.each([
    [lookup(), 'error Any signed-in user'],
    [lookup('and m.is_owner'), 'error Any signed-in user'],
    [lookup('and m.is_admin'), 'error Whoever has such a membership'],
    [
      lookup(
        'and exists (select from app_permissions_public.org_permissions p where m.permissions & p.bitstr = p.bitstr)',
      ),
      'error Whoever has such a membership',
    ],
    [lookup(), 'warning Any signed-in user', 'revoke all on notes from authenticated;'],
  ])('%s is: %s', async (using, start, more = '') => {
    const [{ severity, message }] = await findingsOf(using, more);
    expect(`${severity} ${message}`.slice(0, start.length)).toBe(start);
  });

  test.each([
    ['a namesake with no entity', lookup('', 'staff_memberships_acl')],
    ['one org', lookup(`and m.entity_id = '${ID.acme}'`)],
    ['a further gate', `${lookup()} and current_setting('app.role') = 'admin'`],
    ['a test that cannot be followed', lookup('and elsewhere.is_staff(m.actor_id)')],
    ['a table that is open anyway', lookup(), 'create policy everyone on notes for select using (true);'],
  ])('is quiet on %s', async (_, using, more = '') => {
    expect(await findingsOf(using, more)).toEqual([]);
  });
});

describe('the general rules', () => {
  test('an owner beside a membership can write into any org, unless it is kept to select and delete', async () => {
    const planted = `insert into notes (id, owner_id, entity_id) values ('X', '${ID.eve}', '${ID.acme}')`;
    const outcomeOf = async (rest) => {
      const policies = [member(), policy('AuthzDirectOwner', { entity_field: 'owner_id' }, rest)];
      const spec = { table_name: 'notes', nodes: ['DataOwnershipInEntity'], grants: grant(), policies };
      const inserted = await onPostgres([PLATFORM, TABLES, ROWS, await compileTables([spec])], (client) =>
        as(client, 'eve', planted).then(
          ({ rowCount }) => rowCount,
          ({ code }) => code,
        ),
      );
      return [inserted, ...(await gistOf(spec))];
    };
    expect(await outcomeOf({})).toEqual([1, 'warning write-escapes-scope notes']);
    expect(await outcomeOf({ privileges: ['select', 'delete'] })).toEqual(['42501']);
  });

  test('call a policy what the document does', async () => {
    const { findings } = await lintTables(table([member(READ), member({ privileges: ['update'], ...RESTRICTIVE })]));
    expect(findings.map(({ message }) => message)).toEqual([
      expect.stringContaining('Policy "AuthzEntityMembership" on'),
    ]);
  });

  test.each([
    ['warning rls-no-policy trips', table([])],
    ['warning rls-no-policy trips', table(undefined, { grants: undefined })],
    ['warning restrictive-only trips', table([member(RESTRICTIVE)])],
    ['warning restrictive-only trips', table([member(RESTRICTIVE)], { grants: undefined })],
    ['warning restrictive-only trips', table([policy('AuthzHumanOnly', {}, RESTRICTIVE)])],
    ['warning restrictive-only trips', table([policy('AuthzTemporal', { valid_until_field: 'ends_at' }, RESTRICTIVE)])],
    ['info rls-no-policy trips', table([], { schema_name: 'app_private', grants: undefined })],
    ['error rls-disabled trips', table([], { use_rls: false })],
    [
      'warning write-escapes-scope trips',
      table([member(), policy('AuthzDirectOwner', { entity_field: 'owner_id' })], { nodes: ['DataOwnershipInEntity'] }),
    ],
    [
      'warning policy-missing-grant trips',
      table([member({ privileges: ['select', 'delete'] })], { grants: grant(['select']) }),
    ],
  ])('%s', async (finding, spec) => {
    const report = await lintTables(spec);
    expect(gist(report)).toEqual([finding]);
    expect(report.findings[0].help).not.toMatch(/;|\n/);
  });

  test('see policies that RLS is off for', async () => {
    expect(await gistOf(table([member()], { use_rls: false }))).toContain('error policy-without-rls trips');
  });

  test('see a cycle between related checks', async () => {
    const via = (parent) =>
      policy('AuthzRelatedEntityMembership', {
        ...RIDER,
        ...ORG,
        obj_schema: 'public',
        obj_table: parent,
        obj_field: 'entity_id',
        sel_obj: true,
        sel_field: 'id',
      });
    expect(await gistOf(table([via('legs')]), table([via('trips')], { table_name: 'legs' }))).toEqual([
      'error policy-recursion trips',
      'error policy-recursion legs',
    ]);
  });

  test("are quiet on Constructive's usual patterns, also under the strict preset", async () => {
    const owner = policy('AuthzDirectOwner', { entity_field: 'owner_id' });
    const both = { nodes: ['DataOwnershipInEntity', 'DataPeoplestamps', 'DataPublishable'] };
    const specs = [
      table([member(), policy('AuthzPublishable', {}, READ)]),
      table([member(), policy('AuthzTemporal', { valid_until_field: 'ends_at' }, RESTRICTIVE)]),
      table([member()], both),
      table([owner], both),
      table([{ ...owner, ...READ }, member()], both),
      table(
        [
          owner,
          policy('AuthzPublishable', {}, READ),
          policy('AuthzOrgHierarchy', { direction: 'down', anchor_field: 'owner_id' }, READ),
        ],
        both,
      ),
      table([policy('AuthzDirectOwnerAny', { entity_fields: ['owner_id', 'rider_id'] })], both),
      table([policy('AuthzPeerOwnership', { owner_field: 'owner_id', ...ORG })], { nodes: ['DataDirectOwner'] }),
      table([owner], {
        nodes: ['DataDirectOwner'],
        fields: [
          { name: 'email', type: 'text' },
          { name: 'api_token', type: 'text' },
        ],
      }),
      table([], { nodes: ['DataMemberOwner'] }),
      table([policy('AuthzAllowAll', null, READ), policy('AuthzAppMembership', { is_admin: true })], {
        ...LOOKUP,
        nodes: ['DataPeoplestamps'],
      }),
      table([policy('AuthzDenyAll')]),
      table([member({ privileges: ['select', 'insert'] })]),
    ];
    const tables = specs.map((spec, place) => ({ ...spec, table_name: `t${place}` }));
    expect(gist(await lintFiles({ 'a.json': json({ tables }) }, [], { preset: 'strict' }))).toEqual([]);
  });
});

test('a fault in both a document and its compiled SQL is reported once, in the document', async () => {
  const tables = [{ table_name: 'notes', grants: grant(), policies: [policy('AuthzMembership', ORG)] }];
  const sql = {
    'migrations/1_a.sql': `${PLATFORM}${TABLES} alter table projects enable row level security;`,
    'migrations/2_b.sql': await compileTables(tables),
  };
  const unbound = ({ findings }) =>
    findings.filter(({ severity }) => severity === 'error').map(({ rule, location }) => `${rule} ${location.file}`);
  expect(unbound(await lintFiles(sql))).toContain('unbound-membership migrations/2_b.sql');
  const report = await lintFiles({ ...sql, 'blueprint.json': json({ tables }) });
  expect(unbound(report)).toEqual(['unbound-membership blueprint.json']);
  expect(report.summary).toMatchObject({ files: 3, tables: 6, policies: 4 });
});
