// Each case is a migration whose `expect` and `reject` lines name a rule and an object.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { RULES } from '../rules/index.js';
import { expectSameAsPostgres, lintSql } from './support/lint.js';

const FOLDER = new URL('fixtures/cases/', import.meta.url);

test.each(readdirSync(FOLDER))('%s', async (name) => {
  const sql = readFileSync(new URL(name, FOLDER), 'utf8');
  const { findings } = await lintSql(sql);
  const claims = [...sql.matchAll(/^-- (expect|reject): (\S+) (\S+)/gm)].filter(([, , rule]) =>
    RULES.some(({ id }) => id === rule),
  );
  for (const [line, verdict, rule, object] of claims) {
    const hits = findings.filter(
      ({ subject, ...finding }) => finding.rule === rule && ['*', `${subject.schema}.${subject.name}`].includes(object),
    );
    const loud = hits.filter(({ severity }) => severity !== 'info');
    // A deliberate lock may be noted as info.
    const counted = verdict === 'expect' || rule === 'rls-no-policy' ? loud : hits;
    expect(counted.length > 0, line).toBe(verdict === 'expect');
  }
  await expectSameAsPostgres(sql);
});
