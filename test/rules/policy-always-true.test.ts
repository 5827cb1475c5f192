import { expect, test } from 'vitest';
import { AS_ANN, AS_ANON, BOB, expectLeak, expectSound, plpgsqlHelper, rls, sqlHelper } from '../support/attacks.js';
import { findingsOf, levelsOf, lintSql } from '../support/lint.js';

const RULE = 'policy-always-true';
const NOTES = `create table notes (id int primary key, user_id uuid not null, body text); ${rls('notes')}`;
const rows = `insert into notes values (1, '${BOB}')`;
const deleting = (as) => ({ rows, as, statements: 'delete from notes' });

const OPEN = {
  true: 'create policy p on notes for delete using (true)',
  '1 = 1': 'create policy p on notes using (1 = 1)',
  'not false': 'create policy p on notes using (not false)',
  'a column equal to itself': 'create policy p on notes using (user_id = user_id)',
  'a required column that is not null': 'create policy p on notes using (id is not null)',
  'OR true': 'create policy p on notes using (user_id = auth.uid() or true)',
  'a nested OR true': 'create policy p on notes using ((user_id = auth.uid() or true) and true)',
  'OR true beside a filter': 'create policy p on notes using (id is not null and (user_id = auth.uid() or true))',
  'a helper that returns true': `${sqlHelper('ok()', 'boolean', 'select true')} create policy p on notes using (ok())`,
  'an ALTER POLICY': 'create policy p on notes using (false); alter policy p on notes using (true)',
  'a name for the service role': 'create policy "Service role manages notes" on notes using (true) with check (true)',
  'a restrictive policy for another role': `create policy p on notes using (true);
    create policy fence on notes as restrictive to authenticated using (user_id = auth.uid())`,
  'a restrictive policy for another command': `create policy p on notes for delete using (true);
    create policy fence on notes as restrictive for update using (user_id = auth.uid())`,
  'current_user in a definer helper, where it is the owner': `
    ${plpgsqlHelper('is_server()', "begin return current_user in ('postgres', 'service_role'); end")}
    create policy p on notes using (is_server())`,
};

test.each(Object.entries(OPEN))('anon deletes every row through %s', (_, policy) =>
  expectLeak(RULE, `${NOTES} ${policy}`, deleting(AS_ANON)),
);

const CLOSED = {
  'TO service_role': 'create policy p on notes to service_role using (true)',
  "a test of the token's role": "create policy p on notes using (auth.role() = 'service_role')",
  'a test of current_user': "create policy p on notes using (current_user = 'postgres')",
  'a restrictive policy': `create policy p on notes using (true);
    create policy fence on notes as restrictive using (user_id = auth.uid())`,
  'only a restrictive true': 'create policy p on notes as restrictive using (true)',
  'no expression': 'create policy p on notes',
  'revoked privileges': 'create policy p on notes using (true); revoke all on notes from anon, authenticated',
  'true AND the owner': 'create policy p on notes using (true and user_id = auth.uid())',
  'OR null': 'create policy p on notes using (user_id = auth.uid() or null)',
};

test.each(Object.entries(CLOSED))('nothing is open with %s', (_, policy) =>
  expectSound(RULE, `${NOTES} ${policy}`, deleting(AS_ANN)),
);

test('a restrictive policy that any user can meet narrows nothing', () =>
  expectLeak(
    RULE,
    `${NOTES} create policy p on notes to authenticated using (true);
      create policy mfa on notes as restrictive using (auth.jwt() ->> 'aal' = 'aal2')`,
    deleting({ ...AS_ANN, aal: 'aal2' }),
  ));

test('reading is reported for a leftover branch or a policy meant for the server, and not for plain true', async () => {
  const reading = { rows, as: AS_ANON, statements: 'select from notes' };
  const finding = await expectLeak(
    RULE,
    `${NOTES} create policy p on notes for select using (user_id = auth.uid() or 1 = 1)`,
    reading,
  );
  expect(finding.help).toContain('using (user_id = auth.uid());');
  await expectLeak(RULE, `${NOTES} create policy "Backend can read" on notes for select using (true)`, reading);
  expect(await levelsOf(RULE, `${NOTES} create policy p on notes for select using (true)`)).toEqual([]);
});

