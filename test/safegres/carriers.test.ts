import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lint } from '../../src/index.js';
import { audit } from '../support/live.js';
import { onPostgres } from '../support/postgres.js';
import { compileFiles, gist, json, lintFiles, member, places, policy, table } from './support.js';

/** Lints files whose lines say what they should get, as `@unbound-membership trips`, and expects just that. */
async function expectMarked(files, paths = []) {
  const marks = Object.entries(files).flatMap(([name, text]) =>
    text
      .split('\n')
      .flatMap((line, index) =>
        [...line.matchAll(/ @([a-z-]+ [\w.-]+)/g)].map(([, mark]) => `${mark} ${name}:${index + 1}`),
      ),
  );
  const report = await lintFiles(files, paths);
  expect(places(report).sort()).toEqual(marks.sort());
  return report;
}

const BAD = json({ tables: [table([policy('AuthzMembership', { membership_type: 2 })])] });
const UNBOUND = `{ "$type": "AuthzMembership", "data": { "membership_type": 2 } }`;

describe('blueprints in JSON', () => {
  test('every place where a policy can stand', () =>
    expectMarked({
      'a.json': `{ "name": "x", "definition": {
        "tables": [
          { "table_name": "trips", "schema_name": "app_public", "policies": [
            { "privileges": ["select"],
              "$type": "AuthzComposite", "data": { "OR": [{ "NOT": { "AuthzAllowAll": {} } },
                { "AuthzMembership": { "membership_type": 2 } }] } }] }, // @unbound-membership trips
          { "module": { "type": "agent", "table": "thread" }, "policies": [${UNBOUND}] }], // @unbound-membership thread
        "relations": [{ "$type": "RelationManyToMany", "source_table": "trips", "target_table": "tags",
          "junction_table_name": "links", "policies": [${UNBOUND}] }], // @unbound-membership links
        "entity_types": [{ "name": "Room Member", "prefix": "room",
          "table_provision": { "policies": [${UNBOUND}] }, // @unbound-membership rooms
          "storage_config": { "policies": [{ "$type": "AuthzEntityMembership", "tables": ["files"] },
            { "$type": "AuthzPublishable", "privileges": ["delete"], "tables": ["buckets"] }] } }], // @safegres-publishable-write room_buckets
        "storage": [{ "provisions": { "files": { "policies": [${UNBOUND}] } } }] // @unbound-membership app_files
      } }`,
    }));

  test('the older form', () =>
    expectMarked({
      'a.json': `{ "tables": [
        { "ref": "p", "table_name": "posts", "nodes": ["DataDirectOwner"], "grant_roles": ["authenticated"],
          "grants": [["select", "*"], ["update", "*"]],
          "policies": [{ "$type": "AuthzPublishable", "data": { "require_published_at": false, // @safegres-publishable-write posts
            "is_published_field": "live" } }] }, // @safegres-invalid-config posts
        { "ref": "t", "table_name": "tags", "nodes": ["DataId"], "grants": [["select", "*"]] }], // @rls-no-policy tags
        "relations": [{ "$type": "RelationManyToMany", "source_ref": "p", "target_ref": "t", "data": { "node_type": "DataId",
          "policy_type": "AuthzAllowAll", "policy_data": {}, // @safegres-allow-all post_tags
          "grant_privileges": [["insert", "*"]] } }] }`,
    }));

  test('two blueprints with the same table stay apart, but a relation in one adds to the other', () =>
    expectMarked({
      'a.json': `{ "tables": [{ "table_name": "trips", "nodes": ["DataId"] }] } // @rls-no-policy trips`,
      'b.json': json({ tables: [table([policy('AuthzDirectOwner', { entity_field: 'driver_id' })])] }),
      'c.json': json({ relations: [{ $type: 'RelationBelongsTo', source_table: 'trips', target_table: 'drivers' }] }),
    }));

  test('a named file may hold policies alone', async () => {
    expect(gist(await lintFiles({ 'p.json': UNBOUND }, ['p.json']))).toEqual([
      'error unbound-membership (table at line 1)',
    ]);
  });
});

