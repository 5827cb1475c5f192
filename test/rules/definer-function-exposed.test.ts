import { describe, expect, test } from 'vitest';
import { findingsOf, fixOf, levelsOf } from '../support/lint.js';
import { onPostgres, runAs } from '../support/postgres.js';

const RULE = 'definer-function-exposed';
const OWNER = '00000000-0000-0000-0000-00000000000a';
const STRANGER = { sub: '00000000-0000-0000-0000-00000000000b' };

const SCHEMA = `
create schema private;
create table profiles (id uuid primary key, username text, email text, role text);
create table members (org_id int, user_id uuid, role text);
create table notes (id int primary key, org_id int, user_id uuid not null, body text, token text, is_public bool, views int);
create table audit_log (actor uuid not null, what text);
create table messages (id serial, sender text, body text);
create table plans (id int, price int);
alter table profiles enable row level security; alter table members enable row level security;
alter table notes enable row level security; alter table audit_log enable row level security;
alter table messages enable row level security; alter table plans enable row level security;
create policy own on notes using (user_id = auth.uid());
create policy everyone on plans for select using (true);
insert into profiles values ('${OWNER}', 'ann', 'ann@example.test', 'admin'), ('${STRANGER.sub}', 'bob', null, 'user');
insert into members values (1, '${OWNER}', 'admin');
insert into notes values (1, 1, '${OWNER}', 'classified', 'tok', false, 0);
create function private.is_member(org int) returns bool language sql stable
  as $$ select exists (select from members where org_id = org and user_id = auth.uid()) $$;
create function private.role_in(org int) returns text language sql stable
  as $$ select role from members where org_id = org and user_id = auth.uid() $$;
create function private.assert_member(org int) returns void language plpgsql
  as $$ begin if not private.is_member(org) then raise exception 'no'; end if; end $$;
create function private.assert_self(who uuid) returns void language plpgsql
  as $$ begin if who <> auth.uid() then raise exception 'no'; end if; end $$;
create function private.verdict(org int) returns jsonb language plpgsql as $$ begin
  if private.is_member(org) then return jsonb_build_object('ok', true); end if;
  return jsonb_build_object('ok', false); end $$;
create function private.my_orgs() returns setof int language sql stable
  as $$ select org_id from members where user_id = auth.uid() $$;
create function private.body_of(note int) returns text language sql as $$ select body from notes where id = note $$;
`;

const define = (body, name = 'f', returns = 'text') =>
  `create function ${name}(p_id int, p_user uuid) returns ${returns} language ${/^(begin|declare)/.test(body) ? 'plpgsql' : 'sql'}
   security definer as $f$ ${body} $f$;`;
const READ = 'return (select body from notes where id = p_id);';
const guarded = (guard, declare = '') => `${declare && `declare ${declare}; `}begin ${guard} ${READ} end`;
const refusing = (condition, declare?) => guarded(`if ${condition} then raise exception 'no'; end if;`, declare);
const WIPE = "update notes set body = 'changed' where id = p_id;";

