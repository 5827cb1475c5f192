import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf, snapshotOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'queue-exposed';
const EXPOSED = { exposedSchemas: ['public', 'pgmq_public'] };
const GRANTS = 'grant usage on schema pgmq to anon; grant select on pgmq.q_jobs to anon;';
const QUEUE = `create schema pgmq; create table pgmq.q_jobs (msg_id int); insert into pgmq.q_jobs values (1);
  create table pgmq.a_jobs (msg_id int); grant select on pgmq.a_jobs to anon;`;

test('it takes a grant and an exposed API', async () => {
  expect(await levelsOf(RULE, QUEUE + GRANTS, EXPOSED)).toEqual(['error q_jobs']);
  expect(await levelsOf(RULE, QUEUE, EXPOSED)).toEqual([]);
  expect(await levelsOf(RULE, QUEUE + GRANTS)).toEqual([]);
});

test('its help hides the messages', async () => {
  const fixed = [QUEUE + GRANTS, fixOf((await findingsOf(RULE, QUEUE + GRANTS, EXPOSED))[0])];
  expect(await levelsOf(RULE, fixed, EXPOSED)).toEqual([]);
  expect(await onPostgres(fixed, (client) => runAs(client, 'anon', 'table pgmq.q_jobs'))).toEqual([]);
});

const ALL = 'grant usage on schema pgmq to anon; grant select on all tables in schema pgmq to anon;';

test.each([
  "select pgmq.create('Jobs')",
  "select pgmq.create('jobs'); select pgmq.create('jobs')",
  "select * from pgmq.create_unlogged('jobs')",
  "select pgmq.create_partitioned(partition_interval => '100', queue_name => 'jobs')",
  "select pgmq.create(name) from unnest(array['jobs', 'mail']) name; select pgmq.drop_queue('mail')",
  "do $$ begin perform pgmq.create_non_partitioned('jobs'); end $$",
  "select pgmq.create('jobs'); alter table pgmq.q_jobs enable row level security; select pgmq.drop_queue('jobs'); select pgmq.create('jobs')",
])('the extension makes a queue: %s', async (making) => {
  const sql = `create extension pgmq; ${making}; ${ALL}`;
  expect(await levelsOf(RULE, sql, EXPOSED)).toEqual(['error q_jobs']);
  expect(await levelsOf(RULE, `${sql} alter table pgmq.q_jobs enable row level security;`, EXPOSED)).toEqual([]);
  expect(await levelsOf(RULE, `${sql} select pgmq.drop_queue('jobs');`, EXPOSED)).toEqual([]);
  expect(await snapshotOf(sql)).toMatchObject({ tables: [], diagnostics: [] });
});

test('a queue has only the grants that come after it, and the default ones', async () => {
  const levelsAfter = (grants) =>
    levelsOf(RULE, `create extension pgmq; ${grants} select pgmq.create('jobs')`, EXPOSED);
  expect(await levelsAfter(ALL)).toEqual([]);
  expect(await levelsAfter(`${ALL} alter default privileges in schema pgmq grant select on tables to anon;`)).toEqual([
    'error q_jobs',
  ]);
});

test('a queue that was made elsewhere is uncertain', async () => {
  expect(await levelsOf(RULE, `create extension pgmq; ${GRANTS}`, EXPOSED)).toEqual(['warning q_jobs']);
});
