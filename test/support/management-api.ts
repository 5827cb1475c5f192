// A loopback stand-in for Supabase's Management API that answers queries from a real Postgres.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type { Client } from 'pg';

export const REF = 'abcdefghijklmnopqrst';
export const TOKEN = `sbp_${'0123456789'.repeat(4)}`;
export const JWT_SECRET = 'mock-signing-value-that-must-stay-unprinted';

type Reply = { status: number; body?: unknown; raw?: string; headers?: Record<string, string> };
/** A bare number is a status. */
type Fault = number | Reply | 'cut' | 'stall';

interface Options {
  client: Client;
  /** As the API sends them: see `advisorLint`. */
  lints?: unknown[];
  dbSchema?: string;
  /** Sends json columns as strings. */
  jsonAsText?: boolean;
  /** One fault holds for every request. A list is used up in order, and then the endpoint works. */
  query?: Fault | Fault[];
  postgrest?: Fault | Fault[];
  advisor?: Fault | Fault[];
}

const ROUTES = {
  [`POST /v1/projects/${REF}/database/query/read-only`]: 'query',
  [`GET /v1/projects/${REF}/postgrest`]: 'postgrest',
  [`GET /v1/projects/${REF}/advisors/security`]: 'advisor',
} as const;

export function advisorLint(name: string, schema: string, object: string, overrides: object = {}) {
  return {
    name,
    title: name.replaceAll('_', ' '),
    level: 'ERROR',
    facing: 'EXTERNAL',
    categories: ['SECURITY'],
    description: `Detects ${name}.`,
    detail: `\`${schema}.${object}\` has ${name}.`,
    remediation: `https://supabase.com/docs/guides/database/database-linter?lint=${name}`,
    cache_key: `${name}_${schema}_${object}`,
    metadata: { schema, name: object, type: 'table' },
    ...overrides,
  };
}

export async function startManagementApi(options: Options) {
  const { lints = [], dbSchema = 'public, graphql_public' } = options;
  const requests: { method?: string; path?: string; authorization?: string; body: string }[] = [];
  const calls = { query: 0, postgrest: 0, advisor: 0 };
  let queue: Promise<unknown> = Promise.resolve();

  async function replyTo({ method, path, authorization, body }, contentType?: string): Promise<Fault> {
    if (authorization !== `Bearer ${TOKEN}`) return { status: 401, body: { message: 'Unauthorized' } };
    const route = ROUTES[`${method} ${path}`];
    if (!route) return { status: 404, body: { message: 'Not found' } };
    const faults = options[route];
    const fault = Array.isArray(faults) ? faults[calls[route]++] : faults;
    if (fault) return fault;
    if (route === 'advisor') return { status: 200, body: { lints } };
    if (route === 'postgrest') {
      const settings = { db_schema: dbSchema, db_extra_search_path: 'public, extensions', max_rows: 1000 };
      return { status: 200, body: { ...settings, jwt_secret: JWT_SECRET } };
    }
    if (contentType !== 'application/json') return { status: 400, body: { message: 'query: Required' } };
    // One client holds one transaction at a time.
    return (queue = queue.then(() => runQuery(options, JSON.parse(body))));
  }

  const server = createServer(async (request, response) => {
    const { method, url: path, headers } = request;
    const seen = { method, path, authorization: headers.authorization, body: await text(request) };
    requests.push(seen);
    const fault = await replyTo(seen, headers['content-type']);
    if (fault === 'stall') return;
    if (fault === 'cut') return void request.socket.destroy();
    // A bare status comes with the worst body it could have, so that every test also checks for leaks.
    const reply: Reply =
      typeof fault === 'number' ? { status: fault, body: { message: `${TOKEN} ${JWT_SECRET}` } } : fault;
    response.writeHead(reply.status, { 'content-type': 'application/json', ...reply.headers });
    response.end(reply.raw ?? JSON.stringify(reply.body ?? {}));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return {
    env: { SUPABASE_ACCESS_TOKEN: TOKEN, SUPABASE_API_URL: `http://127.0.0.1:${port}` },
    ref: REF,
    requests,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

async function runQuery({ client, jsonAsText }: Options, { query, parameters }): Promise<Reply> {
  try {
    await client.query('begin read only');
    await client.query(
      `select set_config('role', rolname, true) from pg_roles where rolname = 'supabase_read_only_user'`,
    );
    const { rows, fields } = [await client.query(query, parameters)].flat().at(-1);
    const json = jsonAsText ? fields.filter(({ dataTypeID }) => [114, 3802].includes(dataTypeID)) : [];
    for (const row of rows) for (const { name } of json) row[name] = JSON.stringify(row[name]);
    return { status: 201, body: rows };
  } catch (error) {
    return { status: 400, body: { message: `Failed to run sql query: ERROR:  ${error.code}: ${error.message}\n` } };
  } finally {
    await client.query('rollback').catch(() => undefined);
  }
}
