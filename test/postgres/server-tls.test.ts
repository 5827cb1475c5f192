import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, it, onTestFinished, vi } from 'vitest';
import { queryServer } from '../../src/postgres/server/index.js';
import { startProxy } from '../support/proxy.js';
import { PASSWORD, startTlsPostgres } from '../support/tls.js';

const SQL = `select case when ssl then 'tls' else 'clear' end as kind from pg_stat_ssl where pid = pg_backend_pid()`;
const hasPsql = spawnSync('psql', ['--version']).status === 0;

let server: Awaited<ReturnType<typeof startTlsPostgres>>;
beforeAll(async () => void (server = await startTlsPostgres()));
afterAll(() => server.close());

const baseEnv = () => ({
  HOME: server.file('empty-home'),
  PGHOST: '127.0.0.1',
  PGPORT: String(server.port),
  PGUSER: 'postgres',
  PGDATABASE: 'postgres',
  PGPASSWORD: PASSWORD,
});
const withFiles = (settings: string) => settings.replace(/[\w-]+\.(?:crt|key|crl)/g, (name) => server.file(name));

/** 'tls', 'clear' or the error's message. */
const outcome = (settings: string, env = {}) =>
  queryServer({ url: withFiles(settings), env: { ...baseEnv(), ...env } }, SQL).then(
    ({ rows }) => rows[0].kind,
    (error) => `${error.name}: ${error.message}`,
  );

function psqlOutcome(settings: string) {
  const env = { PATH: process.env.PATH, ...baseEnv() };
  const { status, stdout } = spawnSync('psql', ['-XAtw', '-d', withFiles(settings), '-c', SQL], { env });
  return status === 0 ? String(stdout).trim() : 'refused';
}

const NAMED = 'host=db.test hostaddr=127.0.0.1';
const UNTRUSTED = /^InputError: .*not signed by a trusted CA.*sslrootcert.*Supabase has its own CA/;

const AS_PSQL: [string, string | RegExp][] = [
  ['user=postgres', 'tls'],
  ['sslmode=disable', 'clear'],
  ['sslmode=disable user=tls_only', /pg_hba.conf.*no encryption/],
  ['sslmode=allow', 'clear'],
  ['sslmode=allow user=tls_only', 'tls'],
  ['sslmode=prefer', 'tls'],
  ['sslmode=prefer user=clear_only', 'clear'],
  ['sslmode=require', 'tls'],
  ['sslmode=require user=clear_only', /pg_hba.conf/],
  ['sslmode=require sslrootcert=ca.crt', 'tls'],
  ['sslmode=require sslrootcert=other-ca.crt', UNTRUSTED],
  ['sslmode=verify-ca', /needs a root certificate.*Supabase/],
  ['sslmode=verify-ca sslrootcert=ca.crt', 'tls'],
  ['sslmode=verify-ca sslrootcert=other-ca.crt', UNTRUSTED],
  ['sslmode=verify-ca sslrootcert=ca.crt sslcrl=revoked.crl', /revoked/],
  ['sslmode=verify-full', /needs a root certificate/],
  ['sslmode=verify-full sslrootcert=ca.crt', /for another host name/],
  [`sslmode=verify-full sslrootcert=ca.crt ${NAMED}`, 'tls'],
  ['sslmode=verify-full sslrootcert=ca.crt host=other.test hostaddr=127.0.0.1', /for another host name/],
  [`sslmode=verify-full sslrootcert=other-ca.crt ${NAMED}`, UNTRUSTED],
  ['sslmode=no-verify', /must be one of disable, allow/],
  ['requiressl=1 user=clear_only', /pg_hba.conf/],
  ['ssl_min_protocol_version=TLSv1.3', 'tls'],
  ['user=by_cert sslmode=require', /client certificate/],
  ['user=by_cert sslcert=client.crt sslkey=client.key', 'tls'],
  ['user=by_cert sslcert=client.crt sslkey=client-locked.key sslpassword=unlock', 'tls'],
  ['user=by_cert sslmode=require sslcert=client.crt sslkey=client-locked.key sslpassword=no', /Cannot use the TLS/],
  ['user=by_cert sslmode=require sslcert=client.crt', /needs its key/],
  ['user=by_text', 'tls'],
  ['channel_binding=require', 'tls'],
  ['channel_binding=disable', 'tls'],
  ['channel_binding=require sslmode=disable', /did not bind/],
  ['channel_binding=require user=by_text', /did not bind/],
  ['channel_binding=require user=trusted', /did not bind/],
  ['password=wrong', /password authentication failed/],
];

const STRICTER_THAN_PSQL: [string, string, RegExp][] = [
  ['sslmode=prefer sslrootcert=other-ca.crt', 'clear', UNTRUSTED],
  ['sslmode=require sslrootcert=missing.crt', 'tls', /Cannot read the root certificate.*no such file/],
  ['sslcert=missing.crt', 'tls', /Cannot read the client certificate/],
];

