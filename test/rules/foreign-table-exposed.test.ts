import { expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'foreign-table-exposed';
const TABLE = `create extension file_fdw schema extensions; create server files foreign data wrapper file_fdw;
  create foreign table f (line text) server files options (filename 'PG_VERSION');`;

test('anon reads a foreign table until the help closes it', async () => {
  const read = (sql) => onPostgres(sql, (client) => runAs(client, 'anon', 'table f'));
  expect(await levelsOf(RULE, TABLE)).toEqual(['warning f']);
  expect(await read(TABLE)).toHaveLength(1);
  const fixed = [TABLE, fixOf((await findingsOf(RULE, TABLE))[0])];
  expect(await levelsOf(RULE, fixed)).toEqual([]);
  expect(await read(fixed)).toBe('42501');
});

test('one in a schema that is not exposed is fine', async () => {
  expect(await levelsOf(RULE, `${TABLE} create schema remote; alter foreign table f set schema remote;`)).toEqual([]);
});
