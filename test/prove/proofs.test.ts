import { beforeAll, describe, expect, test } from 'vitest';
import { onPostgres } from '../support/postgres.js';
import { fixture, provedOf, proveSql, repeat, statusesOf } from '../support/prove.js';

describe.each([
  ['leaks', 'supabase', 20],
  ['shapes-of-policy', 'supabase', 27],
  ['awkward-rows', 'supabase', 10],
  ['plain-postgres', 'postgres', 3],
])('%s', (name, platform, count) => {
  let run;
  beforeAll(async () => {
    run = await proveSql(fixture(name), { platform });
  });

  test('every finding is confirmed', () => {
    expect(statusesOf(run).filter((status) => !status.endsWith(': confirmed'))).toEqual([]);
    expect(run.report.summary.proofs).toMatchObject({ confirmed: count, refuted: 0, inconclusive: 0 });
    expect(run.report.diagnostics).toEqual([]);
  });

  test('what was seen is said', async () => {
    const lines = provedOf(run).map(({ rule, proof }) => `${rule}: ${proof.observed}\n`);
    await expect(lines.join('')).toMatchFileSnapshot(`observed/${name}.txt`);
  });

  test('each script repeats it on a real server, and leaves nothing behind', async () => {
    await onPostgres(fixture(name), async (client) => {
      // The order of a run, in which a setting is still unset for those with no session.
      const findings = provedOf(run).toSorted(
        (a, b) => (b.rule === 'policy-anon-bypass') - (a.rule === 'policy-anon-bypass'),
      );
      for (const { rule, details, proof } of findings)
        expect(await repeat(client, proof), proof.sql).toBe(rule === 'policy-recursion' ? details.sqlstate : 1);
      expect((await client.query('select from auth.users')).rowCount).toBe(0);
    });
  });
});

test('a mended history has no finding to prove, and the sweep finds nothing', async () => {
  const run = await proveSql([fixture('leaks'), fixture('leaks-mended')]);
  expect(statusesOf(run)).toEqual([]);
  expect(run.report.summary.proofs.swept).toBeGreaterThan(12);
  expect(run.report.diagnostics).toEqual([]);
});
