import { expect, test } from 'vitest';
import { fixOf } from '../support/lint.js';
import { audit, strictFindingsOf } from '../support/live.js';
import { onPostgres } from '../support/postgres.js';

const bloated = (client) => strictFindingsOf('table-bloat', client);

/** A table of 7 rows to a page, of which every `kept`th is left. */
const thinned = (name, rows, kept) => `
  create unlogged table ${name} as select n, repeat('x', 1000) as body from generate_series(1, ${rows}) n;
  delete from ${name} where n % ${kept} <> 0;
  vacuum analyze ${name};`;

test('a table that is mostly empty room is reported, with sizes that Postgres bears out', () =>
  onPostgres(thinned('"Old; jobs"', 21_000, 100), async (client) => {
    const size = async () => (await client.query(`select pg_relation_size('"Old; jobs"')::int as n`)).rows[0].n;
    const [finding, ...others] = await bloated(client);
    expect([finding.severity, finding.subject.name, others]).toEqual(['info', 'Old; jobs', []]);
    expect(finding.details.bytes).toBe(await size());
    await client.query(fixOf(finding));
    expect(finding.details.neededBytes).toBe(await size());
    expect(await bloated(client)).toEqual([]);
  }));

test("less waste, a small table and the platform's table are not", () =>
  onPostgres(
    [thinned('tenth', 21_000, 10), thinned('small', 2000, 1000), thinned('auth.log', 21_000, 100)],
    async (client) => expect(await bloated(client)).toEqual([]),
  ));

test('a role that may not read the table says so', () =>
  onPostgres([thinned('jobs', 21_000, 100), `create role surveyor login password 'pw'`], async (client) => {
    expect(await strictFindingsOf('table-bloat', client, {}, 'surveyor:pw')).toEqual([]);
    expect((await audit(client, {}, 'surveyor:pw')).diagnostics.map(({ message }) => message)).toContainEqual(
      expect.stringContaining('surveyor may not read the statistics of 1 large table'),
    );
  }));
