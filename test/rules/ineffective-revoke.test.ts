import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';
import { audit, migration } from '../support/live.js';

const RULE = 'ineffective-revoke';
const FUNCTION = `create function f() returns int language sql as 'select 1';`;
const TABLE = 'create table t (id int, "Secret" text);';
const DEFAULTS = 'alter default privileges in schema public revoke execute on functions from public, anon;';
const CALL = 'select f()';
const READ = 'select "Secret" from t';

const passes = (sql, statement, role = 'anon') =>
  onPostgres(sql, async (client) => (await runAs(client, role, statement)) !== '42501');

test.each([
  [`${FUNCTION} revoke execute on function f from anon`, CALL],
  [`${FUNCTION} revoke all on all functions in schema public from anon, authenticated`, CALL],
  [`${DEFAULTS} ${FUNCTION}`, CALL],
  [
    `create schema s; grant usage on schema s to anon, service_role;
    create function s.f() returns int language sql as 'select 1'; revoke all on function s.f from anon`,
    'select s.f()',
  ],
  [`${TABLE} grant select on t to public; revoke all on t from anon`, READ],
  [`${TABLE} revoke select ("Secret") on t from anon`, READ],
  [`${TABLE} revoke select ("Secret") on t from public`, READ],
  [`${TABLE} revoke all on t from anon; revoke select ("Secret") on t from anon; grant select on t to anon`, READ],
  [
    `${FUNCTION} revoke all on function f from anon; grant all on function f to public; revoke all on function f from anon`,
    CALL,
  ],
  [
    `${TABLE} revoke all on t from anon; revoke select ("Secret") on t from anon; grant select (id) on t to anon;
    create table u (id int, hidden int); revoke update (hidden) on u from anon`,
    'update u set hidden = 1',
  ],
])('%s leaves anon in, and the fix shuts out anon alone', async (sql, statement) => {
  const findings = await findingsOf(RULE, sql);
  expect(findings.map(({ severity }) => severity)).toEqual(['warning']);
  expect(await passes(sql, statement)).toBe(true);
  const fixed = [sql, fixOf(findings[0])];
  expect([await passes(fixed, statement), await passes(fixed, statement, 'service_role')]).toEqual([false, true]);
  expect(await levelsOf(RULE, fixed)).toEqual([]);
});

test.each([
  [`${FUNCTION} revoke execute on function f from anon; revoke execute on function f from public`, CALL],
  [`${DEFAULTS} alter default privileges revoke execute on functions from public; ${FUNCTION}`, CALL],
  [`${TABLE} revoke select ("Secret") on t from anon; revoke select on t from anon`, READ],
  [
    `create schema s; create function s.f() returns int language sql as 'select 1'; revoke all on function s.f from anon`,
    'select s.f()',
  ],
])('%s shuts anon out', async (sql, statement) => {
  expect(await passes(sql, statement)).toBe(false);
  expect(await levelsOf(RULE, sql)).toEqual([]);
});

test.each([
  [`${FUNCTION} revoke all on function f from anon`, 'grant execute on function f to anon'],
  [`${FUNCTION} revoke all on function f from public, anon`, 'grant execute on function f to public'],
  [`${FUNCTION} revoke all on function f from anon`, 'grant execute on function f to public'],
  [`${TABLE} grant select (id) on t to anon; revoke all on t from anon`, 'grant select on t to anon'],
  [`${TABLE} revoke select ("Secret") on t from anon`, 'grant select ("Secret") on t to anon'],
])('after %s, a later GRANT is meant', async (...migrations) => {
  expect(await levelsOf(RULE, migrations.slice(0, 2))).toEqual([]);
});

test('USAGE on a schema stays through PUBLIC', async () => {
  const sql = `${TABLE} revoke usage on schema public from anon`;
  expect(await passes(sql, READ)).toBe(true);
  expect(await levelsOf(RULE, sql)).toEqual(['warning public']);
});

test("a policy's helper is moved, not revoked", async () => {
  const [{ help }] = await findingsOf(
    RULE,
    `${FUNCTION} ${TABLE} alter table t enable row level security; create policy p on t using (id = f());
     revoke all on function f from authenticated`,
  );
  expect(help).toMatch(/^Policies call it[^\n]*$/);
});

test('a live catalog shows a REVOKE only with its migrations', () => {
  const sql = `${TABLE} revoke all on t from anon; grant select on t to public; ${FUNCTION} revoke all on function f from anon`;
  return onPostgres(sql, async (client) => {
    const namesIn = ({ findings }) => findings.filter(({ rule }) => rule === RULE).map(({ subject }) => subject.name);
    expect(namesIn(await audit(client))).toEqual([]);
    expect(namesIn(await audit(client, migration(sql)))).toEqual(['f']);
  });
});
