import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import pg from 'pg';
import { describe, expect, test, vi } from 'vitest';
import { CLI, folderWith } from '../support/cli.js';
import { lintSql } from '../support/lint.js';
import { audit, migration, urlOf } from '../support/live.js';
import { advisorLint, startManagementApi, TOKEN } from '../support/management-api.js';
import { onPostgres } from '../support/postgres.js';

const gist = ({ findings }) =>
  findings.map(({ rule, severity, subject }) => `${severity} ${rule} ${subject.policy ?? subject.name}`);

/** Runs the built CLI without blocking, since the mock of the Management API lives in this process. */
function cli(args, cwd, env = {}) {
  return new Promise((done) => {
    execFile(process.execPath, [CLI, ...args], { cwd, env: { HOME: cwd, ...env } }, (error, stdout, stderr) =>
      done({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}

describe('a live server gives the findings of replay, in the same places, and no drift', () => {
  test.each(readdirSync('test/fixtures/cases'))('%s', async (name) => {
    const sql = readFileSync(`test/fixtures/cases/${name}`, 'utf8');
    const [replayed, live] = [await lintSql(sql), await onPostgres(sql, (client) => audit(client, migration(sql)))];
    const placed = ({ findings }) =>
      findings.map(({ fingerprint, severity, location }) => [fingerprint, severity, location.line]);
    expect(gist(live)).toEqual(gist(replayed));
    expect(placed(live)).toEqual(placed(replayed));
    expect(live.diagnostics).toEqual([]);
  });
});

const OPEN = 'create table "Open; table" (id int);';

test('with no files, a finding has a stand-in place, and the assumption is said', () =>
  onPostgres(OPEN, async (client) => {
    const cwd = folderWith({});
    const { status, stdout } = await cli(['--live', '--format', 'sarif'], cwd, { DATABASE_URL: urlOf(client) });
    const [{ results, invocations }] = JSON.parse(stdout).runs;
    expect([status, results.length, results[0].locations[0].physicalLocation.artifactLocation.uri]).toEqual([
      1,
      1,
      'database',
    ]);
    expect(JSON.stringify(invocations)).toContain('public and graphql_public were assumed');
    expect(JSON.parse((await cli(['snapshot', '--db-url', urlOf(client)], cwd)).stdout).tables).toMatchObject([
      { name: 'Open; table', rls: false },
    ]);
  }));

test('a role with no privilege sees the whole catalog, and says that it saw no buckets', () =>
  onPostgres(
    `${OPEN} create role auditor login password 'pw'; revoke all on schema public from public;`,
    async (client) => {
      const report = await audit(client, {}, 'auditor:pw');
      expect(gist(report)).toEqual(['error rls-disabled Open; table']);
      expect(report.diagnostics.map(({ message }) => message)).toContainEqual(
        expect.stringContaining('auditor may not read all of storage.buckets'),
      );
    },
  ));

test('objects of extensions and of the platform are never reported, and pgrst.db_schemas is honoured', () =>
  onPostgres(
    `create extension citext schema public; create table auth.extra (); grant select on auth.extra to anon;
     create schema api; create table api.t (); grant usage on schema api to anon; grant select on api.t to anon;
     do $$ begin execute format('alter role authenticator in database %I set pgrst.db_schemas = ''api, auth''', current_database()); end $$;`,
    async (client) => {
      const report = await audit(client);
      expect([gist(report), report.diagnostics]).toEqual([
        ['error rls-disabled t', 'info extension-in-public citext'],
        [],
      ]);
    },
  ));

test("another project's migrations are not taken for the database's", () =>
  onPostgres(OPEN, async (client) => {
    const report = await audit(client, migration('create table other ();'));
    expect(gist(report)).toEqual(['error rls-disabled Open; table']);
    expect(report.diagnostics.map(({ message }) => message)).toContainEqual(
      expect.stringContaining('does not seem to be the history'),
    );
  }));

test('a comment in the files suppresses a live finding', () =>
  onPostgres(OPEN, async (client) => {
    expect(
      (await audit(client, migration(`-- safegres-lint-disable-next-line rls-disabled\n${OPEN}`))).summary,
    ).toMatchObject({ errors: 0, suppressed: 1 });
  }));

test('a REVOKE in the files shows that a lock is meant, until the database undoes it', () => {
  const sql = `create schema jobs; grant usage on schema jobs to anon; create table jobs.t ();
    alter table jobs.t enable row level security; revoke all on jobs.t from anon;`;
  return onPostgres(sql, async (client) => {
    expect(gist(await audit(client))).toEqual(['warning rls-no-policy t']);
    expect(gist(await audit(client, migration(sql)))).toEqual(['info rls-no-policy t']);
    await client.query('grant select on jobs.t to public');
    expect(gist(await audit(client, migration(sql)))).toEqual(['warning rls-no-policy t', 'warning schema-drift t']);
  });
});

test.each([
  ['the files', 'revoke all on t from anon, authenticated;', '', 'warning policy-missing-grant p'],
  ['hand', '', 'revoke all on t from anon, authenticated; drop policy p on t;', 'info rls-no-policy t'],
])('a REVOKE by %s is read as it was meant', (_, written, byHand, expected) => {
  const sql = `create table t (owner uuid primary key); alter table t enable row level security; ${written}
    create policy p on t for select to authenticated using (owner = (select auth.uid()));`;
  return onPostgres([sql, byHand], async (client) => {
    expect(gist(await audit(client, migration(sql)))).toContain(expected);
  });
});

test('a wrong password is one line and status 2, and is not echoed', () =>
  onPostgres([], async (client) => {
    const url = urlOf(client, 'postgres:hunter2');
    for (const args of [['--db-url', url], [url]]) {
      const { status, stdout, stderr } = await cli(args, folderWith({}));
      expect([status, stdout]).toEqual([2, '']);
      expect(stderr).toMatch(/^safegres-lint: [^\n]*\n$/);
      expect(stderr).not.toContain('hunter2');
    }
  }));

test('nothing connects unless asked', async () => {
  const { status, stdout } = await cli([], folderWith(migration(OPEN)), { DATABASE_URL: 'not a url' });
  expect([status, stdout]).toEqual([1, expect.stringContaining('rls-disabled')]);
});

test('5,000 tables take as many queries as 5', { timeout: 600_000 }, async () => {
  const queriesFor = (tables) =>
    onPostgres([], async (client) => {
      for (let from = 0; from < tables; from += 500) {
        await client.query(
          Array.from(
            { length: Math.min(500, tables - from) },
            (_, n) =>
              `create table t${from + n} (id int); alter table t${from + n} enable row level security; create policy p on t${from + n} using (id = 1);`,
          ).join(''),
        );
      }
      const counted = await countQueries(() => audit(client));
      expect(counted.result.summary).toMatchObject({ tables, policies: tables, errors: 0 });
      return counted.queries;
    });
  const few = await queriesFor(5);
  expect(few).toBeGreaterThan(0);
  expect(await queriesFor(5000)).toBe(few);
});

async function countQueries(run) {
  const spy = vi.spyOn(pg.Client.prototype, 'query');
  try {
    return { result: await run(), queries: spy.mock.calls.length };
  } finally {
    spy.mockRestore();
  }
}

test("--project-ref takes the project's schemas, and adds the advisor's lints without repeating ours", () =>
  onPostgres(
    'create schema api; create table api.t (); grant usage on schema api to anon; grant select on api.t to anon; create view api.v as select 1 as one; create table hidden ();',
    async (client) => {
      const lints = [
        advisorLint('rls_disabled_in_public', 'api', 't'),
        advisorLint('security_definer_view', 'api', 'v'),
        advisorLint('function_search_path_mutable', 'auth', 'uid'),
        advisorLint('auth_leaked_password_protection', '', '', { level: 'WARN', metadata: { type: 'auth' } }),
      ];
      const api = await startManagementApi({ client, lints, dbSchema: 'api' });
      try {
        const { stdout, stderr } = await cli(['--project-ref', api.ref, '--format', 'json'], folderWith({}), api.env);
        expect(gist(JSON.parse(stdout))).toEqual([
          'error rls-disabled t',
          'error supabase-advisor v',
          'warning supabase-advisor auth_leaked_password_protection',
        ]);
        expect(stdout + stderr).not.toContain(TOKEN);
      } finally {
        await api.close();
      }
    },
  ));