describe('TLS settings', () => {
  it.each([...AS_PSQL, ...STRICTER_THAN_PSQL.map(([settings, , ours]) => [settings, ours] as const)])(
    '%s gives %s',
    async (settings, expected) => {
      expect(await outcome(settings)).toMatch(typeof expected === 'string' ? new RegExp(`^${expected}$`) : expected);
    },
  );

  it.skipIf(!hasPsql)('are read as psql reads them, but for the stricter cases', () => {
    const expected = [...AS_PSQL, ...STRICTER_THAN_PSQL].map(([settings, kind]) => [
      settings,
      typeof kind === 'string' ? kind : 'refused',
    ]);
    expect(expected.map(([settings]) => [settings, psqlOutcome(settings)])).toEqual(expected);
  });

  it('come from the environment too', async () => {
    const env = { PGSSLMODE: 'verify-full', PGSSLROOTCERT: server.file('ca.crt') };
    expect(await outcome(NAMED, env)).toBe('tls');
    expect(await outcome('user=postgres', env)).toMatch(/another host name/);
    const certificate = { PGSSLCERT: server.file('client.crt'), PGSSLKEY: server.file('client.key') };
    expect(await outcome('user=by_cert', certificate)).toBe('tls');
  });

  it('come from ~/.postgresql', async () => {
    const HOME = server.file('home');
    const install = (from: string, to: string) => copyFileSync(server.file(from), join(HOME, '.postgresql', to));
    mkdirSync(join(HOME, '.postgresql'), { recursive: true });
    install('other-ca.crt', 'root.crt');
    expect(await outcome('sslmode=require', { HOME })).toMatch(UNTRUSTED);
    install('ca.crt', 'root.crt');
    install('client.crt', 'postgresql.crt');
    install('client.key', 'postgresql.key');
    expect(await outcome('sslmode=verify-ca user=by_cert', { HOME })).toBe('tls');
  });

  it('verify in full with sslrootcert=system', async () => {
    const env = { SSL_CERT_FILE: server.file('ca.crt') };
    expect(await outcome(`sslrootcert=system ${NAMED}`)).toMatch(UNTRUSTED);
    expect(await outcome(`sslrootcert=system ${NAMED}`, env)).toBe('tls');
    expect(await outcome('sslrootcert=system', env)).toMatch(/another host name/);
    expect(await outcome('sslrootcert=system sslmode=require')).toMatch(/needs sslmode=verify-full/);
  });

  it('refuse an empty root certificate', async () => {
    writeFileSync(server.file('empty.crt'), '');
    expect(await outcome('sslmode=verify-ca sslrootcert=empty.crt')).toMatch(/holds no PEM certificate/);
  });

  it('still verify under NODE_TLS_REJECT_UNAUTHORIZED=0', async () => {
    vi.stubEnv('NODE_TLS_REJECT_UNAUTHORIZED', '0');
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await outcome('sslmode=verify-ca sslrootcert=other-ca.crt')).toMatch(UNTRUSTED);
  });

  it('allow direct negotiation only where TLS is required', async () => {
    expect(await outcome('sslnegotiation=direct sslmode=require')).toBe('tls');
    expect(await outcome('sslnegotiation=direct')).toMatch(/needs sslmode=require/);
  });

  it('do not apply to a Unix socket', async () => {
    const url = `postgres://${encodeURIComponent(server.socketFolder)}/postgres?sslmode=verify-full`;
    const answer = await queryServer({ url, env: baseEnv() }, SQL);
    expect(answer).toEqual({ rows: [{ kind: 'clear' }], label: `${server.socketFolder}:${server.port}/postgres` });
  });
});

describe('a server that cannot do TLS', () => {
  it.each(['require', 'verify-ca', 'verify-full'])('gets no startup packet under %s', async (mode) => {
    const proxy = await startProxy(inject('postgresPort'));
    onTestFinished(proxy.close);
    expect(await outcome(`port=${proxy.port} sslmode=${mode} sslrootcert=ca.crt`)).toMatch(/does not offer TLS/);
    expect(proxy.sent.map((text) => text.length)).toEqual([8]);
  });

  it('is read in the clear after a broken handshake only if nothing was to be verified', async () => {
    const proxy = await startProxy(server.port, {
      fromClient: (text) => (text.startsWith('\x16') ? 'cut' : undefined),
    });
    onTestFinished(proxy.close);
    expect(await outcome(`port=${proxy.port}`)).toBe('clear');
    expect(await outcome(`port=${proxy.port} sslrootcert=ca.crt`)).toMatch(/was cut/);
    expect(await outcome(`port=${proxy.port} sslmode=require`)).toMatch(/was cut/);
  });
});

it('withholds the password from a server that will not bind the channel', async () => {
  const proxy = await startProxy(server.port);
  onTestFinished(proxy.close);
  expect(await outcome(`port=${proxy.port} sslmode=disable user=by_text channel_binding=require`)).toMatch(/not bind/);
  expect(proxy.sent.join()).not.toContain(PASSWORD);
});
