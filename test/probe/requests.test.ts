import { describe, expect, test } from 'vitest';
import { projectUrlOf } from '../../src/supabase/probe/address.js';
import { guardedFetch, LIMITS } from '../../src/supabase/probe/transport.js';
import { PUBLISHABLE_KEY, serve } from '../support/data-api.js';
import { migration } from '../support/live.js';
import { fill, guarded, outcomesOf, OWN, probe, probeAt, table } from './support.js';

const names = (length) => Array.from({ length }, (_, place) => `t${place}`);
const tables = (length) =>
  migration(
    names(length)
      .map((name) => table(name))
      .join(''),
  );
const counted = (total) => ({ status: 206, headers: { 'content-range': `*/${total}` }, body: [] });
const isFor = (name, { url }) => url.pathname === `/rest/v1/${name}`;

test('each kind of answer is told apart, and no row leaves the server', async () => {
  const sql = `${table('open')}${guarded('mine', OWN)}${table('empty')}${table('closed')}${table('gone')}
    revoke all on closed from anon; create schema private; ${table('private.keys')}
    create view broken as select id from open where 1 / (id - 1) = 1;`;
  const report = await probe(sql, `${fill('open', 'mine', 'closed', 'private.keys')} drop table gone;`);
  expect(outcomesOf(report)).toEqual({
    open: 'readable',
    mine: 'not-shown',
    empty: 'not-shown',
    closed: 'denied',
    gone: 'missing',
    broken: 'failed',
    keys: 'not-exposed',
  });
  for (const { method, url, sent } of report.api.requests.filter(({ url }) => url.pathname.startsWith('/rest'))) {
    expect([method, url.searchParams.get('limit')]).toEqual([expect.stringMatching(/^(HEAD|GET)$/), '0']);
    expect(Array.isArray(sent)).toBe(false);
  }
});

test('a name is never taken for a path, a query or a function', async () => {
  const odd = ['"rpc/wipe"', '".."', '"a?select=x#"', '"Größe 100%"'];
  const report = await probe(odd.map((name) => table(name)).join(''), fill(...odd));
  expect(Object.values(outcomesOf(report))).toEqual(['failed', 'failed', 'readable', 'readable']);
  expect(report.api.requests.filter(({ url }) => url.href.includes('rpc'))).toEqual([]);
});

test('the transport sends nothing but reads of the project', async () => {
  const [api, other] = [await serve(() => counted(0)), await serve(() => counted(0))];
  const send = guardedFetch(new URL(api.url), LIMITS);
  for (const [method, url] of [
    ['GET', `${other.url}/rest/v1/t`],
    ['POST', `${api.url}/rest/v1/t`],
    ['GET', `${api.url}/rest/v1/rpc/f`],
    ['GET', `${api.url}/storage/v1/object/docs/a`],
  ])
    await expect(send(url, { method })).rejects.toThrow('held back');
  expect([api.requests, other.requests]).toEqual([[], []]);
});

test('four requests are open at most, and a hidden schema is not asked about table by table', async () => {
  const api = await serve(async ({ headers }) => {
    await new Promise((resolve) => setTimeout(resolve, 5));
    return headers['accept-profile'] === 'ops' ? { status: 406, body: { code: 'PGRST106' } } : counted(0);
  });
  const sql = names(30).map((name) => table(name) + table(`ops.${name}`));
  expect((await probeAt(api.url, migration(`create schema ops; ${sql.join('')}`))).probe.targets).toHaveLength(60);
  expect(api.mostAtOnce).toBeLessThanOrEqual(4);
  expect(api.requests.filter(({ headers }) => headers['accept-profile'] === 'ops').length).toBeLessThanOrEqual(8);
});

test('a table that is too large to count is still found readable, or not shown', async () => {
  const intercept = ({ headers }) => (headers.prefer ? { status: 500, body: { code: '57014' } } : undefined);
  const report = await probe(table('open') + guarded('mine', OWN), fill('open', 'mine'), { intercept });
  expect(report.probe.targets).toMatchObject([{ outcome: 'readable', rows: null }, { outcome: 'not-shown' }]);
  expect(report.api.requests.filter(({ sent }) => sent?.length)).toEqual([]);
});

test('a request that is limited is repeated', async () => {
  let refusals = 2;
  const intercept = () => (refusals-- > 0 ? { status: 429, headers: { 'retry-after': '1' } } : undefined);
  expect(outcomesOf(await probe(table('open'), fill('open'), { intercept }))).toEqual({ open: 'readable' });
});

