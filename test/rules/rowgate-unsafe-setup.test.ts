import { expect, test } from 'vitest';
import { expectMarked, fleetApp, lintApp, storeWith } from '../app/support.js';

const RULE = 'rowgate-unsafe-setup';

test('the Prisma adapter is an error, and its policies are not looked at', async () => {
  const files = {
    'db.ts': `import { prismaAdapter as adapt, withRowgate } from '@rowgate/prisma';
      export default withRowgate({
        adapter: adapt(prisma), // <- error
        policy: () => ({ trip: {} }),
      });`,
  };
  await expectMarked(RULE, files);
  expect((await lintApp(files)).findings).toHaveLength(1);
});

test.each(['true }, // <- warning', 'false },', "process.env.NODE_ENV === 'test' },"])(
  'disableContextValidation: %s',
  (value) =>
    expectMarked(RULE, {
      'db.ts': storeWith().replace('context:', `options: { disableContextValidation: ${value}\ncontext:`),
    }),
);

test.each([
  "store.gated({ fleetId: 'f1' }); // <- warning",
  'store.gated({ fleetId: req.query.fleet }); // <- warning',
  'const { fleetId } = await req.json();\nstore.gated({ fleetId }); // <- warning',
  "store.gated({ fleetId: String(req.headers['x-fleet']) }); // <- warning",
  "store.gated(new URL(req.url).searchParams.get('fleet')); // <- warning",
  'store.gated({ fleetId: null });',
  'store.gated({ fleetId: req.session.params.fleet });',
  'store.gated(await verify(req.headers.authorization));',
  'store.gated({ userId: req.user.id, fleetId: req.params.fleet });',
])('%s', (body) => expectMarked(RULE, fleetApp(body)));
