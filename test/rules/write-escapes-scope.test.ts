import { expect, test } from 'vitest';
import { ANN, AS_ANN, AWAY, BOB, expectLeak, expectSound, HOME, rls, sqlHelper } from '../support/attacks.js';
import { levelsOf } from '../support/lint.js';

const RULE = 'write-escapes-scope';
const MINE = 'org_id in (select my_orgs())';
const AUTHOR = 'author_id = auth.uid()';
const SCHEMA = `
  create table members (org_id uuid not null, user_id uuid not null);
  create table docs (id int primary key, org_id uuid not null default '${HOME}', author_id uuid not null, body text);
  ${rls('members', 'docs')}
  ${sqlHelper('my_orgs()', 'setof uuid', 'select org_id from members where user_id = auth.uid()')}
  create policy reads on docs for select to authenticated using (${MINE});`;
const READS_OWN = `create policy reads_own on docs for select to authenticated using (${AUTHOR});`;
const rows = `insert into members values ('${HOME}', '${ANN}'); insert into docs values (1, '${HOME}', '${ANN}')`;
const planting = { rows, as: AS_ANN, statements: `insert into docs values (2, '${AWAY}', '${ANN}')` };
const moving = { rows, as: AS_ANN, statements: `update docs set org_id = '${AWAY}' where id = 1` };
const policy = (text, name = 'p') => `create policy ${name} on docs ${text};`;
const trigger = (
  event,
  body,
) => `create function guard() returns trigger language plpgsql as $$ begin ${body}; return new; end $$;
  create trigger guard before ${event} on docs for each row execute function guard();`;

test.each([
  ['an insert that names only its author', policy(`for insert with check (${AUTHOR})`), planting],
  ['an insert that asks only for a session', policy('for insert with check (auth.uid() is not null)'), planting],
  ['an OR where AND was meant', policy(`for insert with check (${AUTHOR} or ${MINE})`), planting],
  ['FOR ALL with an open check', policy(`to authenticated using (${MINE}) with check (true)`), planting],
  [
    'a check that is weaker than USING',
    READS_OWN + policy(`for update using (${MINE}) with check (${AUTHOR})`),
    moving,
  ],
  ['an open check', READS_OWN + policy(`for update using (${MINE}) with check (true)`), moving],
  [
    "the open check of an admin's policy",
    READS_OWN +
      policy(`for update using (${MINE})`, 'edits') +
      policy("for update using (auth.jwt() ->> 'rank' = 'admin') with check (true)"),
    moving,
  ],
  [
    'a trigger about another column',
    policy(`for insert with check (${AUTHOR})`) + trigger('insert', "if new.body = '' then raise 'empty'; end if"),
    planting,
  ],
])('a row leaves its org through %s', (_, sql, attack) => expectLeak(RULE, SCHEMA + sql, attack));

test.each([
  ['a full check', policy(`for insert with check (${AUTHOR} and ${MINE})`), planting],
  ['a check of the org alone', policy(`for insert with check (${MINE})`), planting],
  ['USING that is reused', READS_OWN + policy(`for update using (${MINE})`), moving],
  ['FOR ALL with no check', policy(`using (${MINE})`), planting],
  [
    'a restrictive policy',
    policy(`for insert with check (${AUTHOR})`) + policy(`as restrictive using (${MINE})`, 'fence'),
    planting,
  ],
  [
    'an open check for admins alone',
    READS_OWN + policy("for update using (auth.jwt() ->> 'rank' = 'admin') with check (true)"),
    moving,
  ],
  [
    'column grants',
    `${READS_OWN + policy(`for update using (${MINE}) with check (true)`)} revoke update on docs from anon, authenticated; grant update (body) on docs to authenticated`,
    moving,
  ],
  [
    'a trigger that refuses',
    READS_OWN +
      policy(`for update using (${MINE}) with check (${AUTHOR})`) +
      trigger('update', "if new.org_id <> old.org_id then raise 'fixed'; end if"),
    moving,
  ],
  [
    'a trigger that sets the org',
    READS_OWN + policy(`for insert with check (${AUTHOR})`) + trigger('insert', `NEW.org_id := '${HOME}'`),
    { ...planting, statements: [planting.statements, `select from docs where org_id = '${AWAY}'`] },
  ],
])('it stays with %s', (_, sql, attack) => expectSound(RULE, SCHEMA + sql, attack));

