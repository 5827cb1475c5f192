import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { RULES } from '../rules/index.js';
import { using } from './app/support.js';
import { lintFiles } from './safegres/support.js';
import { levelsOf, lintSql } from './support/lint.js';
import { onPostgres } from './support/postgres.js';

const read = (path) => readFileSync(path, 'utf8');

/** A `jsonc` block is a Safegres document. */
function examplesUnder(heading, page, language = 'sql') {
  const section = page.split(/^## /m).find((each) => each.startsWith(`${heading}\n`));
  expect(section).toMatch(/```(sql|jsonc)\n/);
  return [...section.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, text]) => text);
}

/** A block whose first line is a comment with a path is that file. Those above the first heading are in both projects. */
function projectUnder(heading, page) {
  const [shared, ...sections] = page.split(/^## /m);
  const text = shared + sections.find((each) => each.startsWith(`${heading}\n`));
  return Object.fromEntries([...text.matchAll(/```\w+\n(?:\/\/|--) (\S+)\n(.*?)```/gs)].map(([, ...file]) => file));
}

const applies = (sql) => onPostgres(sql, () => true).catch(() => false);

describe.each(RULES)('$id', ({ id, summary, advisorNames = [], needsDatabase, checkApp }) => {
  const page = read(`docs/rules/${id}.md`);

  test("its page opens with the rule's own words, and names its aliases", () => {
    expect(page.startsWith(`# ${id}\n\n${summary}\n`)).toBe(true);
    expect(page.match(/Advisor alias(?:es)?: ([^.]*)/)?.[1].match(/\w+(?=`)/g) ?? []).toEqual(advisorNames);
  });

  // The tests of the live rules set up the databases that their pages speak of.
  if (needsDatabase) return;

  if (checkApp) {
    test('its bad project is reported, and its good one is not', async () => {
      const findingsUnder = async (heading) =>
        (await lintFiles({ ...using(), ...projectUnder(heading, page) })).findings.filter(({ rule }) => rule === id);
      expect(await findingsUnder('Bad')).toHaveLength(1);
      expect(await findingsUnder('Good')).toEqual([]);
    });
    return;
  }

  // A page's JSON block is the config of its examples.
  const config = JSON.parse(page.match(/```json\n(.*?)```/s)?.[1] ?? '{}');

  test('each bad example is reported', async () => {
    for (const sql of examplesUnder('Bad', page)) {
      const level = new RegExp(RULES.find((rule) => rule.id === id).level === 'info' ? '^info ' : '^(error|warning) ');
      expect(await levelsOf(id, sql, { preset: 'strict', ...config }), sql).toEqual([expect.stringMatching(level)]);
      expect(await applies(sql), sql).toBe(id !== 'syntax-error');
    }
  });

  test('each bad document is reported, and each good one has no finding', async () => {
    const findingsIn = async (text) =>
      (await lintFiles({ 'a.json': text }, [], config)).findings.map(({ rule }) => rule);
    for (const text of examplesUnder('Bad', page, 'jsonc')) expect(await findingsIn(text), text).toEqual([id]);
    for (const text of examplesUnder('Good', page, 'jsonc')) expect(await findingsIn(text), text).toEqual([]);
  });

  test('each good example applies on Postgres, and has no finding of this rule nor any other error', async () => {
    for (const sql of examplesUnder('Good', page)) {
      const { findings, diagnostics } = await lintSql(sql, { preset: 'strict', ...config });
      const faults = findings.filter(({ rule, severity }) => rule === id || severity === 'error');
      expect([...faults, ...diagnostics], sql).toEqual([]);
      expect(await applies(sql), sql).toBe(true);
    }
  });
});

test('every rule page has a rule', () => {
  expect(readdirSync('docs/rules').sort()).toEqual(RULES.map(({ id }) => `${id}.md`).sort());
});

test('every link between pages leads to a page and a heading', () => {
  const pages = ['README.md', ...readdirSync('docs', { recursive: true }).map((name) => join('docs', name))].filter(
    (path) => path.endsWith('.md'),
  );
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});
