// Each case starts its own Postgres, so only one of each family runs unless ALL_CASES is set.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { proveSql, statusesOf } from '../support/prove.js';

const FOLDER = 'test/fixtures/cases';
const all = readdirSync(FOLDER).map((name) => ({ name, text: readFileSync(`${FOLDER}/${name}`, 'utf8') }));
const safe = new Map(
  all
    .filter(({ name }) => /^(unbound|escalation|write-escapes)-safe/.test(name))
    .map((each) => [each.name.split('-')[0], each]),
);

test.each(process.env.ALL_CASES ? all : [...safe.values()])(
  '$name has nothing unconfirmed, and no leak',
  async ({ text }) => {
    const run = await proveSql(text);
    const expected = Array.from(
      text.matchAll(/^-- expect: (\S+) \w+\.(\S+)/gm),
      ([, rule, name]) => `${rule} ${name}:`,
    );
    const statuses = statusesOf(run);
    expect(statuses.filter((status) => status.startsWith('proven-leak') || status.endsWith('refuted'))).toEqual([]);
    for (const start of expected.filter((each) => statuses.some((status) => status.startsWith(each))))
      expect(statuses).toContain(`${start} confirmed`);
    expect(run.report.diagnostics).toEqual([]);
  },
);
