import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';

const RULE = 'rls-no-policy';
const locked = (name) => `create table ${name} (id int); alter table ${name} enable row level security;`;

test('it is a warning, until its help says that the lock is meant', async () => {
  const [finding] = await findingsOf(RULE, locked('jobs'));
  expect(finding.severity).toBe('warning');
  expect(await levelsOf(RULE, [locked('jobs'), fixOf(finding)])).toEqual(['info jobs']);
});

test('a revoke from one API role is not enough, but one from default privileges is', async () => {
  expect(await levelsOf(RULE, [locked('jobs'), 'revoke all on jobs from anon'])).toEqual(['warning jobs']);
  const defaults = 'alter default privileges in schema public revoke all on tables from anon, authenticated';
  expect(await levelsOf(RULE, [defaults, locked('jobs')])).toEqual(['info jobs']);
});

test('in a schema that no API role can use, it is info unless a sibling has policies', async () => {
  const hidden = `create schema ops; ${locked('ops.jobs')}`;
  expect(await levelsOf(RULE, hidden)).toEqual(['info jobs']);
  expect(await levelsOf(RULE, `${hidden} ${locked('ops.runs')} create policy p on ops.runs using (true);`)).toEqual([
    'warning jobs',
  ]);
});

test('the help revokes from whoever has the grant', async () => {
  const history = `${locked('jobs')} grant select on jobs to public;`;
  expect(await levelsOf(RULE, [history, fixOf((await findingsOf(RULE, history))[0])])).toEqual(['info jobs']);
});

test('a partition is meant to be reached through its parent', async () => {
  const history = `create table log (id int) partition by list (id); create table log_1 partition of log default;
    alter table log enable row level security; alter table log_1 enable row level security; create policy p on log using (id = 1);`;
  expect(await levelsOf(RULE, history)).toEqual(['info log_1']);
});

test('it shows where the last policy went', async () => {
  const [{ related }] = await findingsOf(RULE, [
    `${locked('jobs')} create policy p on jobs using (id = 1);`,
    'alter table jobs drop id cascade',
  ]);
  expect(related).toMatchObject([{ message: 'Its last policy was dropped here.', location: { file: '2.sql' } }]);
});

test('a table made elsewhere may have policies that were never seen', async () => {
  expect(await levelsOf(RULE, 'alter table elsewhere enable row level security')).toEqual([]);
});
