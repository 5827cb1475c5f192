import { describe, expect, it } from 'vitest';
import { first, notesOf, pathsOf, sqlIn, Tree, under } from './tree.js';

describe('a plain folder', () => {
  it.each([
    ['1_a.sql 2_b.sql 10_c.sql z.sql'],
    ['001_a.sql 010_B.sql 010_a.sql 02_c.sql'],
    ['20240101120000_a.sql 20240102_b.sql'],
    ['B.sql a/migration.sql b.sql c/up.sql scale_down.sql'],
  ])('orders %s', (names) => {
    const others = sqlIn('db/migrations', 'x.down.sql down.sql c/down.sql other/1.sql ._1_a.sql');
    const found = new Tree({ ...others, ...sqlIn('db/migrations', names) }).one();
    expect(found).toMatchObject({ layout: 'folder', path: 'db/migrations', platform: undefined, diagnostics: [] });
    expect(pathsOf(found)).toEqual(under('db/migrations', names));
  });

  it('leaves out the down half of a pair', () => {
    expect(pathsOf(new Tree(sqlIn('migrations/sqls', '1-a-up.sql 1-a-down.sql')).one())).toEqual([
      'migrations/sqls/1-a-up.sql',
    ]);
  });
});

describe('Prisma', () => {
  it('orders by folder name', () => {
    const files = sqlIn(
      'prisma/migrations',
      '2_a-b/migration.sql 2_a/migration.sql 2_a/down.sql 10_c/migration.sql x.sql',
    );
    const found = new Tree(files).one();
    expect(pathsOf(found)).toEqual(
      under('prisma/migrations', '10_c/migration.sql 2_a/migration.sql 2_a-b/migration.sql'),
    );
    expect(notesOf(found)).toEqual([
      'skipped-by-tool prisma/migrations/x.sql: left out, because prisma does not run files named like this.',
    ]);
  });
});

describe('Drizzle', () => {
  const journal = (...tags: string[]) =>
    JSON.stringify({ dialect: 'postgresql', entries: tags.map((tag) => ({ tag })) });

  it('follows the journal, then replays the rest', () => {
    const files = sqlIn('drizzle', '0_a.sql 1_b.sql 2_c.sql');
    const found = new Tree({ ...files, 'drizzle/meta/_journal.json': journal('2_c', 'gone', '1_b') }).one();
    expect(pathsOf(found)).toEqual(under('drizzle', '2_c.sql 1_b.sql 0_a.sql'));
    expect(notesOf(found)).toEqual([
      'ignored-input drizzle/gone.sql: listed in meta/_journal.json, but missing.',
      'skipped-by-tool drizzle/0_a.sql: replayed last, but Drizzle skips what is not in meta/_journal.json.',
    ]);
  });

  it('falls back on name order when the journal is broken', () => {
    const found = new Tree({ ...sqlIn('d', '1_b.sql 0_a.sql'), 'd/meta/_journal.json': '<<<<<<< HEAD' }).one();
    expect(pathsOf(found)).toEqual(under('d', '0_a.sql 1_b.sql'));
    expect(notesOf(found)).toEqual([
      'assumed-input d/meta/_journal.json: not a valid Drizzle journal. The migrations were replayed in name order.',
    ]);
  });

  it('reads a folder for each migration', () => {
    const names = '20250101000000_b/migration.sql 20250102000000_a/migration.sql';
    const found = new Tree({
      ...sqlIn('d', names),
      'd/20250101000000_b/snapshot.json': '{"dialect":"postgres"}',
    }).one();
    expect(found.layout).toBe('drizzle');
    expect(pathsOf(found)).toEqual(under('d', names));
  });
});

describe('dbmate', () => {
  it('orders by name and leaves out the dump', () => {
    const files = sqlIn(
      'db/migrations',
      '2_b.sql 10_a.sql',
      '-- migrate:up\nselect 1;\n-- migrate:down\ndrop table a;',
    );
    const found = new Tree({ ...files, 'db/schema.sql': '' }).one();
    expect(found.layout).toBe('dbmate');
    expect(pathsOf(found)).toEqual(under('db/migrations', '10_a.sql 2_b.sql'));
    expect(first(found.files).text).toBe('-- migrate:up\nselect 1;\n');
  });
});

