import { expect, test } from 'vitest';
import { onPostgres } from '../support/postgres.js';
import { fixture, provedOf, proveSql, repeat, statusesOf } from '../support/prove.js';

const observedOf = (run) =>
  Object.fromEntries(provedOf(run).map(({ subject, proof }) => [subject.name, proof.observed]));

test('what a trigger stops is refuted, and a real server agrees', async () => {
  const run = await proveSql(fixture('false-alarms'));
  expect(statusesOf(run)).toEqual(['policy-always-true drafts: refuted', 'write-escapes-scope notes: refuted']);
  expect(observedOf(run).drafts).toBe('an anonymous caller could not delete 1 draft of user B: not yours (P0001)');
  expect(run.tests).toEqual([]);
  await onPostgres(fixture('false-alarms'), async (client) => {
    const notes = provedOf(run).find(({ subject }) => subject.name === 'notes');
    expect(await repeat(client, notes.proof)).toBe(0);
  });
});

test('nothing is refuted on a database that lacks part of the history', async () => {
  const run = await proveSql([fixture('false-alarms'), 'select 1 / 0;']);
  expect(statusesOf(run)).toEqual([
    'policy-always-true drafts: inconclusive',
    'write-escapes-scope notes: inconclusive',
  ]);
  expect(observedOf(run).notes).toMatch(/but part of the history failed on embedded Postgres$/);
  expect(run.report.diagnostics.map(({ code }) => code)).toContain('statement-fails');
});

test('what cannot be tried is inconclusive and says why, and the run goes on', async () => {
  const run = await proveSql(
    `create table impossible (id int not null check (id > 1 and id < 1));
     create table endless (id int primary key, user_id uuid not null);
     create function spin() returns trigger language plpgsql set search_path = '' as $$ begin loop end loop; end $$;
     create trigger spin before insert on endless for each row execute function spin();
     create table later (id int primary key);
     create table essays (id int primary key, user_id uuid not null, body text not null);
     alter table essays enable row level security;
     create policy editing on essays for update using (true);
     create function vet() returns trigger language plpgsql set search_path = '' as $$
     begin if length(new.body) < 500 then raise exception 'too short'; end if; return new; end $$;
     create trigger vet before update on essays for each row execute function vet();
     create table members (org_id uuid not null, user_id uuid not null);
     alter table members enable row level security;
     create policy mates on members for select using (org_id in (select org_id from members where user_id = auth.uid()));
     create table invoices (id int primary key, org_id uuid not null);
     alter table invoices enable row level security;
     create policy any_member on invoices for select using (exists (select from members where user_id = auth.uid()));
     create table unfillable (user_id uuid not null check (user_id is null));
     alter table unfillable enable row level security;
     create policy own on unfillable for select using (user_id = (select auth.uid()));`,
    {},
    { timeLimit: 5000 },
  );
  expect(statusesOf(run).sort()).toEqual([
    'policy-always-true essays: inconclusive',
    'policy-recursion members: confirmed',
    'rls-disabled endless: inconclusive',
    'rls-disabled impossible: inconclusive',
    'rls-disabled later: confirmed',
    'unbound-membership invoices: inconclusive',
  ]);
  expect(observedOf(run)).toMatchObject({
    endless: 'embedded Postgres was lost on a statement: it did not end within 5 s',
    essays: expect.stringContaining('but a trigger may let other values through'),
    impossible: expect.stringContaining('no valid row of public.impossible could be made'),
    invoices: expect.stringContaining('infinite recursion'),
  });
  expect(run.report.diagnostics).toMatchObject([
    { code: 'unswept-table', message: expect.stringContaining('public.unfillable was not swept') },
  ]);
});
