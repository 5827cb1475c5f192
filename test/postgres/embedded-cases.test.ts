// Each case starts its own Postgres, so only one of each family runs unless ALL_CASES is set.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runLint } from '../../src/engine/run.js';
import { cli, folderWith, jsonOf } from '../support/cli.js';

const FOLDER = 'test/fixtures/cases';
const all = readdirSync(FOLDER).map((name) => ({ name, text: readFileSync(`${FOLDER}/${name}`, 'utf8') }));
const families = new Map(
  all.filter(({ text }) => text.includes('-- expect:')).map((each) => [each.name.split('-')[0], each]),
);

test.each(process.env.ALL_CASES ? all : [...families.values()])(
  '$name gives the findings of replay',
  async ({ text }) => {
    // Only a history shows what one file did.
    const config = { platform: 'supabase', preset: 'strict', rules: { 'migration-incomplete': 'off' } };
    const input = { cwd: '.', paths: [], sources: [{ path: '1.sql', text }], config };
    const [replayed, embedded] = await Promise.all([
      runLint(input),
      runLint({ ...input, backend: { kind: 'embedded' } }),
    ]);
    const placed = ({ report }) =>
      report.findings.map(({ rule, fingerprint, severity, location }) => [rule, fingerprint, severity, location]);
    expect(placed(embedded)).toEqual(placed(replayed));
    expect(embedded.report.diagnostics).toEqual([]);
  },
);

test('the built CLI settles what replay leaves open', () => {
  const cwd = folderWith({
    '1.sql': `do $$ begin
      if clock_timestamp() > '2000-01-01' then execute 'create table notes (owner uuid default auth.uid())'; end if;
    end $$;`,
  });
  expect(jsonOf(['1.sql'], cwd)).toMatchObject({ summary: { errors: 0 }, diagnostics: [{ code: 'unevaluated-sql' }] });
  const { status, stdout, stderr } = cli(['1.sql', '--engine', 'postgres', '--format', 'json'], cwd);
  expect([status, stderr]).toEqual([1, '']);
  expect(JSON.parse(stdout)).toMatchObject({
    findings: [{ rule: 'rls-disabled', severity: 'error', location: { file: '1.sql' } }],
    diagnostics: [],
  });
});
