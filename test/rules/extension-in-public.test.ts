import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres } from '../support/postgres.js';

const RULE = 'extension-in-public';

test('its help moves the extension', async () => {
  const sql = 'create extension citext; create table t (name citext);';
  const [finding] = await findingsOf(RULE, sql);
  expect([finding.severity, finding.subject.name]).toEqual(['info', 'citext']);
  const fixed = [sql, fixOf(finding)];
  expect(await levelsOf(RULE, fixed)).toEqual([]);
  const where = "select extnamespace::regnamespace::text as schema from pg_extension where extname = 'citext'";
  expect((await onPostgres(fixed, (client) => client.query(where))).rows).toEqual([{ schema: 'extensions' }]);
});

test('it gives no SQL for one that cannot be moved', async () => {
  const [{ help }] = await findingsOf(RULE, 'create extension postgis;');
  expect(help).not.toContain('alter extension');
});

test('it is quiet on other schemas, and on plain Postgres', async () => {
  expect(await levelsOf(RULE, 'create extension citext schema extensions; create extension pg_cron;')).toEqual([]);
  expect(await levelsOf(RULE, 'create extension citext;', { platform: 'postgres' })).toEqual([]);
});
