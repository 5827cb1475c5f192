import { expect, test } from 'vitest';
import { lintSql } from '../support/lint.js';

const times = (count, make, separator = '') => Array.from({ length: count }, (_, n) => make(n)).join(separator);
const helper = (name, body) =>
  `create function ${name}(o uuid, k int) returns boolean language sql stable set search_path = public as $$ ${body} $$;`;
const choices = (count) => times(count, (n) => `(k = ${n} or o = auth.uid())`, ' and ');

const SCHEMA = `
  create table orgs (id uuid primary key);
  create table members (org_id uuid not null references orgs, user_id uuid not null references auth.users, primary key (org_id, user_id));
  create table docs (id int primary key, org_id uuid not null references orgs, n int);
  alter table docs enable row level security;`;
const TANGLED = helper('tangled', `select ${choices(12)}`) + helper('wrapper', 'select tangled(o, k)');
const UNBOUND = 'exists (select from members m where m.user_id = auth.uid())';
const policy = (condition, name = 'p') => `create policy ${name} on docs to authenticated using (${condition});`;

async function check(sql) {
  const { findings, diagnostics } = await lintSql(SCHEMA + sql);
  return { rules: findings.map(({ rule }) => rule), gaps: diagnostics.map(({ message }) => message.split(': ')[1]) };
}

test('the helper at fault is named once, and not its wrapper or the policies', async () => {
  const { gaps } = await check(TANGLED + times(5, (n) => policy(`wrapper(org_id, n + ${n})`, `p${n}`)));
  expect(gaps).toEqual(['public.tangled().']);
});

test('the rest of the condition is still understood', async () => {
  const wide = helper('wide', `select ${times(2000, (n) => `k = ${n}`, ' or ')}`);
  const { rules, gaps } = await check(wide + policy(`n > 0 and (wide(org_id, n) or ${UNBOUND})`));
  expect(rules).toContain('unbound-membership');
  expect(gaps).toEqual(['public.wide().']);
});

test('a helper is followed where constant arguments prune it', async () => {
  const pruned = helper('pruned', `select case when k = 0 then true else ${choices(12)} end`);
  const { rules, gaps } = await check(pruned + policy('pruned(org_id, 0)'));
  expect(rules).toContain('policy-always-true');
  expect(gaps).toEqual([]);
});

test('of helpers that fit only apart, the costliest stands as unknown', async () => {
  const helpers = helper('small', `select ${choices(4)}`) + helper('large', `select ${choices(7)}`);
  expect((await check(helpers + policy('small(org_id, n) and large(org_id, n)'))).gaps).toEqual(['public.large().']);
});

test('a policy that is too large by itself is named, and not its helper', async () => {
  const own = times(12, (n) => `(n = ${n} or id = ${n})`, ' and ');
  const { gaps } = await check(helper('small', 'select o = auth.uid()') + policy(`small(org_id, n) and ${own}`));
  expect(gaps).toEqual(['policy "p" on public.docs.']);
});

test('user metadata is still found below a skipped helper', async () => {
  const flag = helper('flag', `select (auth.jwt() -> 'user_metadata' ->> 'admin')::boolean`);
  const tangled = helper('tangled', `select flag(o, k) and ${choices(12)}`);
  expect((await check(flag + tangled + policy('tangled(org_id, n)'))).rules).toContain('policy-user-metadata');
});