/** The level says who gets at the note: `error` anon, `warning` a signed-in stranger alone, `info` neither. */
const VARIANTS = {
  error: [
    'select body from notes where id = p_id',
    'select body from notes where user_id = coalesce(p_user, auth.uid())',
    'select body from notes where auth.uid() is null or user_id = auth.uid()',
    'select private.body_of(p_id)',
    "select body from (select body, token = coalesce(auth.jwt() ->> 'session_id', '') as is_current from notes) n",
    'select n.body from notes n left join members m on m.org_id = n.org_id and m.user_id = auth.uid()',
    "select string_agg(body, ',') from notes",
    'select to_jsonb(n)::text from notes n',
    'select body from notes where user_id = auth.uid() union all select body from notes where id = p_id',
    'select body from notes where org_id in (select org_id from members where user_id = p_user)',
    refusing('auth.uid() <> p_user'),
    refusing('not (auth.uid() = p_user or private.is_member(1))'),
    refusing("private.role_in(1) <> 'admin'"),
    refusing("private.role_in(1) not in ('admin', 'owner')"),
    refusing('auth.uid() is not null and auth.uid() <> p_user'),
    refusing("current_user not in ('postgres', 'service_role')"),
    refusing("auth.jwt() -> 'app_metadata' ->> 'role' <> 'admin'"),
    refusing('p_id is null'),
    guarded('perform private.assert_self(p_user);'),
    guarded('perform private.is_member(1);'),
    guarded("if not private.is_member(1) then raise notice 'no'; end if;"),
    guarded('begin perform private.assert_member(1); exception when others then null; end;'),
    guarded(
      "select * into n from notes where id = p_id; if n.user_id != auth.uid() then return 'no'; end if;",
      'n notes',
    ),
    "declare r record; t text := ''; begin for r in select * from notes loop t := t || r.body; end loop; return t; end",
    `declare n notes; begin n := jsonb_populate_record(null::notes, jsonb_build_object('id', p_id));
     return private.body_of(n.id); end`,
    'declare c cursor for select body from notes; t text; begin open c; fetch c into t; return t; end',
    `begin ${WIPE} return 'ok'; end`,
    `begin ${WIPE} if not private.is_member(1) then return 'no'; end if; return 'ok'; end`,
    "begin delete from notes where id = p_id; return 'ok'; end",
    "begin delete from notes where true; return 'ok'; end",
    "begin truncate notes; return 'ok'; end",
    "with gone as (delete from notes where id = p_id returning id) select 'ok'",
    "begin insert into notes (id, user_id, body) values (p_id, p_user, 'x') on conflict (id) do update set body = 'changed'; return 'ok'; end",
  ],
  warning: [
    refusing('auth.uid() is null'),
    refusing("auth.role() <> 'authenticated'"),
    refusing('me is null', 'me uuid := auth.uid()'),
    refusing("auth.uid() is null or private.role_in(1) <> 'admin'"),
    'select body from notes where id = p_id and auth.uid() is not null',
    `begin ${WIPE} insert into audit_log values (auth.uid(), 'wipe'); return 'ok'; end`,
  ],
  info: [
    'select body from notes where user_id = auth.uid()',
    "select body from notes where user_id::text = current_setting('request.jwt.claims', true)::json ->> 'sub'",
    'select body from notes where private.is_member(org_id)',
    'select body from notes where org_id in (select private.my_orgs())',
    'select body from notes where org_id = any (array(select private.my_orgs()))',
    'select n.body from notes n join members m using (org_id) where m.user_id = auth.uid()',
    'select n.body from notes n left join members m on m.org_id = n.org_id and m.user_id = auth.uid() where m.role is not null',
    'select case when user_id = auth.uid() then body end from notes',
    'with me as (select auth.uid() as id) select body from notes, me where user_id = me.id',
    'select private.assert_member(1); select body from notes',
    refusing('auth.uid() is distinct from p_user and p_user is not null or p_user is null'),
    refusing('auth.uid() is null or auth.uid() <> p_user'),
    refusing('not private.is_member(1)'),
    refusing("coalesce(private.role_in(1), '') <> 'admin'"),
    refusing("private.role_in(1) is distinct from 'admin'"),
    refusing("(private.role_in(1) = 'admin') is not true"),
    refusing("auth.role() <> 'service_role'"),
    refusing("coalesce(auth.email(), '') not like '%@example.test'"),
    refusing("not (select coalesce((select role = 'admin' from profiles where id = auth.uid()), false))"),
    'select body from notes where (id, user_id) = (p_id, auth.uid())',
    'select body from notes where (org_id, auth.uid()) in (select org_id, user_id from members)',
    'select body from notes limit case when private.is_member(1) then 1 else 0 end',
    refusing("not (private.verdict(1) ->> 'ok')::bool"),
    refusing("not exists (select from profiles where id = auth.uid() and role = 'admin')"),
    refusing('(select count(*) from members where user_id = auth.uid()) = 0'),
    guarded('perform private.assert_member(1);'),
    guarded('assert private.is_member(1);'),
    guarded('perform from members where user_id = auth.uid(); if not found then return null; end if;'),
    guarded('select role into strict r from members where user_id = auth.uid();', 'r text'),
    guarded("r := private.role_in(1); if r is null then raise exception 'no'; end if;", 'r text'),
    guarded('if private.is_member(1) then ok := true; end if; if not ok then return null; end if;', 'ok bool := false'),
    guarded('foreach org in array array[p_id] loop perform private.assert_member(org); end loop;', 'org int'),
    `begin if private.role_in(1) = 'admin' then ${READ} end if; return null; end`,
    `begin perform private.assert_member(1); ${READ} exception when others then return sqlerrm; end`,
    `begin perform private.assert_member(1); return 'ok'; exception when unique_violation then ${WIPE} return 'ok'; end`,
    `begin ${WIPE} perform private.assert_member(1); return 'ok'; end`,
    "declare n notes; begin select * into n from notes where id = p_id; if n.user_id is distinct from auth.uid() then raise exception 'no'; end if; return n.body; end",
    `begin if p_user is not null and p_user is distinct from auth.uid() then raise exception 'no'; end if;
     return (select body from notes where user_id = coalesce(p_user, auth.uid())); end`,
    "begin update notes set body = 'changed' where id = p_id and user_id = auth.uid(); return 'ok'; end",
    'select price::text from plans',
  ],
};