describe('goose', () => {
  it('orders by number in a folder of any name', () => {
    const files = sqlIn(
      'sql/schema',
      '010_c.sql 2_b.sql 00001_a.sql x.sql',
      '-- +goose up\nselect 1;\n-- +goose DOWN\nx',
    );
    const found = new Tree({ ...files, 'sql/schema/3_d.go': '', 'sql/queries/a.sql': '' }).one();
    expect(pathsOf(found)).toEqual(under('sql/schema', '00001_a.sql 2_b.sql 010_c.sql'));
    expect(first(found.files).text).toBe('-- +goose up\nselect 1;\n');
    expect(notesOf(found)).toEqual([
      'skipped-by-tool sql/schema/x.sql: left out, because goose does not run files named like this.',
      'ignored-input sql/schema/3_d.go: migrations written in Go are not replayed.',
    ]);
  });
});

describe('golang-migrate', () => {
  it('orders the up files by number', () => {
    const ups = '2_z.up.sql 010_y.up.sql 9007199254740992_b.up.sql 09007199254740993_a.up.sql';
    const found = new Tree(sqlIn('store', `${ups} 2_z.down.sql`)).one();
    expect(found).toMatchObject({ layout: 'golang-migrate', diagnostics: [] });
    expect(pathsOf(found)).toEqual(under('store', ups));
  });
});

describe('Flyway', () => {
  it('orders versions, repeatables and callbacks across subfolders', () => {
    const order =
      'beforeMigrate.sql V1__a.sql b/V1_2__a.sql a/V1.10__a.sql V2__a.sql V10__a.sql R__a_b.sql R__aB.sql afterMigrate__x.sql';
    const found = new Tree(sqlIn('db/migration', `${order} U2__a.sql afterClean.sql V3_a.sql mysql/V4__a.sql`)).all();
    expect(found.map(pathsOf)).toEqual([under('db/migration', order)]);
    expect(first(found).placeholderStyle).toBe('flyway');
    expect(notesOf(first(found))).toEqual([
      'skipped-by-tool db/migration/V3_a.sql: left out, because flyway does not run files named like this.',
      'ignored-input db/migration/mysql: left out, because it is written for mysql.',
    ]);
  });

  it('starts from the latest baseline', () => {
    const tree = new Tree(sqlIn('sql', 'V1__a.sql B1__a.sql V2.0__b.sql B2__b.sql V3__c.sql'));
    expect(pathsOf(tree.one())).toEqual(under('sql', 'B2__b.sql V3__c.sql'));
  });

  it('keeps subfolders apart when their versions clash', () => {
    expect(new Tree(sqlIn('migrations', 'a/V1__a.sql b/V1__b.sql')).all()).toHaveLength(2);
    expect(new Tree(sqlIn('migrations', 'a/V1__a.sql b/V2__b.sql')).all()).toHaveLength(1);
  });

  it.each([
    [
      'conf/flyway.conf',
      'flyway.locations=filesystem:a,\\\n  filesystem:b\nflyway.defaultSchema=app\nflyway.placeholders.role = web\nflyway.placeholders.x=${X}',
    ],
    [
      'flyway.toml',
      '[flyway]\nlocations=["filesystem:a","filesystem:b"]\n[flyway.placeholders]\nrole="web"\n[environments.default]\nschemas=["app"]',
    ],
  ])('reads %s', (name, text) => {
    const tree = new Tree({ [name]: text, ...sqlIn('', 'a/V2__b.sql b/V1__a.sql') });
    expect(pathsOf(tree.one())).toEqual(['b/V1__a.sql', 'a/V2__b.sql']);
    for (const found of [tree.one(), tree.one('a/V2__b.sql')]) {
      expect(found.searchPath).toEqual(['app', '$user', 'public']);
      expect(Object.fromEntries(found.placeholders)).toEqual({ role: 'web', 'flyway:defaultSchema': 'app' });
    }
  });

  it('survives broken settings', () => {
    expect(notesOf(new Tree({ 'flyway.toml': '[', 'sql/V1__a.sql': '' }).one())).toEqual([
      'ignored-input flyway.toml: not valid TOML, so its locations, placeholders and schemas are unknown.',
    ]);
  });
});

