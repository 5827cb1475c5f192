import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres } from '../support/postgres.js';

const RULE = 'entity-link-required';
const CONFIG = {
  house: {
    identity: { table: 'parties', ownerColumn: 'owner_id' },
    entityLinks: { columns: ['bill_to', 'jobs.site'], tables: ['projects'] },
  },
};
const history = (table) =>
  `create table parties (id uuid primary key, owner_id uuid); create table clients (id uuid primary key); create table ${table};`;

test.each([
  ['invoices (bill_to uuid references parties)', []],
  ['invoices (bill_to uuid references auth.users)', ['warning invoices']],
  ['invoices (bill_to uuid references clients)', ['warning invoices']],
  ['invoices (site uuid)', []],
  ['jobs (site uuid)', ['warning jobs']],
  ['projects (client uuid references clients)', ['warning projects']],
  ['projects (bill_to uuid references clients)', ['warning projects']],
  ['projects (client uuid references parties, author uuid references auth.users)', []],
])('%s', async (table, levels) => expect(await levelsOf(RULE, history(table), CONFIG)).toEqual(levels));

test('the foreign key in the help applies over old rows', async () => {
  const sql = `${history('invoices (bill_to uuid)')} insert into invoices values (gen_random_uuid());`;
  const fixed = [sql, fixOf((await findingsOf(RULE, sql, CONFIG))[0])];
  await onPostgres(fixed, async () => expect(await levelsOf(RULE, fixed, CONFIG)).toEqual([]));
});
