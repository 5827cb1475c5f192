import { expect, test } from 'vitest';
import { cli } from '../support/cli.js';

const markdownOf = (sql, ...args) =>
  cli(['-', '--platform', 'supabase', '--format', 'markdown', ...args], '.', sql).stdout;

test('errors come in full with their SQL, and lesser findings as a folded table', () => {
  const markdown = markdownOf(
    'create table a_b (id int); create table c (id int); alter table c enable row level security;',
  );
  expect(markdown).toContain('### error rls-disabled: public.a_b\n');
  expect(markdown).toContain('```sql\nalter table public.a_b enable row level security;\n```');
  expect(markdown).toMatch(/<details><summary>Warnings and notes \(1\).*\| warning \| rls-no-policy \|/s);
});

test('names make no markup, mention or link, and cannot close a code block', () => {
  const markdown = markdownOf('create table "<img> [a](b) @all ```" (id int);');
  expect(markdown).toContain('public.\\<img\\> \\[a\\](b) @<!---->all \\`\\`\\`');
  expect(markdown).toMatch(/^````sql\n.*\n````$/m);
});

test('it fits in a comment on GitHub, unless all is asked for', () => {
  const sql = Array.from({ length: 400 }, (_, place) => `create table t${place} (id int);`).join('\n');
  const markdown = markdownOf(sql);
  expect(markdown.length).toBeLessThan(65_536);
  expect(markdown).toMatch(/\d+ more did not fit/);
  expect(markdownOf(sql, '--verbose').match(/^### /gm)).toHaveLength(400);
});
