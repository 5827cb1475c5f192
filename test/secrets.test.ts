import { describe, expect, it } from 'vitest';
import { maskSecrets } from '../src/source/secrets.js';

// Put together at run time, so that secret scanners do not take this file for a leak.
const random = (length: number) => 'aB3dE5gH7jK9'.repeat(8).slice(0, length);
const base64url = (value: object) => Buffer.from(JSON.stringify(value)).toString('base64url');
const jwtTail = `${base64url({ alg: 'HS256' }).slice(3)}.${base64url({ role: 'service_role' })}.${random(43)}`;

describe('maskSecrets', () => {
  it.each([
    ["select 'eyJ", jwtTail, "';"],
    ["'sb_secret_", `${random(22)}_-${random(7)}`, "'"],
    ['-- sbp_', 'ab12'.repeat(10), ' is mine'],
    ['sbp_', `oauth_${'ab12'.repeat(10)}`, ''],
    ['sk_live_', random(24), ''],
    ['ghp_', random(36), ''],
    ['sk-', `proj-${random(40)}`, ''],
    ['AKIA', 'ABCD1234'.repeat(2), ''],
    ['https://hooks.slack.com/services/', `T01/B02/${random(24)}`, "'"],
    ['{"Authorization": "Bearer ', 'abc.def', '"}'],
    ["'Authorization', 'Basic ", 'dXNlcjpwYXNz', "'"],
    ['postgres://app:', 'p@ss/w:rd', '@db.example:5432/app'],
    ['postgres://app:', random(90).repeat(4), '@db.example/app'],
    ['https://example.test/hook?a=1&access_token=', 'abc123', '&b=2'],
    ["dblink('host=db password=", 'hunter2', " user=app')"],
    ["dblink('host = db password = ", 'hunter2', "')"],
    ["create role app login PASSWORD '", "it''s 秘密 🔑", "' valid until 'infinity';"],
    ["alter role app password\n  '", 'hunter2', "';"],
    ["alter role app password E'", "a\\'b", "';"],
    ['alter role app password $x$', 'a$ b', '$x$;'],
    ["execute 'alter role app password ''", 'hunter2', "''';"],
    ["options (user 'app', password '", 'hunter2', "')"],
    ["alter database d set app.jwt_secret to '", 'hunter2', "';"],
    ['alter database d set "app.service_role_key" = \'', 'hunter2', "';"],
    ["select set_config('app.jwt_secret', '", 'hunter2', "', false);"],
    ["declare api_key constant text := '", 'hunter2', "';"],
    ["using (headers ->> 'x-api-key' = '", 'hunter2', "')"],
    ['\'{"apikey": "', 'hunter2', '", "a": "b"}\''],
    ["select vault.create_secret('", 'hunter2', "', 'name');"],
    ["crypt('", 'hunter2', "', gen_salt('bf'))"],
    ["pgp_sym_encrypt(card, '", 'hunter2', "')"],
    ["values ('", 'ab12'.repeat(16), "')"],
    ['', random(64), ''],
  ])('hides what follows %j', (before, secret, after) => {
    const masked = before + '*'.repeat(secret.length) + after;
    expect(maskSecrets(before + secret + after)).toBe(masked);
    expect(maskSecrets(masked)).toBe(masked);
  });

  it('keeps the line breaks of a secret', () => {
    expect(maskSecrets("password 'a\r\nbc'")).toBe("password '*\r\n**'");
  });

  it.each([
    "using (auth.jwt() ->> 'role' = 'service_role')",
    "using (token = current_setting('request.token', true))",
    'update users set password=crypt(new_password, salt) where token=given',
    'create table sbp_orders (password text not null, api_key text, secret bytea)',
    "'Bearer ' || service_key",
    "where token <> '' and kind = 'invite'",
    "where id = '00000000-0000-0000-0000-000000000000'",
    'http://localhost:3000/invite?email=a@example.test',
    'Anyone can read the columns "password", "token" and "secret" of public.users.',
    'prisma/migrations/20240101000000_AddOrganizationMembershipInvitations/migration.sql',
  ])('leaves %j alone', (text) => {
    expect(maskSecrets(text)).toBe(text);
  });

  it.each([
    'a',
    ' ',
    "'",
    "''",
    'eyJ-',
    '://a:',
    '?token',
    'password ',
    "password '",
    'token $',
    'host=',
    'aB1',
    'sk-',
  ])('takes linear time on a megabyte of %j', (unit) => {
    const text = `password${unit.repeat(1_000_000 / unit.length)}!`;
    const started = performance.now();
    expect(maskSecrets(text)).toHaveLength(text.length);
    expect(performance.now() - started).toBeLessThan(5000);
  });
});