test.each([
  [{ status: 403, body: { code: '42501' } }, 'denied'],
  [{ status: 404, body: { code: '42P01' } }, 'missing'],
  [{ status: 404, body: '' }, 'unanswered'],
  [{ status: 404, body: [] }, 'unanswered'],
  [{ status: 429 }, 'unanswered'],
  [{ status: 500, body: 'null' }, 'unanswered'],
  [{ status: 503, body: { code: 'PGRST002' } }, 'unanswered'],
  [{ status: 400, body: { code: 'P0001', message: PUBLISHABLE_KEY } }, 'failed'],
  [{ status: 400, body: { code: PUBLISHABLE_KEY } }, 'unanswered'],
])('%j for one table leaves the others probed', async (reply, outcome) => {
  const api = await serve((request) => (isFor('t0', request) ? reply : counted(2)));
  const report = await probeAt(api.url, tables(2));
  expect(outcomesOf(report)).toEqual({ t0: outcome, t1: 'readable' });
  expect(JSON.stringify(report)).not.toContain(PUBLISHABLE_KEY);
});

describe('a probe that reaches nothing fails, and soon gives up', () => {
  test.each([
    ['a wrong key', () => ({ status: 401, body: { message: 'Invalid API key' } }), 'refused the key (HTTP 401)'],
    ['an expired key', () => ({ status: 401, body: { code: 'PGRST301' } }), 'refused the key'],
    ['a firewall', () => ({ status: 403, body: '<html>' }), 'HTTP 403'],
    ['a web site', () => ({ status: 200, body: '<html>' }), "not that of Supabase's Data API"],
    ['another API', () => ({ status: 200, body: [] }), "not that of Supabase's Data API"],
    ['no such route', () => ({ status: 404, body: 'Not found' }), 'HTTP 404'],
    ['a rate limit', () => ({ status: 429 }), 'limiting requests'],
    ['a paused project', () => ({ status: 540, body: 'paused' }), 'HTTP 540'],
    ['an endless error', () => ({ status: 500, body: 'x'.repeat(2 ** 21) }), 'too large'],
    ['a cut connection', (_, socket) => void socket.destroy(), 'connection was cut'],
    ['a server that hangs', () => undefined, 'timed out'],
  ])('%s', async (name, handle, cause) => {
    const api = await serve(handle);
    await expect(probeAt(api.url, tables(50), name.includes('hangs') ? { request: 50 } : {})).rejects.toThrow(cause);
    expect(new Set(api.requests.map(({ url }) => url.pathname)).size).toBeLessThan(9);
  });

  test('another project, though its Storage answers', async () => {
    const api = await serve(({ url }) =>
      url.pathname.startsWith('/rest') ? { status: 404, body: { code: 'PGRST205' } } : { status: 200, body: [] },
    );
    const files = migration(`${table('a')} insert into storage.buckets (id, name) values ('b', 'b');`);
    await expect(probeAt(api.url, files)).rejects.toThrow('serves none of');
  });

  test('a refused connection', async () => {
    const api = await serve(() => undefined);
    await api.close();
    await expect(probeAt(api.url, tables(1))).rejects.toThrow('connection was refused');
  });

  test('a redirect, which is not followed', async () => {
    const other = await serve(() => counted(1));
    const api = await serve(({ url }) => ({ status: 307, headers: { location: other.url + url.pathname } }));
    await expect(probeAt(api.url, tables(1))).rejects.toThrow('no redirect is followed');
    expect(other.requests).toEqual([]);
  });

  test('no time left', async () => {
    const api = await serve(() => counted(1));
    await expect(probeAt(api.url, tables(1), { total: 0 })).rejects.toThrow('ran out of time');
    expect(api.requests).toEqual([]);
  });
});

test.each([
  ['https://api.example.com', 'https://api.example.com/'],
  ['https://api.example.com/rest/v1/', 'https://api.example.com/'],
  ['https://example.com/supabase', 'https://example.com/supabase/'],
  ['http://localhost:54321', 'http://localhost:54321/'],
  ['http://[::1]:54321/', 'http://[::1]:54321/'],
])('the URL %s is taken', (text, href) => expect(projectUrlOf(text).href).toBe(href));

test.each([
  ['http://api.example.com', 'must be https'],
  ['http://127.0.0.1.example.com', 'must be https'],
  ['https://user:hunter2@example.com', 'no user'],
  ['https://example.com?apikey=hunter2', 'no user'],
  ['postgres://user:hunter2@example.com', "project's API URL"],
  ['example.com', "project's API URL"],
])('the URL %s is refused', (text, message) => {
  expect(() => projectUrlOf(text)).toThrow(message);
  expect(() => projectUrlOf(text)).not.toThrow('hunter2');
});