test.each([
  ['contact_messages (id int, email text)', 'for insert with check (true)', 'warning'],
  ['feedback (id int, user_id uuid)', 'for insert to anon, authenticated with check (true)', 'warning'],
  ['orgs (id uuid primary key)', 'for insert to authenticated with check (true)', 'warning'],
  ['tags (id int)', 'to authenticated using (true)', 'warning'],
  ['tags (id int)', 'for update using (auth.uid() is not null)', 'warning'],
  ['tags (id int)', 'for update using (true)', 'error'],
  ['notifications (id int, user_id uuid not null)', 'for insert with check (true)', 'error'],
  ['leads (id int, org_id uuid not null)', 'to authenticated using (true)', 'error'],
])('%s %s is graded %s', async (table, policy, level) => {
  const [name] = table.split(' ');
  expect(await levelsOf(RULE, `create table ${table}; ${rls(name)} create policy p on ${name} ${policy}`)).toEqual([
    `${level} ${name}`,
  ]);
});

test('one policy gets one finding, which names every command', async () => {
  const { findings } = await lintSql(`${NOTES} create policy p on notes using (true) with check (true)`);
  expect(findings.map(({ message }) => message)).toEqual([
    'Anyone, without signing in, can read, insert, update and delete every row of public.notes: policy "p" is always true.',
  ]);
});

test('what the API does not expose, or the history does not create, is no error', async () => {
  const hidden = `create schema app; grant usage on schema app to anon; create table app.t (id int); grant all on app.t to anon;
    ${rls('app.t')} create policy p on app.t using (true)`;
  expect(await levelsOf(RULE, hidden)).toEqual(['warning t']);
  expect(await levelsOf(RULE, hidden, { exposedSchemas: ['app'] })).toEqual(['error t']);
  expect(
    (await findingsOf(RULE, `${rls('elsewhere')} create policy p on elsewhere using (true)`)).map(
      ({ severity }) => severity,
    ),
  ).toEqual(['warning']);
});

test('OR true in the check of an update', () =>
  expectLeak(
    RULE,
    `${NOTES} create policy p on notes for update using (user_id = auth.uid()) with check (user_id = auth.uid() or true)`,
    {
      rows: `insert into notes values (1, '${AS_ANN.sub}')`,
      as: AS_ANN,
      statements: `update notes set user_id = '${BOB}'`,
    },
  ));

test('an open USING is reported for those who can also pass the check', async () => {
  const [taken] = await findingsOf(
    RULE,
    `${NOTES} create policy p on notes for update using (true) with check (user_id = auth.uid())`,
  );
  expect(taken).toMatchObject({ severity: 'error', message: expect.stringMatching(/^Any signed-in user can update/) });
  const [stopped] = await findingsOf(
    RULE,
    `${NOTES} create policy p on notes for update to anon using (true) with check (user_id = auth.uid())`,
  );
  expect(stopped).toMatchObject({
    severity: 'warning',
    message: expect.stringContaining('Only the check of the new row stops them.'),
  });
});

test('a statement that fails on what another policy reads is a warning, unless Postgres drops that policy', async () => {
  const failing =
    'create policy q on notes for delete using (body = (select email from auth.users where id = auth.uid()));';
  const [blocked] = await findingsOf(
    RULE,
    `${NOTES} ${failing} create policy p on notes for delete using (id is not null)`,
  );
  expect(blocked).toMatchObject({
    severity: 'warning',
    message: expect.stringContaining('anon may not use auth.users'),
  });
  await expectLeak(
    RULE,
    `${NOTES} ${failing} create policy p on notes for delete using (user_id = auth.uid() or true)`,
    deleting(AS_ANON),
  );
});