describe('scripts', () => {
  test('JSON that a call gives as text', () =>
    expectMarked({
      'a.js': `db.secureTableProvision.create({ data: { tableName: 'a', policyData: JSON.stringify({ membership_type: 2 }),
          policyType: 'AuthzMembership' } }); // @unbound-membership a
        db.secureTableProvision.create({ data: { tableName: 'b', policyType: 'AuthzDirectOwner', policyData: '{"entity_field":"x"}' } });
        db.secureTableProvision.create({ data: { tableName: 'c', policies: JSON.stringify([
          ${UNBOUND}]) } }); // @unbound-membership c`,
    }));

  test('a disabled policy alone is valid input', () =>
    expectMarked({ 'a.js': "db.policy.create({ data: { tableId, policyType: 'AuthzAllowAll', disabled: true } });" }));

  test('constants, spreads, imports, aliases and factories', async () => {
    const { diagnostics } = await expectMarked({
      'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./lib/*"] } } }',
      'lib/index.ts': "export * from './tables.js';",
      'lib/shared.json': '{ "entity_field": "entity_id", "membership_type": 2 }',
      'lib/tables.ts': `import bound from './shared.json';
        const VERBS = ['select', 'update'] as const;
        export const grants = [{ roles: ['authenticated'], privileges: VERBS.map((verb) => [verb, '*']) }];
        export const rule = (type: string, data = {}) => ({ $type: type, data });
        export function orgTable(name: string, { extra = [], ...rest } = {}) {
          const policies = [{ $type: 'AuthzEntityMembership', data: { ...bound } }];
          policies.push(...extra);
          return { table_name: name, nodes: ['DataEntityMembership'], grants, policies, ...rest };
        }
        export const anyOrg = { $type: 'AuthzMembership', data: { membership_type: 2 } }; // @unbound-membership a @unbound-membership b`,
      'schemas/first.ts': `import { anyOrg, orgTable } from '@/index';
        export default { tables: [orgTable('fine'), ...['a', 'b'].map((name) => orgTable(name, { extra: [anyOrg] }))] } satisfies object;`,
      'schemas/second.ts': `import * as lib from '../lib';
        const OPEN = 'AuthzAllowAll';
        export const definition = { tables: [
          lib.orgTable('é😀', {}),
          lib.orgTable('c', { extra: [lib.rule('AuthzAllowAll')] }), // @safegres-allow-all c
          lib.orgTable('d', { extra: [{ $type: OPEN }] }), // @safegres-allow-all d
          lib.orgTable('e', { policies: [] }), // @rls-no-policy e
        ] };
        const copy = { tables: definition.tables.map((each) => ({ ...each })) };`,
    });
    expect(diagnostics).toEqual([]);
  });

  test('what cannot be resolved is unknown: not wrong, and not "no policy"', async () => {
    const { diagnostics } = await expectMarked({
      'a.js': `const { policies, config, more, column, type, flag, fields } = require('elsewhere');
        const nodes = ['DataId'];
        module.exports = { tables: [
          { table_name: 'a', nodes, policies },
          { table_name: 'b', nodes, policies: [{ $type: 'AuthzEntityMembership', data: config }] },
          { table_name: 'c', nodes, policies: [{ $type: 'AuthzEntityMembership', data: { ...config, is_admin: flag } }] },
          { table_name: 'd', nodes, policies: [{ $type: 'AuthzDirectOwner', data: { entity_field: column } }, { $type: type }] },
          { table_name: 'e', nodes, policies: [...more, { $type: 'AuthzHumanOnly', permissive: false }] },
          { table_name: 'f', nodes, fields, policies: [{ $type: 'AuthzDirectOwner', data: { entity_field: 'x' } }] },
          { table_name: 'g', nodes, policies: [{ $type: 'AuthzMembership', data: { membership_type: 2, ...config } }] },
          { table_name: 'h', nodes, policies: [{ $type: 'AuthzAllowAll', privileges: more }] },
          { table_name: 'i', nodes, ...more },
          { table_name: 'j', nodes, policies: flag ? [{ $type: 'AuthzDenyAll' }] : [] },
          { table_name: 'k', nodes, policies: [...more, ${UNBOUND}] }, // @unbound-membership k
        ] };`,
    });
    expect(new Set(diagnostics.map(({ code }) => code))).toEqual(new Set(['unresolved-source']));
  });

  test('SDK calls add up on the table that their id comes from', () =>
    expectMarked({
      'retry.ts': `export async function retry(work) {
        for (let tries = 0; tries < 3; tries++) {
          try { return await work(); } catch (error) { if (tries === 2) throw error; }
        }
        throw new Error();
      }`,
      'a.ts': `import { db } from 'sdk';
        import { retry } from './retry';
        async function make(tableName) {
          const made = await retry(() => db.secureTableProvision.create({ data: { tableName, nodeType: 'DataEntityMembership',
            grantRoles: ['authenticated'], grantPrivileges: [['select', '*'], ['insert', '*']] } }).execute());
          return made.value?.createSecureTableProvision?.secureTableProvision?.tableId!;
        }
        export async function main() {
          const [trips, legs] = [await make('trips'), await make('legs')];
          await make('bare'); // @rls-no-policy bare
          await db.field.create({ data: { tableId: trips, name: 'rider_id', type: 'uuid' } });
          await db.secureTableProvision.create({ data: { tableId: trips, policyType: 'AuthzDirectOwner',
            policyPrivileges: ['select'], policyData: { entity_field: 'rider_id' } } });
          await db.secureTableProvision.create({ data: { tableId: legs, policyType: 'AuthzDirectOwner',
            policyData: { entity_field: 'rider_id' } } }); // @safegres-invalid-config legs
          const { policy } = db;
          await policy.create({ data: { tableId: trips, privilege: 'INSERT', roleName: 'authenticated',
            policyType: 'AuthzAllowAll' } }); // @safegres-allow-all trips
          await policy.create({ data: { tableId: legs, privilege: 'insert', policyType: 'AuthzAllowAll', disabled: true } });
          await db.relationProvision.create({ data: { relationType: 'RelationManyToMany', sourceTableId: trips, targetTableId: legs,
            grantPrivileges: [['select', '*']], policyType: 'AuthzAllowAll' } }); // @safegres-allow-all trip_legs
          const users = await db.table.findMany({ where: { name: { equalTo: 'users' } } }).unwrap();
          await db.mutation.applyRls({ input: { tableId: users.nodes[0].id, grants: [['update', '*']],
            policyType: 'AuthzMembership', vars: { membership_type: 2 } } }); // @unbound-membership users
          await db.secureTableProvision.create({ data: { tableName: 'notes', nodes: ['DataId'], policies: [
            ${UNBOUND}] } }); // @unbound-membership notes
          await db.entityTypeProvision.create({ data: { name: 'Room Member', prefix: 'room',
            tableProvision: { policies: [${UNBOUND}] } } }); // @unbound-membership rooms
        }`,
    }));

  test('an id is followed through then, and through a loop', () =>
    expectMarked({
      'a.mjs': `for (const tableName of ['a', 'b'])
        db.secureTableProvision.create({ data: { tableName } }).execute().then(({ tableId }) =>
          db.policy.create({ data: { tableId, privilege: 'delete', policyType: 'AuthzAllowAll' } })); // @safegres-allow-all a @safegres-allow-all b`,
    }));

  test('a helper that takes only an id is followed for every table', () =>
    expectMarked({
      'a.ts': `const lock = (tableId) => db.policy.create({ data: { tableId, privilege: 'select', policyType: 'AuthzDenyAll' } });
        for (const tableName of ${JSON.stringify([...'abcdefghijklmnop'])})
          lock((await db.secureTableProvision.create({ data: { tableName } })).tableId);`,
    }));

  test('a policy for a table that is not known may be for any', () =>
    expectMarked({
      'a.ts': `await db.secureTableProvision.create({ data: { tableName: 'trips', nodeType: 'DataId' } });
        await db.policy.create({ data: { tableId: process.env.ID, privilege: 'delete',
          policyType: 'AuthzAllowAll' } }); // @safegres-allow-all process.env.ID`,
    }));

  test('defineProvisionConfig gives types and no configs', () =>
    expectMarked({
      'provision.config.ts': `const grants = { grantRoles: ['authenticated'], grantPrivileges: [['select', '*'], ['delete', '*']] };
        export default defineProvisionConfig({
          tables: [
            { name: 'boards', nodeType: 'DataEntityMembership', policyType: 'AuthzEntityMembership', ...grants },
            { name: 'cards', nodeType: 'DataDirectOwner', policyType: 'AuthzOwnershipInEntity', ...grants }], // @safegres-invalid-config cards
          relations: [{ source: 'boards', target: 'cards', type: 'RelationManyToMany',
            junctionSecurity: { policyType: 'AuthzAllowAll', ...grants } }], // @safegres-allow-all board_cards
        });`,
    }));

  test('a comment suppresses what begins on the next line', async () => {
    const tables = (comment) => `{ "tables": [
      // safegres-lint-disable-next-line ${comment}
      { "table_name": "a",
        "policies": [${UNBOUND}] },
      { "table_name": "b", "policies": [${UNBOUND}] }] }`;
    for (const files of [
      { 'a.jsonc': tables('unbound-membership -- Meant.') },
      { 'a.ts': `export default ${tables('')}` },
    ]) {
      const report = await lintFiles(files);
      expect([gist(report), report.summary.suppressed, report.diagnostics]).toEqual([
        ['error unbound-membership b'],
        1,
        [],
      ]);
    }
  });
});

