import { describe, expect, test } from 'vitest';
import {
  ANON_KEY,
  DEMO_KEY,
  expectMarked,
  manifest,
  PUBLISHABLE_KEY,
  SECRET_KEY,
  SERVICE_KEY,
  using,
} from '../app/support.js';
import { cli, folderWith } from '../support/cli.js';

const check = (files) => expectMarked('service-role-in-client', files);
const KEY = 'process.env.SUPABASE_SERVICE_ROLE_KEY';
const ADMIN = `export const admin = createClient(url, ${KEY}!);`;
const LEAK = `${ADMIN} // <- error`;
const client = (from, name = 'admin') =>
  `'use client';\nimport { ${name} } from '${from}';\nexport default () => <p onClick={${name}} />;`;

describe('Next.js', () => {
  const next = using('next');

  test('it follows imports from a client component, and shows the chain', async () => {
    const [finding] = await check({
      ...next,
      'tsconfig.json':
        '{ "extends": "@acme/not-installed", /* aliases */ "compilerOptions": { "paths": { "#/*": ["./src/*"] } } }',
      'src/app/page.tsx': `// A comment may come first.\n${client('#/lib', 'ban')}`,
      'src/lib/index.ts': "export * from './users';",
      'src/lib/users.ts': "import { admin } from './admin.js';\nexport const ban = () => admin.auth;",
      'src/lib/admin.ts': LEAK,
    });
    const chain = ['src/app/page.tsx', 'src/lib/index.ts', 'src/lib/users.ts', 'src/lib/admin.ts'];
    expect(finding.message).toContain(chain.join(' → '));
    expect(finding.related.map(({ location }) => location.file)).toEqual(chain.slice(0, -1));
  });

  test.each([
    ['"use server"', client('./admin'), `'use server';\n${ADMIN}`],
    ['server-only', client('./admin'), `import 'server-only';\n${ADMIN}`],
    ['import type', "'use client';\nimport type { admin } from './admin';", ADMIN],
    ['an inline type', "'use client';\nimport { type admin } from './admin';", ADMIN],
    ['a use as a type', "'use client';\nimport { admin } from './admin';\nlet a: typeof admin;", ADMIN],
    ['a comment', "'use client';\n// import { admin } from './admin';", ADMIN],
    ['a server component', "import { admin } from './admin';\nexport default () => admin;", ADMIN],
    ['a test for the window', client('./admin'), `export const admin = typeof window === 'undefined' ? ${KEY} : null;`],
    [
      'a guard',
      client('./admin'),
      `export function admin() {\nif (typeof window !== 'undefined') throw 1;\nreturn ${KEY}; }`,
    ],
    ['a mere test', client('./admin'), `export const admin = !!${KEY};`],
    ['a mention', client('./admin'), `// ${SERVICE_KEY}\nexport const admin = 'Set SUPABASE_SERVICE_ROLE_KEY';`],
  ])('%s ends it', (_, page, admin) => check({ ...next, 'app/page.tsx': page, 'app/admin.ts': admin }));

  test.each(["import './admin';", "const load = () => import('./admin');", "const { admin } = require('./admin');"])(
    '%s does not',
    (line) => check({ ...next, 'app/page.tsx': `'use client';\n${line}`, 'app/admin.ts': LEAK }),
  );

  test('a function that the browser loads and never uses is a warning, unless the value is inlined', () =>
    check({
      ...next,
      'app/page.tsx': client('./both', 'browser'),
      'app/both.ts': `export const browser = (isAdmin) => (isAdmin ? process.env.SUPABASE_SECRET_KEY : anon); // <- warning
        export const admin = () => ${KEY}; // <- warning
        export const eager = (() => process.env.SUPABASE_SERVICE_KEY)(); // <- error
        export const worse = () => process.env.NEXT_PUBLIC_SUPABASE_SERVICE_KEY; // <- error`,
    }));

  test('a module that validates the environment is fine, and reading the key from it is not', () =>
    check({
      ...next,
      'env.ts': `export const env = createEnv({ runtimeEnv: { SUPABASE_SERVICE_ROLE_KEY: ${KEY} } });`,
      'app/page.tsx': "'use client';\nimport { env } from '@/env';\nuse(env.SUPABASE_SERVICE_ROLE_KEY); // <- error",
    }));

  test('the pages router strips what only getServerSideProps uses', () =>
    check({
      ...next,
      'pages/a.tsx': `import { admin } from '../lib/safe';
        const key = ${KEY};
        export const getServerSideProps = () => admin(key);
        export default function Page() { const admin = 1; return <p>{admin}</p>; }`,
      'pages/b.tsx':
        "import { admin } from '../lib/leaked';\nexport const getStaticProps = admin;\nexport default () => admin;",
      'pages/api/c.ts': ADMIN,
      'lib/safe.ts': ADMIN,
      'lib/leaked.ts': LEAK,
    }));

  test('next.config inlines its env', () =>
    check({
      ...next,
      'app/a.ts': "'use client'; use(process.env.KEY);",
      'next.config.js': `module.exports = {\nserverRuntimeConfig: { a: ${KEY} },\nenv: { KEY: ${KEY} }, // <- error\n};`,
    }));

  test('next.config inlines nothing that client code does not name', () =>
    check({ ...next, 'next.config.js': `export default { env: { KEY: ${KEY} } }; // <- warning` }));

  test('a workspace package is followed by its exports', () =>
    check({
      'apps/web/package.json': manifest(['next', '@acme/db']),
      'apps/web/app/page.tsx': client('@acme/db/admin'),
      'packages/db/package.json': manifest(['@supabase/supabase-js'], {
        name: '@acme/db',
        exports: { './*': { default: './dist/*.js' } },
      }),
      'packages/db/src/admin.ts': LEAK,
      'packages/db/src/jobs.ts': ADMIN,
    }));
});

