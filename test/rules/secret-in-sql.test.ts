import { expect, test } from 'vitest';
import { maskSecrets } from '../../src/source/secrets.js';
import { findingsOf, levelsOf, lintSql } from '../support/lint.js';

const RULE = 'secret-in-sql';

// Put together at run time, so that secret scanners do not take this file for a leak.
const random = (length) => 'aB3dE5gH7jK9'.repeat(8).slice(0, length);
const base64url = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const jwt = (claims) => `${base64url({ alg: 'HS256' })}.${base64url(claims)}.${random(43)}`;
const SERVICE_KEY = jwt({ iss: 'supabase', role: 'service_role' });

test.each([
  ['error', "select 'Bearer ", SERVICE_KEY, "';"],
  ['error', 'select 1; -- ', SERVICE_KEY, ''],
  ['error', "select 'sb_secret_", random(31), "';"],
  ['error', "select 'sbp_", 'ab12'.repeat(10), "';"],
  ['error', "select 'sk_live_", random(24), "';"],
  ['error', "select 'ghp_", random(36), "';"],
  ['error', "select 'sk-proj-", random(48), "';"],
  ['error', "select 'https://hooks.slack.com/services/", `T01234567/B01234567/${random(24)}`, "';"],
  ['error', `select '-----BEGIN ${'PRIVATE'} KEY-----\n`, random(64), "';"],
  ['warning', "select '", jwt({ role: 'authenticated' }), "';"],
  ['warning', "select 'Bearer ", random(24), "';"],
  ['warning', "create role app login password '", random(12), "';"],
  ['warning', "select 'postgres://app:", random(12), "@db.acme.io/app';"],
  ['warning', "select vault.create_secret('", random(24), "', 'hook');"],
  ['warning', "alter database postgres set app.jwt_secret to '", random(30), "';"],
  ['warning', `select '{"x-cron-secret": "`, random(30), `"}';`],
])('%s after %j, and no output has it', async (level, before, secret, after) => {
  const sql = before + secret + after;
  expect(await levelsOf(RULE, sql)).toEqual([`${level} 1.sql`]);
  expect(JSON.stringify(await lintSql(sql)) + maskSecrets(sql)).not.toContain(secret.slice(-10));
});

test.each([
  `select 'Bearer ${jwt({ iss: 'supabase', role: 'anon' })}';`,
  `select 'Bearer ${jwt({ iss: 'supabase-demo', role: 'service_role' })}';`,
  `select 'Bearer sb_publishable_${random(31)}';`,
  "select 'Bearer YOUR_SERVICE_ROLE_KEY_2024_HERE';",
  `select 'sb_secret_${'x'.repeat(31)}';`,
  "select 'Bearer ' || current_setting('app.key');",
  "create role app login password 'postgres';",
  `select 'postgres://app:${random(12)}@localhost/app';`,
  "select vault.create_secret('https://api.acme.io/v1/hooks', 'url');",
  "select jsonb_build_object('secret', 'stripe_webhook_signing_secret_v2');",
])('it is quiet on %s', async (sql) => {
  expect(await levelsOf(RULE, sql)).toEqual([]);
});

test('a secret is reported once in a file, at its first place, though its function is gone', async () => {
  const sql = `\ncreate function f() returns text language sql as $$ select '${SERVICE_KEY}' $$;\ndrop function f; -- ${SERVICE_KEY}`;
  expect((await findingsOf(RULE, sql)).map(({ location }) => location.line)).toEqual([2]);
});
