// Nothing here connects.
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { failure } from '../../src/postgres/server/failure.js';
import { settingsOf } from '../../src/postgres/server/settings.js';
import { InputError } from '../../src/source/input-error.js';

let HOME: string;
beforeEach(() => void (HOME = mkdtempSync(join(tmpdir(), 'safegres-home-'))));
afterEach(() => rmSync(HOME, { recursive: true }));

const settings = (url: string | undefined, env = {}) => settingsOf({ url, env: { HOME, ...env } });
const summary = (url: string | undefined, env = {}) => {
  const { user, password, label } = settings(url, env);
  return `${user} ${password()} ${label}`;
};
const write = (name: string, text: string) => writeFileSync(join(HOME, name), text, { mode: 0o600 });

/** All that a run could print about a connection string. */
function printed(url: string) {
  try {
    const { label, user } = settings(url);
    return `${label} ${user}`;
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return error.message;
  }
}

describe('a connection string', () => {
  it.each([
    ['postgres://u:p@h.test:6543/d', 'u p h.test:6543/d'],
    ['postgresql://u@h.test', 'u undefined h.test:5432/u'],
    ['postgres://u%40x:p%2F%40%25+@h.test/my%20db', 'u@x p/@%+ h.test:5432/my db'],
    ['postgres://u:a#b?c:d@h.test/d', 'u a#b?c:d h.test:5432/d'],
    ['postgres://u:p@[::1]:1/d', 'u p [::1]:1/d'],
    ['postgres:///d?host=/sockets&user=u&password=p&port=2', 'u p /sockets:2/d'],
    ['postgres://u:p@h.test/d?dbname=e&schema=public&pgbouncer=true&connection_limit=1&', 'u p h.test:5432/e'],
    [String.raw` host = h.test user=u password='a \'b\\' dbname=my\ db `, String.raw`u a 'b\ h.test:5432/my db`],
  ])('%s is %s', (url, expected) => expect(summary(url)).toBe(expected));

  it.each([
    ['', /--db-url is empty/],
    ['mysql://u:p@h.test/d', /neither a postgres/],
    ["host=h.test password='open", /neither a postgres/],
    ['postgres://u:p%zz@h.test', /not a valid URL/],
    ['postgres://u%00options@h.test', /not a valid URL/],
    ['postgres://h.test?sslmode', /not a valid URL/],
    ['postgres://h.test:70000', /port .* from 1 to 65535/],
    ['postgres://a.test:1,b.test:2/d', /list of hosts/],
    ['postgres://h.test?sslmode=', /sslmode .* one of/],
    ['postgres://u:p@h.test?sslmod=require', /not supported: sslmod\./],
    ['postgres://h.test?sslaccept=strict', /not supported: sslaccept/],
    ['postgres://h.test?ssl=false', /not supported: ssl/],
    ['postgres://h.test?gssencmode=require', /gssencmode .* not supported/],
    ['postgres://h.test?require_auth=md5', /require_auth .* not supported/],
    ['postgres://h.test?connect_timeout=soon', /whole number/],
    ['hostaddr=h.test', /must be an IP address/],
    ['service=missing', /No service file/],
  ])('%j is refused', (url, message) => expect(() => settings(url)).toThrow(message));

  it('takes ssl=true for sslmode=require', () => {
    expect(settings('postgres://h.test?ssl=true').tls.attempts).toEqual([expect.any(Object)]);
  });

  it.each([
    'postgres://u:7391/zq@h.test/d',
    'postgres://u:zq',
    'postgres://h.test?password=7391@zq',
    'postgres://h.test:5432?password=7391@zq',
    'postgres://h.test?password=7391&zq=1',
    'host=h.test password=7391 zq=1',
    'host=h.test user= password=zq',
    'dbname=postgres://u:zq@h.test',
    'host=u:zq@h.test',
    'u:zq@h.test/d?a=b',
  ])('%s leaks no password', (url) => expect(printed(url)).not.toMatch(/zq|7391/));

  it('leaks no part of any unescaped password', () => {
    const pieces = fc.constantFrom('zq', '7391', 'host=', 'user=', '%40', ..."@/#?:&=%,[] '");
    const leaksNothing = (parts: string[], rest: string) =>
      void expect(printed(`postgres://u:${parts.join('')}@h.test${rest}`)).not.toMatch(/zq|7391/);
    const rest = fc.constantFrom('', '/d', ':1/d?sslmode=require');
    fc.assert(fc.property(fc.array(pieces, { maxLength: 8 }), rest, leaksNothing), { numRuns: 2000 });
  });
});

describe('the environment', () => {
  const env = { PGHOST: 'env.test', PGPORT: '1', PGUSER: 'eu', PGPASSWORD: 'ep', PGDATABASE: 'ed' };

  it('must name a server', () => {
    expect(() => settings(undefined, { PGPASSWORD: 'p', DATABASE_URL: '' })).toThrow(/--live needs a server/);
  });

  it('yields to DATABASE_URL, which yields to --db-url, and fills their gaps', () => {
    const both = { ...env, DATABASE_URL: 'postgres://u@url.test' };
    expect(summary(undefined, env)).toBe('eu ep env.test:1/ed');
    expect(summary(undefined, both)).toBe('u ep url.test:1/ed');
    expect(summary('postgres://flag.test/d', both)).toBe('eu ep flag.test:1/d');
  });

  it('is held to the same refusals', () => {
    expect(() => settings(undefined, { ...env, PGREQUIREPEER: 'postgres' })).toThrow(/PGREQUIREPEER/);
    expect(() => settings(undefined, { ...env, PGDATABASE: 'postgres://u:p@h.test' })).toThrow(/holds a URL/);
  });

  it('yields to a service, which yields to the connection string', () => {
    write('.pg_service.conf', '[a]\nhost=a.test\n\n[b]\n# note\nhost=b.test\nport=2\n[c]\nuser=c\nnonsense\n');
    expect(summary(undefined, { ...env, PGSERVICE: 'b' })).toBe('eu ep b.test:2/ed');
    expect(summary('service=b port=3', env)).toBe('eu ep b.test:3/ed');
    expect(() => settings('service=c')).toThrow(/\.pg_service\.conf:10 is not a valid setting/);
  });
});

describe('the password file', () => {
  it('gives the first line that matches', () => {
    write('.pgpass', '#h.test:*:*:*:no\nh.test:1:*:*:no\r\nh.test:*:d\\:1:u:a\\:b\\\\\r\n*:*:*:*:last');
    expect(settings('postgres://u@h.test/d:1').password()).toBe('a:b\\');
    expect(settings('postgres://u@h.test/e').password()).toBe('last');
    expect(settings('postgres://u:given@h.test/e').password()).toBe('given');
  });

  it('may be named by PGPASSFILE, and must be private', () => {
    write('other', '*:*:*:*:p');
    const { password } = settings('postgres://u@h.test', { PGPASSFILE: join(HOME, 'other') });
    expect(password()).toBe('p');
    chmodSync(join(HOME, 'other'), 0o644);
    expect(password).toThrow(/chmod 600/);
  });
});

it("points to the pooler when Supabase's direct address is out of reach", () => {
  const error = Object.assign(new Error('connect'), { code: 'ENETUNREACH' });
  expect(failure('connect to', error, settings('postgres://u@db.ref.supabase.co')).message).toMatch(/IPv6.*pooler/);
});