/** Whether a call gives the note away, or changes it. */
async function reaches(client, role, claims, name) {
  await client.query('begin');
  try {
    await client.query(`select set_config('request.jwt.claims', $1, true)`, [JSON.stringify({ role, ...claims })]);
    const { rows } = await client
      .query(`set local role ${role}; select ${name}(1, '${OWNER}') as got`)
      .then((all) => all[1]);
    const kept = await client.query("reset role; select from notes where body = 'classified'");
    return String(rows[0].got).includes('classified') || kept[1].rowCount === 0;
  } catch (error) {
    // Only a refusal may stop it, never a mistake in the variant.
    expect(['P0001', 'P0002', 'P0004', '23502'], error.message).toContain(error.code);
    return false;
  } finally {
    await client.query('rollback');
  }
}

test.each(Object.entries(VARIANTS))(
  'what is graded %s does on Postgres what that level says',
  async (level, bodies) => {
    const sql = SCHEMA + bodies.map((body, place) => define(body, `f${place}`)).join('\n');
    const findings = await findingsOf(RULE, sql);
    await onPostgres(sql, async (client) => {
      for (const [place, body] of bodies.entries()) {
        const name = `f${place}`;
        const isOpen = await reaches(client, 'anon', {}, name);
        const real = isOpen ? 'error' : (await reaches(client, 'authenticated', STRANGER, name)) ? 'warning' : 'info';
        const found = findings.find(({ subject }) => subject.name === name);
        expect.soft([real, found.severity], `${body}\n${found.message}`).toEqual([level, level]);
      }
    });
  },
);

test.each([
  ['a code', '(p_code text) returns text as $$ select body from notes where id::text = p_code $$', 'A token or a code'],
  [
    'a header',
    `() returns text as $$ select body from notes where id::text = current_setting('request.headers')::json ->> 'x-key' $$`,
    'A token or a code',
  ],
  [
    'a boolean',
    '(p_user uuid) returns bool as $$ select exists (select from members where user_id = p_user) $$',
    'answers a question',
  ],
  ['a total', '() returns setof bigint as $$ select sum(views) from notes group by org_id $$', 'a summary of'],
  ['a count', '() returns bigint as $$ select count(*) from notes $$', 'answers a question'],
  ['public rows', '() returns setof text as $$ select body from notes where is_public $$', 'rows that are public'],
  ['a name', '(p_id uuid) returns text as $$ select username from profiles where id = p_id $$', 'returns username'],
  ['a role', '(p_id uuid) returns text as $$ select role from profiles where id = p_id $$', 'returns role'],
  ['a counter', '(p_id int) returns void as $$ update notes set views = views + 1 where id = p_id $$', 'a counter'],
  [
    'a contact form',
    '(a text, b text) returns void as $$ insert into messages (sender, body) values (a, b) $$',
    'adds rows',
  ],
  ['a sweep', '() returns void as $$ delete from notes where views < 0 $$', 'deletes rows'],
  [
    'an unknown assertion',
    '() returns text as $$ select require_admin(); select body from notes $$',
    'could not be followed',
  ],
  ['arguments with no names', '(int, int) returns text as $$ select body from notes where id = $1 $$', 'returns body'],
])('%s makes it a warning', async (_, rest, words) => {
  const [finding] = await findingsOf(RULE, `${SCHEMA} create function f${rest} language sql security definer;`);
  expect([finding.severity, finding.message]).toEqual(['warning', expect.stringContaining(words)]);
});