const EXPORT = {
  'schema.sql':
    "insert into metaschema_public.schema (id, name, schema_name) values ('s', 'app_public', 'shop_app_public');",
  'table.sql': `insert into metaschema_public."table" (id, schema_id, name, use_rls) values
    ('t1', 's', 'trips', true), ('t3', 's', 'cities', false),
    ('t2', 's', 'bare', true); -- @rls-no-policy bare`,
  'field.sql': `insert into metaschema_public.field (table_id, name, type) values
    ('t1', 'entity_id', '{"name":"uuid"}'), ('t1', 'é''s', '"text"');`,
  'policy.sql': `insert into metaschema_public.policy (id, table_id, name, grantee_name, privilege, permissive, disabled, policy_type, data) values
    ('p1', 't1', 'é😀', 'authenticated', 'SELECT', true, false, 'AuthzEntityMembership', '{"entity_field":"entity_id","membership_type":2}'),
    ('p2', 't1', 'b', 'authenticated', 'update', true, false, 'AuthzMembership', '{"membership_type":2}'::jsonb), -- @unbound-membership trips
    ('p3', 't1', 'c', 'authenticated', 'delete', true, true, 'AuthzAllowAll', null),
    ('p4', 't1', 'd', 'authenticated', 'insert', 't', 'f', 'AuthzDirectOwner', '{"permission": "${"it''s é ".repeat(200)}",
      "entity_field": "é''s"}'); -- @safegres-invalid-config trips`,
};

