// Lints a data dump of each shape under a cap on the heap, and prints its time and peak memory: node bench/dumps.js [MB]
import { Buffer } from 'node:buffer';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SIZE = Number(process.argv[2] ?? 100) * 1024 * 1024;
const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const HEAP_CAP = `--max-old-space-size=${Math.ceil((2 * SIZE) / 1024 / 1024) + 150}`;
const PRINT_USAGE =
  'data:text/javascript,process.on("exit",()=>console.error(JSON.stringify(process.resourceUsage())))';

const HEAD = 'create table items (id bigint primary key, owner uuid, name text, body jsonb, raw bytea);\n';
const TAIL = '\ncreate table leak (id uuid primary key references auth.users);\n';
const OWNER = '0b9f6c1e-8a52-4b7d-9c11-3f2a5d6e7f80';

function fill(piece, size = SIZE) {
  const pieces = [];
  for (let filled = 0; filled < size; filled += Buffer.byteLength(pieces.at(-1))) pieces.push(piece(pieces.length));
  return pieces.join('');
}

const row = (id) => `(${id}, '${OWNER}', 'it''s row ${id}', '{"a": ${id}}', NULL)`;
const rows = (first) => Array.from({ length: 1000 }, (_, place) => row(first + place)).join(',\n');
const copy = (name, size) =>
  `COPY items FROM stdin;\n${fill((id) => `${id}\t${OWNER}\t${name}\t{"a": ${id}}\t\\N\n`, size)}\\.\n`;

const SHAPES = [
  { name: 'COPY', data: () => copy("it's a row") },
  { name: 'COPY, through standard input', data: () => copy("it's a row"), isPiped: true },
  { name: 'COPY, with Chinese and emoji', data: () => copy('一行 😀') },
  {
    name: 'COPY, in UTF-16 with CRLF',
    data: () => copy('a row', SIZE / 2).replaceAll('\n', '\r\n'),
    encoding: 'utf16le',
  },
  { name: 'An INSERT for each row', data: () => fill((id) => `INSERT INTO items VALUES ${row(id)};\n`) },
  { name: 'INSERTs of 1,000 rows', data: () => fill((id) => `INSERT INTO items VALUES\n${rows(1000 * id)};\n`) },
  { name: 'One INSERT', data: () => `INSERT INTO items VALUES\n${fill((id) => `${row(id)},\n`)}${row(-1)};` },
  { name: 'One bytea literal', data: () => `UPDATE items SET raw = '\\x${'0a1b2c3d'.repeat(SIZE / 8)}';` },
  { name: 'One JSON literal', data: () => `UPDATE items SET body = '[${fill((id) => `{"a": ${id}},`)}1]';` },
];

const folder = mkdtempSync(join(tmpdir(), 'safegres-lint-dumps-'));
try {
  for (const { name, data, isPiped, encoding } of SHAPES) {
    const text = HEAD + data() + TAIL;
    const bytes = Buffer.from(text, encoding);
    if (!isPiped) writeFileSync(join(folder, 'dump.sql'), bytes);
    const args = [HEAP_CAP, '--import', PRINT_USAGE, CLI, isPiped ? '-' : 'dump.sql', '--format=json'];
    const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, input: isPiped ? bytes : '' });
    const { findings, diagnostics } = JSON.parse(stdout);
    const line = findings.find(({ subject }) => subject.name === 'leak')?.location.line;
    if (line !== text.split('\n').length - 1 || diagnostics.length > 0) throw new Error(`${name} was misread.`);
    const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr);
    console.log(
      `| ${name} | ${((userCPUTime + systemCPUTime) / 1e6).toFixed(1)} s | ${Math.round(maxRSS / 1024)} MB |`,
    );
  }
} finally {
  rmSync(folder, { recursive: true });
}
