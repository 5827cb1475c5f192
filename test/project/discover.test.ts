import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { discoverProjects, projectOfSources } from '../../src/project/discover.js';
import { InputError } from '../../src/source/input-error.js';
import { first, notesOf, pathsOf, sqlIn, Tree, under } from './tree.js';

describe('searching a repository', () => {
  it('finds each project and nothing else', () => {
    const tree = new Tree({
      ...sqlIn('', 'a/supabase/migrations/1_a.sql b/prisma/migrations/1_a/migration.sql c/db/migrate/1.sql schema.sql'),
      ...sqlIn('', 'node_modules/x/migrations/1.sql .cache/migrations/1.sql dist/migrations/1.sql'),
      ...sqlIn('', 'test/migrations/1.sql c/fixtures/migrations/1.sql c/seeds/1.sql c/queries/1.sql'),
      'c/loop': { link: '..' },
    });
    expect(tree.all().map(({ layout, path }) => `${layout} ${path}`)).toEqual([
      'supabase a/supabase',
      'prisma b/prisma/migrations',
      'folder c/db/migrate',
    ]);
  });

  it('falls back on schema files, each its own history', () => {
    const found = new Tree(sqlIn('', 'db/structure.sql db/x.sql db/seed.sql ops/prod_dump.sql scratch.sql')).all();
    expect(found.map(pathsOf)).toEqual([['db/structure.sql'], ['ops/prod_dump.sql']]);
    expect(notesOf(first(found))).toEqual([
      'ignored-input db/x.sql: left out; only the schema file in this folder was read. Name the files in order to read them together.',
      'ignored-input scratch.sql: left out, because a schema file was found below.',
    ]);
  });

  it("falls back on the folder's own SQL", () => {
    const found = new Tree(sqlIn('sql', 'b.sql a.sql 2_seed.sql seed.sql old/schema.sql')).one('sql');
    expect(pathsOf(found)).toEqual(under('sql', '2_seed.sql a.sql b.sql'));
    expect(notesOf(found)).toEqual([
      'ignored-input sql/seed.sql: left out as seeds, tests or queries, going by the name.',
    ]);
  });

  it('says when numbered files give way to a project', () => {
    expect(notesOf(new Tree(sqlIn('', '1_a.sql migrations/1_b.sql')).one())).toEqual([
      'ignored-input 1_a.sql: left out, because a project was found below. Name a file to read it.',
    ]);
  });
});

describe('named files', () => {
  it('are one history in the order given, without down files', () => {
    const found = new Tree(sqlIn('', 'a.sql b.psql a.down.sql')).one('b.psql', 'a.down.sql', './a.sql', 'a.sql');
    expect(pathsOf(found)).toEqual(['b.psql', 'a.sql']);
    expect(notesOf(found)).toEqual(['ignored-input a.down.sql: left out, as down migrations are.']);
  });

  it('may be standard input', () => {
    const options = { cwd: new Tree({ 'a.sql': '' }).root, stdin: Buffer.from('select 1;') };
    const found = first(discoverProjects(['-'], options));
    expect(found).toMatchObject({ layout: 'stdin', path: '<stdin>', files: [{ path: '<stdin>', text: 'select 1;' }] });
    expect(found.include('a.sql', first(found.files))?.path).toBe('a.sql');
    expect(discoverProjects(['a.sql', '-'], options).map(pathsOf)).toEqual([['a.sql', '<stdin>']]);
  });

  it('may be in memory', () => {
    const found = projectOfSources([
      { path: 'b.sql', text: 'select 1;\n-- migrate:down\nx' },
      { path: 'a.sql', text: '' },
    ]);
    expect(found.files).toMatchObject([{ path: 'b.sql', text: 'select 1;\n' }, { path: 'a.sql' }]);
  });
});

describe("a file's text", () => {
  const read = (content: string | Uint8Array) => new Tree({ 'a.sql': content }).one('a.sql');
  const text = "select 'é€';\r\n";

  it.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with a mark', Buffer.from(`\uFEFF${text}`)],
    ['UTF-16LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from("select '\xe9\x80';\r\n", 'latin1')],
  ])('may be %s', (_, bytes) => {
    expect(read(bytes)).toMatchObject({ files: [{ text }], diagnostics: [] });
  });

  it('may be empty', () => {
    expect(read('').files).toMatchObject([{ text: '' }]);
  });

  it('has spaces for NUL bytes', () => {
    const found = read('select 1;\0select 2;');
    expect(first(found.files).text).toBe('select 1; select 2;');
    expect(found.diagnostics).toMatchObject([{ code: 'ignored-input', at: { start: 9 } }]);
  });

  it('keeps its offsets when a down section is in the middle', () => {
    const found = read('a\r\n-- migrate:down\r\nb\r\n-- migrate:up x:y\r\nc -- migrate:down\r\n--migrate:down\r\nd');
    expect(first(found.files).text).toBe('a\r\n;              \r\n \r\n-- migrate:up x:y\r\nc -- migrate:down\r\n');
  });
});

describe('include', () => {
  it('reaches only SQL files inside the repository', () => {
    const outside = join(new Tree({ 'x.sql': '' }).root, 'x.sql');
    const found = new Tree({
      ...sqlIn('', 'db/main.sql db/parts/a.psql top.sql notes.txt .env'),
      'db/out.sql': { link: outside },
      'db/env.sql': { link: '../.env' },
    }).one('db/main.sql');
    const include = (name: string) => found.include(name, first(found.files));
    expect(include('parts/a.psql')?.path).toBe('db/parts/a.psql');
    expect(include('db/parts/a.psql')).toBe(include('parts/a.psql'));
    expect(include('../top.sql')?.path).toBe('top.sql');
    expect(include('main.sql')).toBe(found.files[0]);
    for (const name of ['../notes.txt', '../.env', 'env.sql', 'out.sql', outside, 'gone.sql', 'parts', '', 'a\0.sql'])
      expect(include(name), name).toBeUndefined();
  });
});

describe('input that cannot be used', () => {
  it.each([
    [{}, 'nope', 'Cannot read nope: no such file or folder.'],
    [{}, '-', 'Cannot read <stdin>: nothing was piped in.'],
    [{ 'migrations/1.sql': { link: 'gone' } }, '.', 'Cannot read migrations/1.sql: no such file or folder.'],
    [{ 'a.sql': { link: 'a.sql' } }, 'a.sql', 'Cannot read a.sql: its symbolic links form a loop.'],
    [{ 'a.dump': 'PGDMP\x01' }, 'a.dump', 'Cannot read a.dump: it is a pg_dump archive.'],
    [{ '.env.local': 'A=1' }, '.env.local', 'Will not read .env.local'],
    [{ '.env': 'A=1', 'migrations/1.sql': { link: '../.env' } }, '.', 'Will not read migrations/1.sql'],
    [sqlIn('app', 'supabase/config.toml supabase/seed.sql'), 'app', 'No SQL to lint in app. Looked there and below'],
    [sqlIn('', 'scripts/a.sql'), '.', 'There is other SQL in scripts.'],
    [{ 'sqitch.plan': '%project=x' }, '.', '.: this sqitch project has no SQL to replay.'],
  ])('%j at %s', (files, path, message) => {
    const run = () => new Tree(files).all(path);
    expect(run).toThrow(InputError);
    expect(run).toThrow(message);
  });
});
