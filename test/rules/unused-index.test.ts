import { expect, test } from 'vitest';
import { findingsOf, fixOf } from '../support/lint.js';
import { audit, migration, strictFindingsOf } from '../support/live.js';
import { onPostgres } from '../support/postgres.js';

const unused = (client, files) => strictFindingsOf('unused-index', client, files);
const names = (findings) => findings.map(({ subject, details }) => `${subject.name} ${details.index}`);

async function scan(client, sql) {
  await client.query(`set enable_seqscan = off; ${sql}`);
  await client.query('select pg_stat_force_next_flush()');
}

const NOTES = `create table notes (id int primary key, slug text unique, title text, made date);
create index used on notes (made);
create index "Idle; index" on notes (title);`;

test('an index with no scan is reported where it is made, and the help drops it', () =>
  onPostgres(NOTES, async (client) => {
    await scan(client, `select * from notes where made = '2030-01-01'`);
    const findings = await unused(client, migration(NOTES));
    expect(names(findings)).toEqual(['notes Idle; index']);
    expect(findings[0]).toMatchObject({ severity: 'info', location: { line: 3 } });
    await client.query(fixOf(findings[0]));
    expect(await unused(client)).toEqual([]);
  }));

test('it says since when scans were counted', () =>
  onPostgres([NOTES, 'select pg_stat_reset()'], async (client) => {
    expect((await unused(client))[0].message).toMatch(/ since \d{4}-\d\d-\d\d, /);
  }));

test("indexes that enforce something, and the platform's, are left alone", () =>
  onPostgres(
    `create table slots (during tsrange, code int, exclude using gist (during with &&));
     create unique index on slots (code);
     create index on storage.objects (owner);`,
    async (client) => expect(await unused(client)).toEqual([]),
  ));

test("a partitioned index is reported once, and only if no partition's was scanned", () =>
  onPostgres(
    `create table events (kind int, a int, b int) partition by list (kind);
     create table events_1 partition of events for values in (1);
     create table events_2 partition of events for values in (2);
     create index by_a on events (a);
     create index by_b on events (b);
     create materialized view totals as select 1 as n;
     create index by_n on totals (n);`,
    async (client) => {
      await scan(client, 'select * from events_2 where a = 1');
      const findings = await unused(client);
      expect(names(findings).sort()).toEqual(['events by_b', 'totals by_n']);
      for (const finding of findings) await client.query(fixOf(finding));
    },
  ));

test("the help does not drop a foreign key's index", () =>
  onPostgres(
    'create table a (id int primary key); create table b (a int references a); create index on b (a);',
    async (client) => {
      const [{ help }] = await unused(client);
      expect(help).toContain('b_a_fkey');
      expect(help).not.toContain('drop index');
    },
  ));

test('it needs the strict preset and a database', async () => {
  expect(await findingsOf('unused-index', NOTES, { preset: 'strict' })).toEqual([]);
  expect((await onPostgres(NOTES, audit)).findings.map(({ rule }) => rule)).not.toContain('unused-index');
});