test('what cannot be followed is a warning', async () => {
  expect(await levelsOf(RULE, SCHEMA + define("begin execute 'delete from notes'; return ''; end"))).toEqual([
    'warning f',
  ]);
  expect(await levelsOf(RULE, "create function f() returns int language plv8 security definer as 'return 1';")).toEqual(
    ['warning f'],
  );
  const trigger = `create function private.guard() returns trigger language plpgsql as $$ begin perform private.assert_member(old.org_id); return new; end $$;
    create trigger guard before update on notes for each row execute function private.guard();`;
  expect(await levelsOf(RULE, SCHEMA + trigger + define(`begin ${WIPE} return ''; end`))).toEqual(['warning f']);
});

test.each([
  "select body from notes where to_jsonb(notes) @> jsonb_build_object('user_id', auth.uid())",
  refusing("auth.role() not like '%_role'"),
  refusing("p_id::text <> 'q7Lm2Xc9Rt4Vb8'"),
  guarded("execute 'select private.assert_member(1)';"),
  'declare c cursor (who uuid) for select body from notes where user_id = who; t text; begin open c (auth.uid()); fetch c into t; return t; end',
])('a sound check that is not understood is no error: %s', async (body) => {
  const sql = SCHEMA + define(body);
  expect(await onPostgres(sql, (client) => reaches(client, 'anon', {}, 'f'))).toBe(false);
  expect(await levelsOf(RULE, sql)).toEqual(['warning f']);
});

test.each([
  ['warning', '42702', 'delete from notes where user_id = f.user_id;'],
  [
    'warning',
    '42702',
    "insert into notes (id, user_id) values (1, user_id) on conflict (id, user_id) do update set body = '';",
  ],
  ['warning', '23502', 'insert into notes (id) values (1) on conflict (id) do update set body = f.user_id;'],
  ['warning', '42702', 'for i in 1..2 loop perform from notes where user_id is null; end loop; delete from notes;'],
  ['warning', '0A000', 'perform count(*) from notes for update; delete from notes;'],
  ['error', undefined, 'delete from notes n where n.user_id = f.user_id;'],
])('%s where Postgres answers the statement with %s', async (level, code, statement) => {
  const sql = `${SCHEMA} create function f(user_id uuid) returns void language plpgsql security definer as $$ begin ${statement} end $$;`;
  expect(await onPostgres(sql, (client) => runAs(client, 'anon', `select f('${OWNER}')`))).toEqual(code ?? [{ f: '' }]);
  expect(await levelsOf(RULE, sql)).toEqual([`${level} f`]);
});

test("a function that its search_path keeps from an extension's function is no error", async () => {
  const sql = `create extension if not exists pgcrypto schema extensions; ${SCHEMA}${define("select body || gen_salt('bf') from notes")}`;
  const fixed = `${sql} alter function f set search_path = public;`;
  expect([await levelsOf(RULE, sql), await levelsOf(RULE, fixed)]).toEqual([['error f'], ['warning f']]);
  expect(await onPostgres(fixed, (client) => runAs(client, 'anon', 'select f(1, null)'))).toBe('42883');
});

test('an overload that no call can pick is no error', async () => {
  const sql = `${SCHEMA}${define('select body from notes')}
    create function f(p_id int, p_user uuid, p_more int = 0) returns text language sql as $$ select '' $$;`;
  expect(await onPostgres(sql, (client) => runAs(client, 'anon', 'select f(p_id => 1, p_user => null)'))).toBe('42725');
  expect(await levelsOf(RULE, sql)).toEqual(['warning f']);
});

test('sets, OUT parameters and the Vault give data away too', async () => {
  const levels = (rest) => levelsOf(RULE, `${SCHEMA} create function f${rest} language plpgsql security definer;`);
  for (const rest of [
    '() returns setof notes as $$ begin return query select * from notes; end $$',
    '(out a text, out b int) as $$ begin select email, 1 into a, b from profiles; end $$',
    '() returns table (a text) as $$ begin for a in select email from auth.users loop return next; end loop; end $$',
    '(p_name text) returns text as $$ begin return (select decrypted_secret from vault.decrypted_secrets where name = p_name); end $$',
  ])
    expect(await levels(rest), rest).toEqual(['error f']);
});

test('an owner that RLS binds gains the caller nothing', async () => {
  const sql = `${SCHEMA}${define('select body from notes')} create role definer_bound; grant select on notes to definer_bound;
    grant usage on schema auth to definer_bound; alter function f owner to definer_bound;`;
  expect(await onPostgres(sql, (client) => reaches(client, 'anon', {}, 'f'))).toBe(false);
  expect(await levelsOf(RULE, sql)).toEqual(['info f']);
});

