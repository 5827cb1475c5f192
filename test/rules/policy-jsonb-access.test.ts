import { expect, test } from 'vitest';
import { levelsOf } from '../support/lint.js';

const RULE = 'policy-jsonb-access';
const STRICT = { preset: 'strict' };

const history = (policy) => `
  create table docs (owner uuid, meta jsonb);
  create index on docs using gin (meta);
  create table plans (flags json);
  create function is_pro() returns boolean language sql as $$ select (flags ->> 'pro')::boolean from plans $$;
  create policy p on docs ${policy};`;

test.each([
  [`using (meta ? 'k')`, ['warning docs']],
  [`for insert with check (meta ->> 'k' = 'x')`, ['warning docs']],
  ['using (is_pro())', ['warning docs']],
  [`using (owner::text = auth.jwt() ->> 'sub')`, []],
])('%s', async (policy, levels) => {
  expect(await levelsOf(RULE, history(policy), STRICT)).toEqual(levels);
  expect(await levelsOf(RULE, history(policy))).toEqual([]);
});
