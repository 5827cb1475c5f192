import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'rls-disabled';
const TABLE = 'create table "Cards" (id int, pin text); insert into "Cards" values (1);';
const CLOSED = `${TABLE} revoke all on "Cards" from anon, authenticated;`;

test.each([
  ['the default grants', TABLE],
  ['revoked grants', CLOSED],
  ['a grant to PUBLIC', `${CLOSED} grant select on "Cards" to public;`],
  ['a grant on one column', `${CLOSED} grant select (id) on "Cards" to anon;`],
  [
    'a column grant that a table revoke takes along',
    `${TABLE} grant select (id) on "Cards" to anon; revoke all on "Cards" from anon, authenticated;`,
  ],
  ['no USAGE on the schema', `${TABLE} revoke usage on schema public from public, anon, authenticated;`],
  ['USAGE that PUBLIC still has', `${TABLE} revoke usage on schema public from anon, authenticated;`],
  [
    'RLS switched off again',
    `${TABLE} alter table "Cards" enable row level security; alter table "Cards" disable row level security;`,
  ],
])('with %s, it reports the table just if anon reads its row on Postgres', async (_, sql) => {
  const read = await onPostgres(sql, (client) => runAs(client, 'anon', 'select id from public."Cards"'));
  expect(await levelsOf(RULE, sql)).toEqual(Array.isArray(read) ? ['error Cards'] : []);
});

test('it says what each role can do, and its help closes the table', async () => {
  const sql = `${CLOSED}\ngrant select on "Cards" to anon; grant select, delete on "Cards" to authenticated;`;
  const [finding] = await findingsOf(RULE, sql);
  expect(finding.message).toContain(
    'Anyone, without signing in, can read any row. Any signed-in user can read and delete any row.',
  );
  expect(finding.related.map(({ location }) => location.line)).toEqual([2]);
  expect(await onPostgres([sql, fixOf(finding)], (client) => runAs(client, 'anon', 'select id from "Cards"'))).toEqual(
    [],
  );
});

test('a schema counts once it is exposed', async () => {
  const sql =
    'create schema api; create table api.t (); grant usage on schema api to anon; grant select on api.t to anon;';
  expect(await levelsOf(RULE, sql)).toEqual([]);
  expect(await levelsOf(RULE, sql, { exposedSchemas: ['api'] })).toEqual(['error t']);
  expect(await levelsOf(RULE, `${sql} alter role authenticator set pgrst.db_schemas = 'public, api';`)).toEqual([
    'error t',
  ]);
});

test('on plain Postgres, an API role is a granted role that RLS would bind', async () => {
  const levels = (sql, config) => levelsOf(RULE, `create table t (); ${sql}`, { platform: 'postgres', ...config });
  expect(await levels('')).toEqual([]);
  expect(await levels('grant select on t to app;')).toEqual(['error t']);
  expect(await levels('create role batch bypassrls; grant select on t to batch;')).toEqual([]);
  expect(await levels('alter table t owner to app;')).toEqual([]);
  expect(await levels('create role web; grant select on t to app;', { apiRoles: ['web'] })).toEqual([]);
  expect(
    await levels('create role app; create role web in role app; grant select on t to app;', { apiRoles: ['web'] }),
  ).toEqual(['error t']);
});

test('nothing is claimed of a table made elsewhere, until the history switches its RLS off', async () => {
  expect(await levelsOf(RULE, 'alter table elsewhere add note text;')).toEqual([]);
  expect(await levelsOf(RULE, 'alter table elsewhere disable row level security;')).toEqual(['warning elsewhere']);
});