describe('graphile-migrate', () => {
  it.each(['.', 'm', 'm/committed'])('reads .gmrc, hooks, committed and current from %s', (path) => {
    const gmrc = `/* it's JSON5 */ { migrationsFolder: './m', "pgSettings": { search_path: "app, public" },
      placeholders: { ':VISITOR': 'web', ":OWNER": "!ENV", }, // trailing: comma
      afterReset: ['!reset.sql', { _: 'command', command: 'x' }, { _: 'sql', file: 'shadow.sql', shadow: true }] }`;
    const order = 'reset.sql committed/000001.sql committed/000002-b.sql current/2-a.sql current/10-b.sql';
    const found = new Tree({ '.gmrc': gmrc, ...sqlIn('m', `${order} shadow.sql fixtures/f.sql`) }).one(path);
    expect(pathsOf(found)).toEqual(under('m', order));
    expect(found).toMatchObject({
      placeholderStyle: 'graphile-migrate',
      searchPath: ['app', 'public'],
      diagnostics: [],
    });
    expect([...found.placeholders]).toEqual([['VISITOR', 'web']]);
  });

  it('includes fixtures in place', () => {
    const found = new Tree({
      'migrations/current.sql': 'select $$\n--!include no.sql\n$$;\n--!include f/a.sql\r\nselect 2;',
      'migrations/fixtures/f/a.sql': '--! include b.sql',
    }).one();
    const current = first(found.files);
    expect(current.text).toBe('select $$\n--!include no.sql\n$$;\n\\i         f/a.sql\r\nselect 2;');
    expect(found.include('f/a.sql', current)?.text).toBe('\\i          b.sql');
  });

  it('never runs JavaScript settings', () => {
    expect(notesOf(new Tree({ '.gmrc.js': 'throw 1', 'migrations/current.sql': '' }).one())).toEqual([
      'ignored-input .gmrc.js: JavaScript is never run, so its placeholders, search_path and hooks are unknown.',
    ]);
  });
});

describe('sqitch', () => {
  it.each(['.', 'db/deploy', 'db/sqitch.plan'])('follows the plan from %s', (path) => {
    const by = '2024-01-01T00:00:00Z A <a@example.com> # note';
    const lines = ['users', '+s/fn [users]', '@v1', '@v2', 's/fn [s/fn@v1]', 'gone', '-users'];
    const found = new Tree({
      'db/sqitch.plan': `%project=x\r\n\r\n# comment\r\n${lines.map((line) => `${line} ${by}`).join('\r\n')}`,
      'sqitch.conf': '[core]\n\tengine = pg\n\ttop_dir = db\n[deploy "variables"]\n\trole = web',
      ...sqlIn('db', 'deploy/s/fn.sql deploy/s/fn@v1.sql deploy/users.sql revert/migrations/a.sql verify/users.sql'),
    }).one(path);
    expect(pathsOf(found)).toEqual(under('db/deploy', 'users.sql s/fn@v1.sql s/fn.sql'));
    expect(notesOf(found)).toEqual(['ignored-input db/deploy/gone.sql: listed in the plan, but missing.']);
    expect([...found.placeholders]).toEqual([['role', 'web']]);
  });
});

describe('pgpm', () => {
  const module = (folder: string, name: string, requires: string) => ({
    [`${folder}/pgpm.plan`]: `%project=${name}\nx 2024-01-01T00:00:00Z a <a@example.com>`,
    [`${folder}/${name}.control`]: `requires = '${requires}'`,
    [`${folder}/deploy/x.sql`]: '',
  });
  const workspace = {
    'pgpm.json': '{}',
    ...module('packages/app', 'app', 'plpgsql, base'),
    ...module('packages/core', 'base', 'app'),
    ...module('packages/other', 'other', ''),
  };
  const scripts = (names: string) => under('packages', names).map((folder) => `${folder}/deploy/x.sql`);

  it('makes a workspace one history', () => {
    expect(pathsOf(new Tree(workspace).one())).toEqual(scripts('core app other'));
  });

  it('reads a module after those it requires', () => {
    expect(pathsOf(new Tree(workspace).one('packages/app'))).toEqual(scripts('core app'));
  });
});

describe('a history for another database', () => {
  it.each([
    [{ 'x/migration_lock.toml': 'provider = "sqlite"', 'x/1_a/migration.sql': '' }],
    [{ 'x/meta/_journal.json': '{"dialect":"sqlite","entries":[]}', 'x/0_a.sql': '' }],
    [{ 'x/sqitch.conf': '[core]\nengine = sqlite', 'x/sqitch.plan': 'a', 'x/deploy/a.sql': '' }],
    [{ 'x/flyway.conf': 'flyway.url=jdbc:sqlite:a.db', 'x/V1__a.sql': '' }],
  ])('is left out: %j', (files) => {
    const reason = 'x: left out, because it is written for sqlite.';
    expect(() => new Tree(files).all()).toThrow(`No Postgres SQL to lint. ${reason}`);
    expect(notesOf(new Tree({ ...files, 'migrations/1.sql': '' }).one())).toEqual([`ignored-input ${reason}`]);
  });
});
