// Stands in for Supabase's gateway, PostgREST and Storage. Each answer comes from a real Postgres, as anon.
import { createServer } from 'node:http';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { runAs } from './postgres.js';

export const PUBLISHABLE_KEY = 'sb_publishable_madeUpForTheseTests_0123456789';

const part = (json) => Buffer.from(JSON.stringify(json)).toString('base64url');
export const jwtOf = (claims) => `${part({ alg: 'HS256', typ: 'JWT' })}.${part(claims)}.bm90LWEtcmVhbC1zaWduYXR1cmU`;

const { escapeIdentifier: name, escapeLiteral: text } = pg;
const STATUSES = { 42501: 401, '42P17': 500, 54001: 500, 57014: 500 };

/** A server on loopback that notes its requests. A handler gives `{ status, headers, body }`, or nothing to hang. */
export async function serve(handle) {
  const seen = { requests: [], mostAtOnce: 0 };
  let open = 0;
  const server = createServer(async (incoming, response) => {
    seen.mostAtOnce = Math.max(seen.mostAtOnce, ++open);
    const body = Buffer.concat(await incoming.toArray()).toString();
    const request = {
      method: incoming.method,
      url: new URL(incoming.url, 'http://api'),
      headers: incoming.headers,
      body,
    };
    seen.requests.push(request);
    const reply = await handle(request, incoming.socket);
    open--;
    if (!reply) return;
    request.sent = request.method === 'HEAD' ? undefined : reply.body;
    response.writeHead(reply.status, { 'content-type': 'application/json', ...reply.headers });
    response.end(typeof reply.body === 'string' ? reply.body : JSON.stringify(reply.body));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  onTestFinished(close);
  return Object.assign(seen, { url: `http://127.0.0.1:${server.address().port}`, close });
}

/** `intercept` may answer a request in the API's place. */
export function dataApi(client, { schemas = ['public'], key = PUBLISHABLE_KEY, intercept = () => undefined } = {}) {
  let turn = Promise.resolve();
  return serve((request) => {
    if (request.headers.apikey !== key) return { status: 401, body: { message: 'Invalid API key' } };
    return intercept(request) ?? (turn = turn.then(() => answer(client, request, schemas)));
  });
}

async function answer(client, request, schemas) {
  const [, table] = /^\/rest\/v1\/([^/]+)$/.exec(request.url.pathname) ?? [];
  if (table) return select(client, request, decodeURIComponent(table), schemas);
  const [, bucket] = /^\/storage\/v1\/object\/list\/([^/]+)$/.exec(request.url.pathname) ?? [];
  if (bucket) {
    const filter = `bucket_id = ${text(decodeURIComponent(bucket))} limit ${Number(JSON.parse(request.body).limit)}`;
    return stored(await runAs(client, 'anon', `select name, id from storage.objects where ${filter}`));
  }
  if (request.url.pathname === '/storage/v1/bucket')
    return stored(await runAs(client, 'anon', 'select id, name, public from storage.buckets'));
  return { status: 404, body: { message: 'no Route matched with those values' } };
}

function stored(rows) {
  return Array.isArray(rows)
    ? { status: 200, body: rows }
    : { status: 500, body: { statusCode: '500', error: 'DatabaseError', message: `database error, code: ${rows}` } };
}

async function select(client, { url, headers }, table, schemas) {
  const failure = (status, code) => ({ status, body: { code, message: 'It failed.', details: null, hint: null } });
  const schema = headers['accept-profile'] ?? schemas[0];
  if (!schemas.includes(schema)) return failure(406, 'PGRST106');
  const relation = `${name(schema)}.${name(table)}`;
  if (!(await client.query('select to_regclass($1) as found', [relation])).rows[0].found)
    return failure(404, 'PGRST205');
  const asked = url.searchParams.get('select');
  const columns = asked === '*' ? '*' : name(asked.replace(/^"|"$/g, ''));
  const page = `select ${columns} from ${relation} limit ${Number(url.searchParams.get('limit') ?? 1000)}`;
  const total = headers.prefer?.includes('count=exact') ? `(select count(*) from ${relation})` : `'*'`;
  const result = await runAs(
    client,
    'anon',
    `select ${total} as total, coalesce(json_agg(page), '[]') as rows from (${page}) page`,
  );
  if (!Array.isArray(result)) return failure(STATUSES[result] ?? 400, result);
  const [{ rows, total: count }] = result;
  return {
    status: rows.length < Number(count) ? 206 : 200,
    headers: { 'content-range': `${rows.length > 0 ? `0-${rows.length - 1}` : '*'}/${count}` },
    body: rows,
  };
}
