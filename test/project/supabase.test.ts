import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { discoverProjects } from '../../src/project/discover.js';
import { SourceFile } from '../../src/source/source-file.js';
import { readSupabaseConfig } from '../../src/supabase/config-toml.js';
import { first, notesOf, pathsOf, sqlIn, Tree, under } from './tree.js';

describe('a Supabase project', () => {
  const home = 'apps/db/supabase';
  const project = {
    [`${home}/config.toml`]: '[api]\nschemas = ["api"]\nauto_expose_new_tables = false',
    ...sqlIn(home, 'roles.sql seed.sql schemas/b.sql schemas/a/z.sql tests/rls.sql'),
    ...sqlIn(`${home}/migrations`, '2_b.sql 10_a.sql 1_Z.sql 1_a.sql old/0_x.sql'),
  };
  const settings = { platform: 'supabase', exposedSchemas: ['api'], autoExposeNewTables: false };

  it.each(['.', 'apps/db', home, `${home}/migrations/`, `${home}/config.toml`])('is found from %s', (path) => {
    const found = new Tree(project).one(path);
    expect(found).toMatchObject({ layout: 'supabase', path: home, diagnostics: [], ...settings });
    expect(pathsOf(found)).toEqual([
      `${home}/roles.sql`,
      ...under(`${home}/migrations`, '10_a.sql 1_Z.sql 1_a.sql 2_b.sql'),
    ]);
  });

  it('is found from inside its migrations folder', () => {
    const cwd = join(new Tree(project).root, home, 'migrations');
    expect(pathsOf(first(discoverProjects(['.'], { cwd }))).slice(0, 2)).toEqual(['../roles.sql', '10_a.sql']);
  });

  it('is one project however often it is reached', () => {
    const tree = new Tree({ ...project, 'a/migrations': { link: `../${home}/migrations` } });
    expect(tree.one('.', home, `${home}/migrations`, `${home}/migrations/2_b.sql`).layout).toBe('supabase');
  });

  it.each([`${home}/migrations/2_b.sql`, `${home}/seed.sql`, 'apps/db/dump.sql'])(
    'lends its settings to %s',
    (path) => {
      const found = new Tree({ ...project, 'apps/db/dump.sql': '' }).one(path);
      expect(found).toMatchObject({ layout: 'file', ...settings });
      expect(pathsOf(found)).toEqual([path]);
    },
  );

  it('reads declarative schemas when they are named', () => {
    expect(pathsOf(new Tree(project).one(`${home}/schemas`))).toEqual(
      under(home, 'roles.sql schemas/a/z.sql schemas/b.sql'),
    );
  });

  it.each([
    ['', 'schemas/a.sql schemas/b/c.sql schemas/z.sql'],
    ['[db.migrations]\nschema_paths = ["./schemas/z.sql", "./schemas/*.sql"]', 'schemas/z.sql schemas/a.sql'],
  ])('reads declarative schemas when there are no migrations: %j', (toml, order) => {
    const files = sqlIn('supabase/schemas', 'z.sql a.sql b/c.sql');
    const tree = new Tree({ 'supabase/config.toml': toml, 'supabase/migrations/.gitkeep': '', ...files });
    expect(pathsOf(tree.one())).toEqual(under('supabase', order));
  });

  it('replays what the CLI skips, and says so', () => {
    const found = new Tree(sqlIn('supabase/migrations', '20200101000000_init.sql 3-a.sql 4_b/migration.sql')).one();
    expect(found.files).toHaveLength(3);
    expect(found.exposedSchemas).toBeUndefined();
    const skips = 'replayed, but the Supabase CLI skips';
    expect(notesOf(found)).toEqual([
      `skipped-by-tool supabase/migrations/20200101000000_init.sql: ${skips} a first migration named init from before 9 December 2021.`,
      `skipped-by-tool supabase/migrations/3-a.sql: ${skips} what is not named migrations/<digits>_<name>.sql.`,
      `skipped-by-tool supabase/migrations/4_b/migration.sql: ${skips} what is not named migrations/<digits>_<name>.sql.`,
    ]);
    expect(first(found.diagnostics).at?.file).toBe(found.files[0]);
  });

  it('folds many skipped names into one diagnostic', () => {
    expect(notesOf(new Tree(sqlIn('supabase/migrations', 'a.sql b.sql c.sql d.sql')).one())).toEqual([
      'skipped-by-tool supabase/migrations/a.sql and 3 more: replayed, but the Supabase CLI skips what is not named migrations/<digits>_<name>.sql.',
    ]);
  });

  it("lends its settings to another tool's history only when it has no SQL of its own", () => {
    const files = { 'supabase/config.toml': '', 'prisma/migrations/1_a/migration.sql': '' };
    expect(new Tree(files).one()).toMatchObject({ layout: 'prisma', platform: 'supabase' });
    const both = new Tree({ ...files, 'supabase/migrations/1_a.sql': '' }).all();
    expect(both.map(({ platform }) => platform)).toEqual([undefined, 'supabase']);
  });
});

describe('config.toml', () => {
  const read = (text: string) => readSupabaseConfig(new SourceFile('config.toml', text));
  const defaults = ['public', 'graphql_public'];

  it.each([
    ['project_id = "x"', defaults, []],
    ['[api]\nenabled = false\nschemas = ["api"]', [], []],
    ['[api]\nschemas = []', [], []],
    [
      '[api]\nschemas = ["api", "env(SECRET)"]',
      ['api'],
      ['api.schemas uses env(), and the environment is not read. Assumed ["api"].'],
    ],
    [
      '[api]\nenabled = "env(SECRET)"',
      defaults,
      ['api.enabled uses env(), and the environment is not read. Assumed true.'],
    ],
    ['[api]\nschemas = 3', defaults, ['api.schemas is not a list of strings. Assumed ["public","graphql_public"].']],
    [
      '[auth]\nkey = SECRET',
      defaults,
      ["line 2 is not valid TOML. Assumed Supabase's defaults, which expose public and graphql_public."],
    ],
  ])('%j', (text, schemas, problems) => {
    const config = read(text);
    expect(config).toMatchObject({ exposedSchemas: schemas, autoExposeNewTables: true });
    const codeOf = (problem: string) => (problem.includes('TOML') ? 'ignored-input' : 'assumed-input');
    expect(notesOf(config)).toEqual(problems.map((problem) => `${codeOf(problem)} config.toml: ${problem}`));
    expect(JSON.stringify(config)).not.toContain('SECRET');
    for (const { at } of config.diagnostics) expect(at?.file.position(at.start).line).toBe(2);
  });

  it('prefers the pg-delta folder', () => {
    expect(read('[experimental.pgdelta]\nenabled = true').schemaPaths).toEqual(['database/**/*.sql']);
  });
});
