import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { queryProject } from '../../src/postgres/management-api/index.js';
import { InputError } from '../../src/source/input-error.js';
import { advisorLint, JWT_SECRET, REF, startManagementApi, TOKEN } from '../support/management-api.js';
import { onPostgres } from '../support/postgres.js';
import { closedPort } from '../support/proxy.js';

const SQL = `select current_user as name, '{"a": 1}'::json as data`;

/** One run against a fresh mock. It also checks that no secret is in whatever comes back. */
function run(options = {}, { sql = SQL, ref = REF, env = {}, timeout = 60_000 } = {}) {
  return onPostgres([], async (client) => {
    const api = await startManagementApi({ client, ...options });
    const waits: number[] = [];
    const patience = { timeout, sleep: async (milliseconds: number) => waits.push(milliseconds) };
    const result = await queryProject({ ref, env: { ...api.env, ...env } }, sql, patience).catch((error) => error);
    await api.close();
    for (const secret of [TOKEN, JWT_SECRET]) expect(inspect(result, { depth: null })).not.toContain(secret);
    const message = result instanceof InputError ? result.message : undefined;
    return { result, message, waits, requests: api.requests };
  });
}

describe('a project', () => {
  it('gives rows, exposed schemas and lints', async () => {
    const lints = [advisorLint('rls_disabled_in_public', 'public', 't'), { name: 'new_lint', level: 'WARN' }];
    const { result, requests } = await run({ lints, dbSchema: 'public, api' });
    expect(result).toEqual({
      rows: [{ name: 'supabase_read_only_user', data: { a: 1 } }],
      label: `Supabase project ${REF}`,
      exposedSchemas: ['public', 'api'],
      lints: [
        {
          name: 'rls_disabled_in_public',
          title: 'rls disabled in public',
          level: 'ERROR',
          detail: '`public.t` has rls_disabled_in_public.',
          remediation: expect.stringContaining('lint=rls_disabled_in_public'),
          cacheKey: 'rls_disabled_in_public_public_t',
          schema: 'public',
          object: 't',
          type: 'table',
        },
        { name: 'new_lint', title: 'new_lint', level: 'WARN', detail: '', remediation: '', cacheKey: 'new_lint' },
      ],
      notes: [],
    });
    expect(requests).toHaveLength(3);
    expect(JSON.parse(requests[0].body)).toEqual({ query: SQL });
  });

  it('leaves a json column that comes as text', async () => {
    expect((await run({ jsonAsText: true })).result.rows[0].data).toBe('{"a":1}');
  });

  it('may expose no schema', async () => {
    expect((await run({ dbSchema: '' })).result).toMatchObject({ exposedSchemas: [], notes: [] });
  });
});

describe('before any request', () => {
  it.each([
    [{ ref: 'short' }, /20 lowercase letters/],
    [{ ref: TOKEN }, /20 lowercase letters/],
    [{ env: { SUPABASE_ACCESS_TOKEN: undefined } }, /needs an account access token/],
    [{ env: { SUPABASE_ACCESS_TOKEN: `${TOKEN}\nx` } }, /characters that no token has/],
    [{ env: { SUPABASE_ACCESS_TOKEN: 'sb_secret_abc' } }, /project's API key/],
    [{ env: { SUPABASE_API_URL: 'nonsense' } }, /must be an https URL/],
  ])('%j is refused', async (target, expected) => {
    const { message, requests } = await run({}, target);
    expect(message).toMatch(expected);
    expect(requests).toEqual([]);
  });
});

describe('a failed query', () => {
  it.each([
    [{}, { env: { SUPABASE_ACCESS_TOKEN: 'sbp_wrong' } }, /wrong or has expired \(HTTP 401\)/],
    [{}, { ref: 'z'.repeat(20) }, /no such project \(HTTP 404\)/],
    [{}, { sql: 'create table t ()' }, /25006: cannot execute CREATE TABLE in a read-only transaction\.$/],
    [{}, { sql: `select '${TOKEN}'::int` }, /invalid input syntax/],
    [{ query: 400 }, {}, /reported an error \(HTTP 400\)/],
    [{ query: 403 }, {}, /no access/],
    [{ query: 500 }, {}, /HTTP 500/],
    [{ query: { status: 307, headers: { location: '/elsewhere' } } }, {}, /redirects are not followed/],
    [{ query: { status: 201, raw: `<html>${JWT_SECRET}` } }, {}, /unexpected shape/],
    [{ query: { status: 201, body: [[1]] } }, {}, /unexpected shape/],
    [{ query: 'cut' }, {}, /was cut/],
  ])('%j %j ends the run', async (options, target, expected) => {
    const { message, requests } = await run(options, target);
    expect(message).toMatch(expected);
    expect(requests).toHaveLength(1);
  });

  it('times out', async () => {
    expect((await run({ query: 'stall' }, { timeout: 200 })).message).toMatch(/timed out after 0.2 s/);
  });

  it('names a refused connection', async () => {
    const env = { SUPABASE_API_URL: `http://127.0.0.1:${await closedPort()}` };
    expect((await run({}, { env })).message).toMatch(/connection refused/);
  });
});

describe('the rate limit', () => {
  it('is waited out for as long as the reply says, up to its window', async () => {
    const limited = (name: string, value: string) => ({ status: 429, headers: { [name]: value } });
    const { result, waits } = await run({
      query: [limited('x-ratelimit-reset', '58'), limited('x-ratelimit-reset', '30000'), limited('retry-after', '999')],
      advisor: [503],
    });
    expect(waits).toEqual([58_000, 30_000, 61_000, 1000]);
    expect(result).toMatchObject({ lints: [], notes: [] });
  });

  it('backs off and then gives up', async () => {
    const { message, waits } = await run({ query: 429 });
    expect(waits).toEqual([1000, 2000, 4000]);
    expect(message).toMatch(/rate limit .*HTTP 429/);
  });
});

describe('a failed extra', () => {
  it.each([
    [404, /does not have that endpoint/],
    [410, /does not have that endpoint/],
    [403, /no access/],
    [429, /rate limit/],
    ['cut', /was cut/],
    [{ status: 200, body: { jwt_secret: JWT_SECRET } }, /unexpected shape/],
    [{ status: 200, raw: `{"jwt_secret": "${JWT_SECRET}` }, /unexpected shape/],
  ])('%j becomes a note', async (fault, cause) => {
    const { result } = await run({ postgrest: fault, advisor: fault });
    expect(result).toMatchObject({ rows: [expect.anything()], exposedSchemas: undefined, lints: undefined });
    expect(result.notes).toEqual([expect.stringMatching(cause), expect.stringMatching(cause)]);
  });

  it('keeps the lints that can be read', async () => {
    const { result } = await run({ lints: [null, { name: 'a', level: 'FATAL' }, advisorLint('b', 'public', 't')] });
    expect(result).toMatchObject({ lints: [{ name: 'b' }], notes: [expect.stringMatching(/^2 of/)] });
  });
});