test.each([
  [`'${SERVICE_KEY}' // <- error`],
  [`\`Bearer ${SECRET_KEY}\` // <- error`],
  ['process.env.SUPABASE_SERVICE_ROLE // <- error'],
  ["process.env['SUPABASE_SECRET_KEY'] // <- error"],
  [`1; const { SUPABASE_SERVICE_ROLE_KEY } = process.env // <- error`],
  [`['${ANON_KEY}', '${DEMO_KEY}', '${PUBLISHABLE_KEY}', 'sb_secret_${'x'.repeat(31)}']`],
  [
    '[process.env.NEXT_PUBLIC_SUPABASE_ANON_KEY, process.env.STRIPE_SECRET_KEY, process.env.CUSTOMER_SERVICE_ROLE, ROLES.SERVICE_ROLE, form.serviceRoleKey]',
  ],
])('key %#', (value) => check({ ...using('next'), 'app/a.ts': `'use client';\nexport const key = ${value}` }));

describe('other frameworks', () => {
  const VITE_LEAK = 'export const key = import.meta.env.VITE_SUPABASE_SERVICE_ROLE_KEY; // <- error';

  test('Vite bundles what index.html loads, and no script or edge function', () =>
    check({
      ...using('vite'),
      'index.html':
        '<!-- <script src="/src/unused.ts"></script> -->\n<script type="module" src="/src/main.ts"></script>',
      'tsconfig.json': '{ "references": [{ "path": "./tsconfig.app.json" }] }',
      'tsconfig.app.json': '{ "compilerOptions": { "paths": { "keys": ["./src/key.ts"] } } }',
      'src/main.ts': "import { key } from 'keys';\nuse(key);",
      'src/key.ts': VITE_LEAK,
      'src/unused.ts': ADMIN,
      'scripts/seed.ts': `const key = '${SERVICE_KEY}';`,
      'supabase/functions/a/index.ts': "Deno.env.get('SUPABASE_SERVICE_ROLE_KEY');",
    }));

  test('with no entry in sight, all of src is bundled', () =>
    check({ ...using('vite', 'react'), 'src/key.ts': VITE_LEAK, 'src/server/admin.ts': ADMIN }));

  test('a server that has Vite for its tests is no bundle', () =>
    check({ ...using('vite', 'express'), 'vite.config.ts': '', 'src/admin.ts': ADMIN }));

  test('a page with an inline script', () =>
    check({ 'index.html': `<p>é</p>\n<script>\ncreateClient(url, '${SERVICE_KEY}') // <- error\n</script>` }));

  test('an app with no package.json of its own is told by its files', () =>
    check({
      'apps/a/next.config.js': '',
      'apps/a/pages/a.tsx': LEAK,
      'apps/a/pages/api/a.ts': ADMIN,
      'app/root.tsx': LEAK,
    }));

  test('Expo', () =>
    check({
      ...using('expo'),
      'app/index.tsx': "import { key } from '@/lib/key';\nexport default () => key;",
      'app/ban+api.ts': ADMIN,
      'app.json': `{ "expo": { "extra": { "key": "${SECRET_KEY}" } }, "is": "<- error" }`,
      'lib/key.native.ts': 'export const key = process.env.EXPO_PUBLIC_SUPABASE_SERVICE_ROLE_KEY; // <- error',
      'lib/unused.ts': ADMIN,
    }));

  test('SvelteKit', () =>
    check({
      ...using('@sveltejs/kit'),
      'tsconfig.json': '{ "extends": "./.svelte-kit/tsconfig.json" }',
      'src/routes/+page.svelte': `<script lang="ts" generics="T extends Array<string>">\nimport { key } from '$lib/key';\n</script>\n<p>{key} ${KEY}</p>`,
      'src/routes/+page.ts':
        "import { env } from '$env/dynamic/public';\nexport const load = () => env.PUBLIC_SERVICE_ROLE_KEY; // <- error",
      'src/routes/+page.server.ts': "import { SUPABASE_SERVICE_ROLE_KEY } from '$env/static/private';",
      'src/lib/key.ts':
        "import { PUBLIC_SERVICE_ROLE_KEY } from '$env/static/public'; // <- error\nexport const key = PUBLIC_SERVICE_ROLE_KEY;",
      'src/lib/server/admin.ts': ADMIN,
    }));

  test('Nuxt', () =>
    check({
      ...using('nuxt'),
      'nuxt.config.ts': `export default { runtimeConfig: {\nkey: ${KEY},\npublic: { key: ${KEY} }, // <- error\n} };`,
      'pages/a.vue': `<template><p /></template>\n<script>// one</script>\n<script setup lang="ts">\nconst a = useRuntimeConfig().public.supabaseServiceKey // <- error\n</script>`,
      'pages/b.vue': `<script setup>if (import.meta.server) use(${KEY})</script>`,
      'components/c.server.vue': `<script setup>use(${KEY})</script>`,
      'composables/admin.ts': LEAK,
      'pages/d.vue': '<template>{{ admin }}</template>',
      'utils/used.ts': LEAK,
      'utils/unused.ts': ADMIN.replace('admin', 'other'),
      'plugins/admin.server.ts': ADMIN,
      'server/api/a.ts': ADMIN,
    }));

  test('Remix', () =>
    check({
      ...using('@remix-run/react'),
      'app/routes/a.tsx': `import { admin } from '~/admin.server';\nexport const loader = () => ${KEY};\nexport default () => admin;`,
      'app/routes/b.tsx': `export const clientLoader = () => ${KEY}; // <- error`,
      'app/admin.server.ts': ADMIN,
    }));

  test('Astro sends its script tags and hydrated components, and not its frontmatter', () =>
    check({
      ...using('astro'),
      'src/pages/a.astro': `---
import Still from '../Still.tsx';
import Live from '../Live.tsx';
if (!import.meta.env.SUPABASE_SERVICE_ROLE_KEY) return use(import.meta.env.SUPABASE_SERVICE_ROLE_KEY);
---
<Still /><Live go={() => 1} client:load />
<script>use(import.meta.env.PUBLIC_SUPABASE_SERVICE_KEY) // <- error
</script>`,
      'src/Still.tsx': `export default () => ${KEY};`,
      'src/Live.tsx': `export default () => ${KEY}; // <- error`,
    }));

  test('TanStack Start keeps handlers on the server', () =>
    check({
      ...using('@tanstack/react-start'),
      'src/routes/a.tsx':
        "import { admin } from '../admin';\nconst ban = createServerFn().validator(v).handler(() => admin);\nexport default () => ban;",
      'src/admin.ts': ADMIN,
    }));
});

