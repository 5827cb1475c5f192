import { expect, test } from 'vitest';
import { expectMarked, lintApp, using } from '../app/support.js';

const RULE = 'supabase-wrong-client-import';
const CLIENTS = {
  ...using('next'),
  'lib/on-server.ts': `import { createServerClient } from '@supabase/ssr';
    import { cookies } from 'next/headers';
    export const createClient = () => createServerClient(url, key, { cookies });`,
  'lib/in-browser.ts': `import { createBrowserClient } from '@supabase/ssr';
    export const createClient = () => createBrowserClient(url, key);
    export const BUCKET = 'a';`,
};
const uses = (from, before = '', mark = '') =>
  `${before}\nimport { createClient } from '@/lib/${from}'; ${mark}\nexport default () => createClient();`;
const check = (files, config) => expectMarked(RULE, { ...CLIENTS, ...files }, config);
const CLIENT = "'use client';";

test('each side with its own client is fine', () =>
  check({
    'app/page.tsx': `import Button from './button';\nimport { BUCKET } from '@/lib/in-browser';\nuse(Button, BUCKET);${uses('on-server')}`,
    'app/button.tsx': uses(
      'in-browser',
      `${CLIENT}\nimport act from './act';\nimport hook from './hook';\nuse(act, hook);`,
    ),
    'app/hook.ts': uses('in-browser'),
    'app/act.ts': uses('on-server', "'use server';"),
    'app/typed.tsx': `${CLIENT}\nimport type { createClient } from '@/lib/on-server';`,
    'pages/old.tsx': "import { createClient } from '@/lib/on-server';\nexport const getServerSideProps = createClient;",
  }));

test('client code, and what it imports, may not take the server client', () =>
  check({
    'app/a.tsx': uses('on-server', CLIENT, '// <- error'),
    'app/b.tsx': `${CLIENT}\nimport load from './load';\nuse(load);`,
    'app/load.ts': uses('on-server', '', '// <- error'),
  }));

test('pages, their components, route handlers and actions may not take the browser client', () =>
  check({
    'app/page.tsx': "import List from './list';\nexport default () => <List />;",
    'app/list.tsx': uses('in-browser', '', '// <- warning'),
    'app/api/route.ts': uses('in-browser', '', '// <- warning'),
    'app/act.ts': uses('in-browser', "'use server';", '// <- warning'),
    'app/unused.tsx': uses('in-browser'),
  }));

test('a module that makes both is judged by the export', () =>
  check({
    'lib/both.ts': `import { createBrowserClient, createServerClient } from '@supabase/ssr';
      export const a = () => createBrowserClient();
      export const b = () => createServerClient();
      export const createClient = () => (isBrowser ? a() : b());`,
    'app/a.tsx': `${CLIENT}\nimport { a, createClient } from '@/lib/both';\nuse(a, createClient);`,
    'app/b.tsx': `${CLIENT}\nimport { b } from '@/lib/both'; // <- error\nuse(b);`,
  }));

test("a module of the server's is no browser client, and a lazy import counts only where it is used", () =>
  check({
    'lib/supabase/server.ts':
      "import { createBrowserClient } from '@supabase/ssr';\nexport const createClient = () => createBrowserClient();",
    'app/page.tsx': uses('supabase/server'),
    'app/a.tsx': `${CLIENT}\nimport { LIMIT, used } from './limits';\nuse(LIMIT, used);`,
    'app/limits.ts': `export const LIMIT = 1;
      export const unused = async () => (await import('@/lib/on-server')).createClient();
      export async function used() { const { createClient } = await import('@/lib/on-server'); } // <- error`,
  }));

test('supabase/server and supabase/client are known by name', () => {
  const plain =
    "import { createClient as make } from '@supabase/supabase-js';\nexport const createClient = () => make();";
  return check({
    'lib/supabase/server.ts': plain,
    'lib/supabase/client.ts': plain,
    'app/a.tsx': uses('supabase/server', CLIENT, '// <- error'),
    'app/page.tsx': uses('supabase/client', '', '// <- warning'),
  });
});

test('the config names the clients, by import or by path, and a name that is no file is remarked on', async () => {
  const files = {
    'lib/x.ts': 'export const createClient = 1;',
    'lib/y.ts': 'export const createClient = 1;',
    'app/a.tsx': uses('x', CLIENT, '// <- error'),
    'app/page.tsx': uses('y', '', '// <- warning'),
  };
  await check(files, { app: { serverClients: ['@/lib/x'], browserClients: ['lib/y.ts'] } });
  const { diagnostics } = await lintApp(CLIENTS, { app: { serverClients: ['@/nowhere'] } });
  expect(diagnostics).toMatchObject([{ code: 'unused-config', message: expect.stringContaining('"@/nowhere"') }]);
});