test('a row that must stay readable moves only by an UPDATE with no WHERE', async () => {
  const sql = SCHEMA + policy(`for update using (${MINE}) with check (true)`);
  const { message } = await expectLeak(
    RULE,
    sql,
    { ...moving, statements: `update docs set org_id = '${AWAY}'` },
    'warning',
  );
  expect(message).toContain('no WHERE');
});

test("a row can be made in another user's name", () =>
  expectLeak(
    RULE,
    `create table notes (user_id uuid not null); ${rls('notes')} create policy reads on notes for select using (user_id = auth.uid());
      create policy p on notes for insert with check (auth.role() = 'authenticated')`,
    { as: AS_ANN, statements: `insert into notes values ('${BOB}')` },
  ));

test.each([
  [
    'a message to anyone',
    'letters (sender_id uuid, recipient_id uuid)',
    'auth.uid() in (sender_id, recipient_id)',
    'sender_id = auth.uid()',
  ],
  [
    'a request to join',
    'join_requests (org_id uuid, user_id uuid)',
    `user_id = auth.uid() or ${MINE}`,
    'user_id = auth.uid()',
  ],
  ['a new org', 'orgs (id uuid primary key, owner_id uuid)', 'id in (select my_orgs())', 'owner_id = auth.uid()'],
  [
    'a label that no one else goes by',
    'drafts (org_id uuid, user_id uuid)',
    'user_id = auth.uid()',
    'user_id = auth.uid()',
  ],
  ['a row that is nobody’s', 'hits (user_id uuid)', 'user_id = auth.uid()', 'user_id is null or user_id = auth.uid()'],
])('%s is ordinary', async (_, table, reads, check) => {
  const [name] = table.split(' ');
  const sql = `${SCHEMA} create table ${table}; ${rls(name)} create policy r on ${name} for select using (${reads});
    create policy w on ${name} for insert with check (${check})`;
  expect(await levelsOf(RULE, sql)).toEqual([]);
});

test('a trigger that only fills in a missing tenant guards nothing', () =>
  expectLeak(
    RULE,
    SCHEMA +
      policy(`for insert with check (${AUTHOR})`) +
      trigger('insert', `if new.org_id is null then new.org_id := '${HOME}'; end if`),
    planting,
  ));

test('a parent of their own does not place a row that is read by its tenant', () =>
  expectLeak(
    RULE,
    `${SCHEMA} create table folders (id int primary key, owner_id uuid); ${rls('folders')}
    create policy own on folders using (owner_id = auth.uid());
    alter table docs add folder_id int default 1 references folders;
    ${policy('for insert with check (folder_id in (select id from folders where owner_id = auth.uid()))')}`,
    { ...planting, rows: `insert into folders values (1, '${ANN}'); ${rows}` },
    'warning',
  ));

test.each([
  ['only their own folder is read', '(storage.foldername(name))[1] = auth.uid()::text', ['warning objects']],
  ['all of it is read', 'true', []],
])('an upload to any folder of a bucket, where %s', async (_, condition, levels) => {
  const sql = `create policy reads on storage.objects for select using (bucket_id = 'files' and ${condition});
    create policy adds on storage.objects for insert to authenticated with check (bucket_id = 'files');`;
  expect(await levelsOf(RULE, sql)).toEqual(levels);
});

test('a contact form that checks what is sent is ordinary', async () => {
  const sql = `create table contact_requests (user_id uuid, body text); ${rls('contact_requests')}
    create policy sends on contact_requests for insert with check (length(body) < 2000);`;
  expect(await levelsOf(RULE, sql)).toEqual([]);
});