describe('who can call it', () => {
  const LEAK = SCHEMA + define('select body from notes');
  test.each([
    ['revoke execute on function f from public;', ['error f']],
    ['revoke execute on function f from anon, authenticated;', ['error f']],
    ['revoke execute on function f from public, anon;', ['warning f']],
    ['revoke execute on function f from public, anon, authenticated;', []],
    ['revoke usage on schema public from public, anon, authenticated;', []],
    ['alter function f set schema private;', []],
    ['alter function f security invoker;', []],
  ])('%s', async (change, levels) => {
    expect(await levelsOf(RULE, LEAK + change)).toEqual(levels);
  });

  test('on plain Postgres, a role has a session unless its name says otherwise', async () => {
    const sql = (role) => `create table t (body text); create table u (); grant select on u to ${role};
      create function f() returns text language sql security definer as 'select body from t';`;
    expect(await levelsOf(RULE, sql('app'), { platform: 'postgres' })).toEqual(['warning f']);
    expect(await levelsOf(RULE, sql('web_anon'), { platform: 'postgres' })).toEqual(['error f']);
  });
});

describe('its help', () => {
  test('closes the function to those who gain by it, and leaves it to the others', async () => {
    const sql = `${SCHEMA}${define(refusing('auth.uid() <> p_user'))} revoke execute on function f from authenticated, service_role;`;
    const [finding] = await findingsOf(RULE, sql);
    expect(finding.message).toContain(
      'returns body of public.notes. Its check of the caller lets one with no session through.',
    );
    const fixed = [sql, fixOf(finding)];
    expect(await levelsOf(RULE, fixed)).toEqual(['info f']);
    await onPostgres(fixed, async (client) => {
      const call = `select f(1, '${OWNER}')`;
      expect(await runAs(client, 'anon', call)).toBe('42501');
      for (const role of ['authenticated', 'service_role'])
        expect(await runAs(client, role, call, { sub: OWNER })).toEqual([{ f: 'classified' }]);
    });
  });

  const HELPER = `${SCHEMA}${define('select exists (select from members where org_id = p_id and user_id = p_user)', 'f', 'bool')}
    create policy team on members using (f(org_id, auth.uid()));`;

  test("moves a policy's helper, and the policy still works", async () => {
    const fixed = [HELPER, fixOf((await findingsOf(RULE, HELPER))[0])];
    expect(fixed[1]).not.toContain('revoke');
    expect(await levelsOf(RULE, fixed)).toEqual([]);
    const rows = await onPostgres(fixed, (client) =>
      runAs(client, 'authenticated', 'select org_id from members', { sub: OWNER }),
    );
    expect(rows).toEqual([{ org_id: 1 }]);
  });

  test('gives no SQL where a move would break a body that names the helper', async () => {
    const [{ help }] = await findingsOf(
      RULE,
      `${HELPER} create function g() returns bool language sql as 'select f(1, null)';`,
    );
    expect(help).toContain('change its name in public.g()');
    expect(help).not.toContain('\n\n');
  });
});

test.each([
  ['info', 'select body from notes where token = p'],
  ['info', 'select n.body from notes n join private.api_keys k using (org_id) where k.key_hash = md5(p)'],
  ['warning', 'select n.body from notes n join private.api_keys k using (org_id) where k.reset_code = p'],
  ['info', `select body from notes where token = current_setting('request.headers')::json ->> 'x-key'`],
  ['warning', 'select body from notes where token like p'],
  ['error', 'select body from notes where token = p or p is null'],
  ['error', 'select body from notes where token <> p'],
])('a stored secret is a check only where it must be known. %s: %s', async (level, body) => {
  const sql = `${SCHEMA} create table private.api_keys (org_id int, key_hash text, reset_code text);
    create function f(p text) returns text language sql security definer as $$ ${body} $$;`;
  expect(await levelsOf(RULE, sql)).toEqual([`${level} f`]);
});

test('a yes or no is info if policies ask for it, unless the function writes too', async () => {
  const ask = 'select exists (select from members where org_id = p_id and user_id = p_user)';
  const levels = (body, rest) => levelsOf(RULE, SCHEMA + define(body, 'f', 'bool') + rest);
  const policy = 'create policy team on members using (f(org_id, auth.uid()));';
  expect([await levels(ask, ''), await levels(ask, policy), await levels(WIPE + ask, policy)]).toEqual([
    ['warning f'],
    ['info f'],
    ['error f'],
  ]);
});
