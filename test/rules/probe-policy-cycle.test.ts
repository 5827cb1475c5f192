import { expect, test } from 'vitest';
import { fill, guarded, OWN, probe } from '../probe/support.js';

const CYCLE = 'create policy peers on members for select using (id in (select id from members));';
const THROUGH_FUNCTION = `
  create function ids() returns setof int language plpgsql as $$ begin return query select id from members; end $$;
  create policy peers on members for select using (id in (select ids()));`;

test.each([
  ['in the migrations', CYCLE, '', 'have a cycle'],
  ['made by hand', '', CYCLE, '--live'],
  ['through a function', THROUGH_FUNCTION, '', 'have a cycle'],
])('a cycle %s', async (_, written, byHand, help) => {
  const { findings, diagnostics } = await probe(guarded('members', OWN) + written, byHand + fill('members'));
  expect(findings).toMatchObject([
    { rule: 'probe-policy-cycle', severity: 'error', location: { line: 1 }, help: expect.stringContaining(help) },
  ]);
  expect(diagnostics[0].message).toBe('Not probed, because policies recurse: public.members.');
});