describe('rows in SQL', () => {
  const INSERT = 'insert into metaschema_public.policy (table_id, privilege, permissive, policy_type)';
  const OPEN = "'delete', true, 'AuthzAllowAll'";
  const SHUT = "'delete', false, 'AuthzDenyAll'";

  test('an id from a query, a variable or a WITH', () =>
    expectMarked({
      'a.sql': `${INSERT} select id, ${OPEN} from metaschema_public.table where name = 'a'; -- @safegres-allow-all a
        ${INSERT} select t.id, ${OPEN} from metaschema_public.table t -- @safegres-allow-all b
          join metaschema_public.schema s on s.id = t.schema_id where t.name = 'b' and s.name = 'app';
        with made as (insert into metaschema_public.table (name, use_rls) values ('c', true) returning id)
          ${INSERT} select id, ${OPEN} from made; -- @safegres-allow-all c
        do $$ declare held uuid; begin
          select id into held from metaschema_public.table where name = 'd';
          ${INSERT} values (held, ${OPEN}); -- @safegres-allow-all d
          insert into metaschema_public.table (name, use_rls) values ('e', true) returning id into strict held;
          if not exists (select from metaschema_public.policy) then
            ${INSERT} values (held, ${OPEN}); -- @safegres-allow-all e
          end if;
          held := elsewhere();
          ${INSERT} values (held, ${OPEN}), (held, ${SHUT});
          held := elsewhere();
          ${INSERT} values (held, ${OPEN}); -- @safegres-allow-all held_2
        end $$;`,
    }));

  test('a table that is named by the search path, or after a comment', () =>
    expectMarked({
      'a.sql': `set search_path = metaschema_public;
        ${INSERT.replace('metaschema_public.', '')} values ('a', ${OPEN}); -- @safegres-allow-all a
        set search_path = public;
        ${INSERT.replace('metaschema_public.', '')} values ('b', ${OPEN});`,
      'b.sql': `${INSERT.replace('into', 'into /* all */')} values ('c', ${OPEN}); -- @safegres-allow-all c`,
    }));

  test('an export, wherever it lies', async () => {
    const under = (folder) => Object.fromEntries(Object.entries(EXPORT).map(([name, text]) => [folder + name, text]));
    const { findings, diagnostics } = await expectMarked(EXPORT);
    expect([findings[0].subject, diagnostics]).toEqual([
      { kind: 'policy', schema: 'shop_app_public', name: 'trips', policy: 'b' },
      [],
    ]);
    await expectMarked(under('a/b/'));
    await expectMarked({ ...under('export/'), 'migrations/1.sql': 'select 1;' });
  });

  test('policy.sql alone takes its names from its siblings', async () => {
    expect(gist(await lintFiles(EXPORT, ['policy.sql']))).toEqual([
      'error unbound-membership trips',
      'error safegres-invalid-config trips',
    ]);
    expect(gist(await lintFiles({ 'policy.sql': EXPORT['policy.sql'] }))).toEqual(['error unbound-membership t1']);
  });

  test('an INSERT too long for replay, and one in a WITH', async () => {
    const insert = (rows) =>
      `insert into metaschema_public.policy (table_id, privilege, policy_type) values ${rows} ('a', 'delete', 'AuthzAllowAll')`;
    for (const sql of [
      insert(`/* ${'x'.repeat(300_000)} */`),
      `with made as (${insert('')} returning id) select * from made`,
    ])
      expect(gist(await lintFiles({ 'policy.sql': sql }))).toEqual(['error safegres-allow-all a']);
  });

  test('provisions, blueprints, older tables, blocks, dumps and later changes', () =>
    expectMarked({
      'migrations/1.sql': `insert into metaschema_modules_public.secure_table_provision (table_name, nodes, fields, grants, policies) values
          ('a', '["DataId"]', array['{"name":"who","type":"uuid"}']::jsonb[], '[{"roles":["authenticated"],"privileges":[["select","*"]]}]', $j$[
            {"$type": "AuthzDirectOwner", "data": {"entity_field": "who"}},
            ${UNBOUND}]$j$); -- @unbound-membership a
        insert into metaschema_modules_public.secure_table_provision (table_name, node_type, grant_roles, grant_privileges, policy_type, policy_data)
          values ('b', 'DataId', '{authenticated}', '[["delete","*"]]', 'AuthzAllowAll', '{}'); -- @safegres-allow-all b
        insert into metaschema_modules_public.relation_provision (relation_type, source_table_id, target_table_id, junction_table_name, policies)
          select 'RelationManyToMany', (select id from metaschema_public.table where name = 'a'), 'x', 'c', jsonb_build_array(
            jsonb_build_object('$type', 'AuthzMembership', 'data', jsonb_build_object('membership_type', 2))); -- @unbound-membership c
        insert into metaschema_modules_public.blueprint_template (name, definition) values ('x', '{"tables": [
          {"table_name": "d", "policies": [${UNBOUND}]}]}'); -- @unbound-membership d
        insert into collections_public.policy (table_id, role_name, privilege, template, data) values
          ('e', 'authenticated', 'select', 'some_old_template', '{}'),
          ('e', 'authenticated', 'delete', 'AuthzAllowAll', null); -- @safegres-allow-all e
        do $$ declare made uuid; begin
          insert into metaschema_public.policy (table_id, privilege, policy_type)
            values ('f', 'delete', 'AuthzAllowAll') returning id into made; -- @safegres-allow-all f
        end $$;
        insert into metaschema_public.policy (id, table_id, privilege, policy_type) values
          ('1', 'g', 'delete', 'AuthzAllowAll'), ('2', 'g', 'update', 'AuthzAllowAll'), ('3', 'g', 'select', 'AuthzDenyAll');`,
      'migrations/2.sql': `delete from metaschema_public.policy where id = '1';
        update metaschema_public.policy set disabled = true where table_id = 'g' and privilege = 'update';
        update metaschema_public.policy set policy_type = 'AuthzNope' where id = '3'; -- @safegres-invalid-config g
        copy metaschema_public.policy (table_id, privilege, permissive, policy_type, data, name) from stdin;
h\tdelete\tt\tAuthzAllowAll\t\\N\t @safegres-allow-all h
\\.
`,
    }));
});

