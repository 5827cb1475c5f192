import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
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

test('a queue that the extension makes is known from the statements that name it', async () => {
  const sql = `create extension pgmq; select pgmq.create('jobs'); ${GRANTS}`;
  expect(await levelsOf(RULE, sql, EXPOSED)).toEqual([expect.stringMatching(/^(error|warning) q_jobs$/)]);
  expect(await levelsOf(RULE, `${sql} alter table pgmq.q_jobs enable row level security;`, EXPOSED)).toEqual([]);
});