test('env files are read though git ignores them', () =>
  check({
    ...using('next'),
    '.gitignore': '.env*\nold/',
    '.env.local': [
      `SUPABASE_SERVICE_ROLE_KEY=${SERVICE_KEY}`,
      `export NEXT_PUBLIC_SUPABASE_ANON_KEY="${SERVICE_KEY}" # <- error`,
      'NEXT_PUBLIC_KEY=${SUPABASE_SERVICE_ROLE_KEY} # <- error',
      'NEXT_PUBLIC_SUPABASE_SERVICE_ROLE_KEY=opaque # <- error',
      `NEXT_PUBLIC_LOCAL_SERVICE_ROLE_KEY=${DEMO_KEY}`,
      `NEXT_PUBLIC_OTHER=${ANON_KEY}`,
      `# NEXT_PUBLIC_OLD=${SERVICE_KEY}`,
      `PUBLIC_KEY=${SERVICE_KEY}`,
      '# safegres-lint-disable-next-line service-role-in-client',
      `NEXT_PUBLIC_MEANT=${SECRET_KEY}`,
    ].join('\r\n'),
    '.env.example': 'SUPABASE_SERVICE_ROLE_KEY=\nNEXT_PUBLIC_SERVICE_ROLE_KEY= # <- warning',
    'old/.env': `NEXT_PUBLIC_KEY=${SERVICE_KEY}`,
  }));

test.each(['text', 'json', 'sarif', 'github', 'markdown'])('no key is in the %s output', (format) => {
  const cwd = folderWith({
    ...using('next'),
    '.env': `DB=hunter2hunter2\nNEXT_PUBLIC_SERVICE_ROLE_KEY=hunter2hunter2\nNEXT_PUBLIC_A=${SECRET_KEY}`,
    'a.ts': `'use client'; const a = '${SERVICE_KEY}', b = '${SECRET_KEY}';`,
    'b.ts': `'use client'; const '${SERVICE_KEY}' ${SECRET_KEY};`,
  });
  const { status, stdout, stderr } = cli(['--format', format], cwd);
  expect([status, stdout]).toEqual([1, expect.stringContaining('service-role-in-client')]);
  expect(stdout + stderr).not.toMatch(new RegExp(`hunter2|aB3dE5|${SERVICE_KEY.split('.')[1].slice(5, 25)}`));
});
