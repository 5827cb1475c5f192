import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, inject, it, onTestFinished, vi } from 'vitest';
import { queryServer } from '../../src/postgres/server/index.js';
import { LIMITS } from '../../src/postgres/server/transaction.js';
import { InputError } from '../../src/source/input-error.js';
import { closedPort, startProxy } from '../support/proxy.js';

const port = inject('postgresPort');
const HOME = mkdtempSync(join(tmpdir(), 'safegres-home-'));
const NAME = `reader_${randomUUID().slice(0, 8)}`;
const PASSWORD = 'hunter2/#@ é';
const connection = { host: '127.0.0.1', port, user: 'postgres', password: 'postgres' };
const admin = new pg.Client({ ...connection, database: 'postgres' });

beforeAll(async () => {
  await admin.connect();
  await admin.query(`create role ${NAME} login password '${PASSWORD}'`);
  await admin.query(`create database ${NAME} template template0`);
});
afterAll(async () => {
  await admin.query(`drop database ${NAME} with (force)`);
  await admin.query(`drop role ${NAME}`);
  await admin.end();
  rmSync(HOME, { recursive: true });
});

function run(sql: string, { via = port, password = PASSWORD, env = {}, limits = {} } = {}) {
  const url = `postgres://${NAME}:${encodeURIComponent(password)}@127.0.0.1:${via}`;
  return queryServer({ url, env: { HOME, ...env } }, sql, { ...LIMITS, ...limits });
}

async function messageOf(answer: Promise<unknown>) {
  const error = await answer.catch((caught) => caught);
  expect(error).toBeInstanceOf(InputError);
  expect(inspect(error)).not.toContain('hunter2');
  expect(error.message).not.toContain('\n');
  return error.message;
}

async function proxied(options?: Parameters<typeof startProxy>[1]) {
  const proxy = await startProxy(port, options);
  onTestFinished(proxy.close);
  return proxy;
}

describe('the transaction', () => {
  it('answers an unprivileged role', async () => {
    expect(await run(`select current_user as name, '{"a": [1]}'::json as data`)).toEqual({
      rows: [{ name: NAME, data: { a: [1] } }],
      label: `127.0.0.1:${port}/${NAME}`,
    });
  });

  it('has its own settings, whatever PGOPTIONS says', async () => {
    const expected = {
      transaction_read_only: 'on',
      transaction_isolation: 'repeatable read',
      statement_timeout: '1min',
      lock_timeout: '5s',
      idle_in_transaction_session_timeout: '1min',
      search_path: '""',
      jit: 'off',
      work_mem: '7MB',
      application_name: 'audit',
    };
    const sql = `select ${Object.keys(expected).map((name) => `current_setting('${name}') as ${name}`)}`;
    const env = { PGOPTIONS: '-c work_mem=7MB -c statement_timeout=0 -c jit=on', PGAPPNAME: 'audit' };
    expect((await run(sql, { env })).rows).toEqual([expected]);
  });

  it('cannot write', async () => {
    expect(await messageOf(run('create temp table t ()'))).toMatch(/in a read-only transaction/);
  });

  it('leaves nothing on the session of a pooler, and takes nothing from process.env', async () => {
    vi.stubEnv('PGOPTIONS', '-c work_mem=7MB');
    vi.stubEnv('PGREPLICATION', 'database');
    onTestFinished(() => void vi.unstubAllEnvs());
    const proxy = await proxied();
    await run('select 1', { via: proxy.port, env: { PGSSLMODE: 'disable' } });
    const bytes = Buffer.from(proxy.sent[0], 'latin1');
    const startup = bytes.toString('latin1', 8, bytes.readInt32BE(0) - 2).split('\0');
    expect(startup.filter((_, at) => at % 2 === 0)).toEqual([
      'user',
      'database',
      'application_name',
      'client_encoding',
    ]);
    const messages: string[] = [];
    for (let at = bytes.readInt32BE(0); at < bytes.length; at += 1 + bytes.readInt32BE(at + 1))
      messages.push(String.fromCharCode(bytes[at]));
    expect(messages.join('')).toMatch(/^p+QQQX$/);
    expect(proxy.sent[0].match(/\b(?:begin|set \w+|rollback)/g)).toEqual([
      'begin',
      ...Array(3).fill('set local'),
      'rollback',
    ]);
  });

  it('logs in with the PG* variables and ~/.pgpass', async () => {
    const home = mkdtempSync(join(HOME, 'with-pgpass-'));
    writeFileSync(join(home, '.pgpass'), `127.0.0.1:${port}:*:${NAME}:${PASSWORD}\n`, { mode: 0o600 });
    const env = { HOME: home, PGHOST: '127.0.0.1', PGPORT: String(port), PGUSER: NAME };
    expect((await queryServer({ url: undefined, env }, 'select 1 as n')).rows).toEqual([{ n: 1 }]);
  });
});

