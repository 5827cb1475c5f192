import { spawnSync } from 'node:child_process';
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, cli, folderWith } from '../support/cli.js';
import { lintSql } from '../support/lint.js';

const MEGABYTE = 1024 * 1024;
const HEAD = 'create table items (id int primary key, name text);\nalter table items enable row level security;\n';
const TAIL = `
-- safegres-lint-disable-next-line rls-disabled
create table meant (id int primary key);
create table leak (id uuid primary key references auth.users);
`;
const ROW = "(1, 'it''s a row; with żółć and 😀')";
const fill = (piece, megabytes) => piece.repeat((megabytes * MEGABYTE) / Buffer.byteLength(piece));
const copy = (megabytes) => `copy items from stdin;\n1\tit's odd\n${fill('2\tsome text\n', megabytes)}\\.\n`;
const errorsOf = ({ findings }) =>
  findings.filter(({ severity }) => severity === 'error').map(({ rule, subject }) => `${rule} ${subject.name}`);
const messagesOf = ({ diagnostics }) => diagnostics.map(({ message }) => message);

/** Parsing the rows of any of these would take several times this heap. */
function underCap(args, files, input) {
  const { stdout, stderr } = spawnSync(process.execPath, ['--max-old-space-size=200', CLI, ...args, '--format=json'], {
    cwd: folderWith(files),
    input,
    encoding: 'utf8',
  });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

test.each([
  ['100 MB of COPY', () => copy(100)],
  ['COPY with CRLF', () => copy(5).replaceAll('\n', '\r\n')],
  ['an INSERT for each row', () => fill(`insert into items values ${ROW};\n`, 5)],
  ['one INSERT', () => `insert into items values\n${fill(`${ROW},\n`, 20)}${ROW} on conflict do nothing;`],
  ['rows in a WITH query', () => `with v as (values ${fill(`${ROW},`, 10)}${ROW}) insert into items table v;`],
  ['a file in base64', () => `update items set name = 'eyJ${fill('QUJD0123', 30)}';`],
])('after %s, a finding has its line and a comment still suppresses', (_, data) => {
  const text = HEAD + data() + TAIL;
  const report = underCap(['a.sql'], { 'a.sql': text });
  expect(errorsOf(report)).toEqual(['rls-disabled leak']);
  let lines = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) lines++;
  expect(report.findings[0].location.line).toBe(lines);
  expect(report.diagnostics).toEqual([]);
});

test('a dump in UTF-16 comes through standard input', () => {
  const report = underCap(['-'], {}, Buffer.from(`\ufeff${HEAD}${copy(10)}${TAIL}`, 'utf16le'));
  expect(errorsOf(report)).toEqual(['rls-disabled leak']);
});

const BULK = `${HEAD}insert into items values ${fill(`${ROW},\n`, 1.1)}${ROW};\n`;

test('deep in a dump, a syntax error is still found', async () => {
  const report = await lintSql(`${BULK}insert into items values (1, 'a') (2, 'b');`);
  expect(errorsOf(report)).toEqual(['syntax-error 1.sql']);
});

test('deep in a dump, buckets and the rows that a trigger acts on are still followed', async () => {
  const name = `'open', '${'x'.repeat(20_000)}'`;
  const report = await lintSql(`${BULK}
    create table open (id int primary key);
    create table registry (name text, remark text);
    alter table registry enable row level security;
    create function secure() returns trigger language plpgsql set search_path = public as $$
      begin execute format('alter table %I enable row level security', new.name); return new; end $$;
    create trigger secure after insert on registry for each row execute function secure();
    insert into registry values (${name});
    insert into storage.buckets (id, name, public) values (${name}, true);
    create policy list on storage.objects for select using (bucket_id = 'open');`);
  expect(errorsOf(report)).not.toContain('rls-disabled open');
  expect(report.findings.map(({ rule }) => rule)).toContain('bucket-listable');
});

test('a loop over rows that were passed over is not taken for a loop over none', async () => {
  const report = await lintSql(`${BULK} do $$ declare t text; begin
    for t in select name from items loop execute format('alter table %I disable row level security', t); end loop;
  end $$;`);
  expect(report.diagnostics.map(({ code }) => code)).toContain('unevaluated-sql');
});

test.each([
  ['a statement of too many tokens', () => `create view v as values ${fill('(1),', 1)}(1);`, '500,000 tokens'],
  ['a block of too many', () => `do $$ begin ${fill('insert into items values (1);\n', 3)} end $$;`, '500,000 tokens'],
  ['a statement that is too long', () => `comment on table items is '${fill('x', 17)}';`, 'limit of 16 MB'],
])('%s is a gap that names the limit, and the rest is checked', (_, sql, limit) => {
  const report = underCap(['a.sql'], { 'a.sql': HEAD + sql() + TAIL });
  expect(messagesOf(report)).toEqual([expect.stringContaining(limit)]);
  expect(errorsOf(report)).toEqual(['rls-disabled leak']);
});

test('a stray quote that swallows the rest of a dump costs one statement', async () => {
  const rows = fill("insert into items values (1, 'a', 'b c d e f g h i j k l m n o p q r s t u v w');\n", 2);
  const report = await lintSql(
    `${HEAD}insert into items values (1, 'it's');\n${rows}create table leak (id int primary key);`,
  );
  expect(errorsOf(report)).toEqual(['syntax-error 1.sql', 'rls-disabled leak']);
});

test("another database's dump is given up after 1,000 errors", async () => {
  const report = await lintSql('insert into `items` values (1);\n'.repeat(5000));
  expect(report.summary.errors).toBe(1000);
  expect(messagesOf(report)).toEqual([expect.stringContaining('The file was not read from here on')]);
});

test('a COPY whose data never ends is a gap', async () => {
  const report = await lintSql(`${HEAD}copy items from stdin;\n1\ta\n${TAIL}`);
  expect(messagesOf(report)).toEqual([expect.stringContaining('the rest of the file was taken for data')]);
});

test.each([
  ['a.sql', 257, 'Cannot read a.sql: it is over the limit of 256 MB.'],
  ['safegres-lint.config.json', 17, 'it is over the limit of 16 MB.'],
])('%s of %i MB is refused', (name, megabytes, message) => {
  const root = folderWith({ 'a.sql': HEAD, [name]: '' });
  truncateSync(join(root, name), megabytes * MEGABYTE);
  expect(cli(['a.sql'], root)).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});
