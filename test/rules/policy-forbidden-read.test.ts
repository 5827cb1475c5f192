import { expect, test } from 'vitest';
import { levelsOf } from '../support/lint.js';

const RULE = 'policy-forbidden-read';
const CONFIG = { house: { forbiddenReads: { 'public.parties': ['my_party'] } } };

test.each([
  ['badges using (id in (select id from parties))', ['warning badges']],
  ['badges for insert with check (exists (select from badges b join parties p using (id)))', ['warning badges']],
  ['badges using (id in (select id from as_caller))', ['warning badges']],
  ['badges using (id in (select id from as_owner))', []],
  ['badges using (id = my_party())', []],
  ['parties for insert with check (not exists (select from parties))', []],
])('a policy on %s', async (policy, levels) => {
  const sql = `create table parties (id int); create table badges (id int);
    create view as_caller with (security_invoker) as select * from parties; create view as_owner as select * from parties;
    create function my_party() returns int language sql security definer as 'select id from parties';
    create policy p on ${policy}`;
  expect(await levelsOf(RULE, sql, CONFIG)).toEqual(levels);
});
