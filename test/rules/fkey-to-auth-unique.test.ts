import { expect, test } from 'vitest';
import { levelsOf } from '../support/lint.js';

const RULE = 'fkey-to-auth-unique';
const STRICT = { preset: 'strict' };

test.each([
  ['a text references auth.users (phone)', ['warning t']],
  ['a text, b text, foreign key (a, b) references auth.identities (provider_id, provider)', ['warning t']],
  ['a uuid references auth.users', []],
  ['a uuid references auth.users (id)', []],
  ['a uuid references auth.sso_providers (id)', []],
  ['a text unique, b text references t (a)', []],
])('%s', async (columns, levels) =>
  expect(await levelsOf(RULE, `create table t (${columns})`, STRICT)).toEqual(levels),
);