describe('a live metaschema', () => {
  const MADE = `create schema metaschema_public;
    create table metaschema_public.schema (id text, name text, schema_name text);
    create table metaschema_public.table (id text, schema_id text, name text, use_rls boolean);
    create table metaschema_public.field (table_id text, name text, type jsonb);
    create table metaschema_public.policy (id text, table_id text, name text, grantee_name text, privilege text,
      permissive boolean, disabled boolean, policy_type text, data jsonb);`;
  const ALL = [MADE, ...Object.values(EXPORT)];

  test('gives the findings of its rows, placed in the files that insert them if those are there', () =>
    onPostgres(ALL, async (client) => {
      const replayed = await lintFiles(EXPORT);
      const alone = await audit(client);
      expect(gist(alone)).toEqual(gist(replayed));
      expect(alone.findings.map(({ location }) => location)).toEqual([null, null, null]);
      expect(alone.findings[1].message).toBe(replayed.findings[1].message);
      const files = Object.fromEntries(ALL.map((text, place) => [`migrations/${place}.sql`, text]));
      expect((await audit(client, files)).findings.map(({ location }) => location.line)).toEqual([3, 5, 3]);
    }));

  test('says so if the role may not read it', () =>
    onPostgres([...ALL, "create role metaschema_guest login password 'guest';"], async (client) => {
      const { findings, diagnostics } = await audit(client, {}, 'metaschema_guest:guest');
      expect([findings, diagnostics.at(-1).message]).toEqual([
        [],
        expect.stringContaining('may not read all of the metaschema'),
      ]);
    }));
});

