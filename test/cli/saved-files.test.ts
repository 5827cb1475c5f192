import { expect, test } from 'vitest';
import { folderWith, jsonOf } from '../support/cli.js';

const CLEAN = `-- Café – €
create table "crème" (id int, owner uuid);
create table seats (id int);
alter table seats enable row level security;
do $$ begin
  create policy "é" on seats using (exists (select from seats));
end $$;
`;
const utf16 = (text) => Buffer.from(text, 'utf16le');
const windows1252 = (text) => Buffer.from(text.replace('–', '\x96').replace('€', '\x80'), 'latin1');

function findingsIn(content, linesAbove = 0) {
  const { findings } = jsonOf(['a.sql', '--platform', 'supabase'], folderWith({ 'a.sql': content }));
  return findings.map(
    ({ rule, subject, location }) => `${rule} ${subject.name} ${location.line - linesAbove}:${location.column}`,
  );
}

test.each([
  ['UTF-8', CLEAN, 0],
  ['a byte-order mark', `\ufeff${CLEAN}`, 0],
  ['UTF-16 from PowerShell', utf16(`\ufeff${CLEAN.replaceAll('\n', '\r\n')}`), 0],
  ['UTF-16, big-endian', utf16(`\ufeff${CLEAN}`).swap16(), 0],
  ['UTF-16 with no mark', utf16(CLEAN), 0],
  ['Windows-1252', windows1252(CLEAN), 0],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n'), 0],
  ['no last newline or semicolon', CLEAN.trimEnd().slice(0, -1), 0],
  ['a NUL byte', `\0\n${CLEAN}`, 1],
  ['psql lines', `\\restrict k3y\n\\connect app\n${CLEAN}\\unrestrict k3y\n`, 2],
  ['COPY data', `copy auth.users (email) from stdin;\nit's; drop table seats;\n\\.\n${CLEAN}`, 3],
  ['chatter above a dump', `Dumping schemas from remote database...\nIt's done.\n${CLEAN}`, 2],
  ['a huge INSERT', `insert into auth.users (email) values ${"('a'),".repeat(100_000)} ('b');\n${CLEAN}`, 1],
  ['an expression too deep for the parser', `select ${'1 + '.repeat(60_000)} 1;\n${CLEAN}`, 1],
])('%s gives the same findings on the same lines', (_, content, linesAbove) => {
  expect(findingsIn(content, linesAbove)).toEqual(['rls-disabled crème 2:1', 'policy-recursion seats 6:57']);
});