describe('a failure', () => {
  it('names a wrong or missing password', async () => {
    expect(await messageOf(run('select 1', { password: 'hunter2-wrong' }))).toBe(
      `Cannot connect to 127.0.0.1:${port}/${NAME}: password authentication failed.`,
    );
    expect(await messageOf(run('select 1', { password: '' }))).toMatch(/wants a password/);
  });

  it('names a missing database, listener or socket', async () => {
    expect(await messageOf(run('select 1', { env: { PGDATABASE: 'nowhere' } }))).toMatch(/"nowhere" does not exist/);
    expect(await messageOf(run('select 1', { via: await closedPort() }))).toMatch(/connection refused/);
    const socket = queryServer({ url: `host=${HOME} user=u`, env: { HOME } }, 'select 1');
    expect(await messageOf(socket)).toMatch(/no server has a socket there/);
  });

  it('names a server that is not Postgres', async () => {
    const proxy = await proxied({ fromClient: () => ({ reply: 'HTTP/1.1 400 Bad Request\r\n\r\n' }) });
    expect(await messageOf(run('select 1', { via: proxy.port }))).toMatch(/as Postgres does/);
  });

  it('refuses Postgres 13 before the query is sent', async () => {
    const { rows } = await admin.query('show server_version_num');
    const proxy = await proxied({ fromServer: (text) => text.replace(rows[0].server_version_num, '130020') });
    expect(await messageOf(run('select 4242', { via: proxy.port }))).toMatch(/runs Postgres 13\. Postgres 14 or later/);
    expect(proxy.sent.join()).not.toContain('select 4242');
  });

  it('hides a password that the server repeats', async () => {
    expect(await messageOf(run(`select E'${PASSWORD}\\nmore'::int`))).toMatch(/"\*\*\* more"/);
  });

  it('ends a login that stalls', async () => {
    const proxy = await proxied({ fromClient: () => 'stall' });
    const answer = run('select 1', { via: proxy.port, env: { PGCONNECT_TIMEOUT: '1' } });
    expect(await messageOf(answer)).toMatch(/^Cannot connect to .*: timed out after 1 s\.$/);
  });

  it.each([
    ['cut', 'application_name', /^Cannot connect to .*was cut/],
    ['cut', 'begin', /^Cannot read .*was cut/],
    ['cut', '4242', /^Cannot read .*was cut/],
    ['reset', '4242', /^Cannot read .*was cut/],
    ['stall', '4242', /^Cannot read .*timed out after 2 s/],
  ] as const)('reports a %s at %s', async (action, at, message) => {
    const proxy = await proxied({ fromClient: (text) => (text.includes(at) ? action : undefined) });
    const limits = action === 'stall' ? { total: 2000 } : {};
    expect(await messageOf(run('select 4242', { via: proxy.port, limits }))).toMatch(message);
  });

  it.each([
    ['cut', 'rollback'],
    ['stall', 'X\0\0\0\x04'],
  ] as const)('is none when a %s comes after the answer', async (action, at) => {
    const proxy = await proxied({ fromClient: (text) => (text.includes(at) ? action : undefined) });
    expect((await run('select 1 as n', { via: proxy.port })).rows).toEqual([{ n: 1 }]);
  });

  it('reports a terminated backend', async () => {
    expect(await messageOf(run('select pg_terminate_backend(pg_backend_pid()), pg_sleep(9)'))).toMatch(/terminating/);
  });

  it('reports the statement timeout', async () => {
    expect(await messageOf(run('select pg_sleep(60)', { limits: { statement: 1000 } }))).toMatch(/statement timeout/);
  });

  it('gives up on a lock', async () => {
    const holder = new pg.Client({ ...connection, database: NAME });
    await holder.connect();
    onTestFinished(() => holder.end());
    await holder.query('select pg_advisory_lock(1)');
    const answer = run('select pg_advisory_xact_lock(1)', { limits: { lock: 50 } });
    expect(await messageOf(answer)).toMatch(/waiting for a lock/);
  });
});