describe('finding documents', () => {
  const SQL = { 'migrations/1.sql': 'select 1;' };

  test('other JSON and code add nothing to a run', async () => {
    const other = {
      'dump.json': json({ tables: [{ table_name: 'a', privileges: ['select'], policies: [{ name: 'x' }] }] }),
      'broken.json': '{',
      'broken.ts': 'const = ;',
      'di.ts': "inject('AuthzService'); prisma.policy.create({ data: { policyType: 'HOME' } });",
      '.gitignore': 'generated/\n*.tmp.json',
      ...Object.fromEntries(
        ['generated/a.json', 'a.tmp.json', 'node_modules/x/a.json', 'test/a.json'].map((name) => [name, BAD]),
      ),
    };
    expect(await lintFiles({ ...SQL, ...other })).toEqual(await lintFiles(SQL));
    expect(gist(await lintFiles(other, ['generated', 'test/a.json']))).toHaveLength(2);
  });

  test('a document that does not parse is a gap, and alone it stops the run', async () => {
    for (const broken of [{ 'a.json': BAD.slice(0, -9) }, { 'a.ts': `export default ${BAD.slice(0, -9)}` }]) {
      expect((await lintFiles({ ...SQL, ...broken })).diagnostics).toMatchObject([{ code: 'ignored-input' }]);
      await expect(lintFiles(broken)).rejects.toThrow(/Nothing to lint\. a\.\w+ (is not valid JSON|does not parse)/);
      await expect(compileFiles({ ...broken, 'b.json': json({ tables: [table([member()])] }) })).rejects.toThrow(
        'Nothing was compiled',
      );
    }
  });

  test('policies that stand alone are read where there is no whole document', async () => {
    for (const loose of [{ 'p.json': `[${UNBOUND}]` }, { 'p.ts': `secure('trips', [${UNBOUND}]);` }]) {
      expect(gist(await lintFiles(loose))).toEqual(['error unbound-membership (table at line 1)']);
      expect(gist(await lintFiles({ ...loose, 'b.json': json({ tables: [table([member()])] }) }))).toEqual([]);
    }
    const narrowed = `secure([${UNBOUND}, ${json(member({ permissive: false }))}]);`;
    expect(gist(await lintFiles({ 'p.ts': narrowed }))).toEqual([]);
  });

  test('fields and an empty list of policies are enough', async () => {
    const tables = [{ table_name: 'a', fields: [{ name: 'b', type: 'text' }], policies: [] }];
    expect(gist(await lintFiles({ 'a.json': json({ tables }) }))).toEqual(['warning rls-no-policy a']);
  });

  test('a named file must be a document', async () => {
    await expect(lintFiles({ 'a.json': '{}' }, ['a.json'])).rejects.toThrow('a.json holds no Safegres document');
    await expect(lintFiles({}, ['a.ts'])).rejects.toThrow('Cannot read a.ts: no such file');
  });
});

test('the example has the findings that the docs show', async () => {
  const report = await lint({ paths: ['examples/rides'] });
  expect(gist(report)).toEqual([
    'error unbound-membership trips',
    'error safegres-publishable-write routes',
    'warning safegres-related-membership stops',
  ]);
  expect(readFileSync('docs/safegres.md', 'utf8')).toContain(report.findings[0].message);
});
