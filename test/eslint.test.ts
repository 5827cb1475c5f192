import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';
import plugin from '../src/eslint/index.js';
import { lint } from '../src/index.js';
import { handler, SERVICE_KEY, storeWith, using } from './app/support.js';
import { folderWith } from './support/cli.js';

const FILES = {
  ...using('next'),
  'app/key.tsx': `'use client';\nexport const é = '😀', key = '${SERVICE_KEY}';`,
  'app/wrong.tsx': "'use client';\nimport { make } from '@/lib/server';\nmake();",
  'app/route.ts': 'export const key = process.env.SUPABASE_SERVICE_ROLE_KEY;',
  'app/meant.tsx': `'use client';\n// safegres-lint-disable-next-line\nuse('${SERVICE_KEY}');`,
  'app/key.test.tsx': `'use client';\nuse('${SERVICE_KEY}');`,
  'lib/server.ts':
    "import { createServerClient } from '@supabase/ssr';\nexport const make = () => createServerClient();",
  'src/db.ts': storeWith(
    "trips: { select: { filter: (q) => q.where('fleet_id', '=', who.fleetId) }, insert: { check: () => true } }",
  ),
  'src/trips.ts': handler(
    "conn.selectFrom('trips');\ndb.selectFrom('trips').clearWhere();\nstore.gated({ fleetId: 'f1' });",
  ),
};

const eslintIn = (cwd, ...more) =>
  new ESLint({
    cwd,
    overrideConfigFile: true,
    overrideConfig: [
      { files: ['**/*.{ts,tsx}'], languageOptions: { parser: tseslint.parser } },
      plugin.configs.recommended,
      ...more,
    ],
  });

test('each rule reports in ESLint what it does on the command line, at the same place', async () => {
  const cwd = folderWith(FILES);
  const results = await eslintIn(cwd).lintFiles('.');
  const inEditor = results.flatMap(({ filePath, messages }) =>
    messages.map((each) => [
      each.ruleId,
      relative(cwd, filePath),
      each.line,
      each.column,
      each.endColumn,
      each.message,
    ]),
  );
  const inCli = (await lint({ cwd })).findings.map(({ rule, location: at, message, help }) => [
    `safegres-lint/${rule}`,
    at.file,
    at.line,
    at.column,
    at.endColumn,
    `${message} ${help}`,
  ]);
  expect(inEditor.sort()).toEqual(inCli.sort());
  expect(new Set(inEditor.map(([id]) => id))).toEqual(new Set(Object.keys(plugin.configs.recommended.rules)));
});

test('it checks the text in the editor, saved or not, and takes the paths of clients', async () => {
  const rules = { 'safegres-lint/supabase-wrong-client-import': ['error', { serverClients: ['src/db.ts'] }] };
  const eslint = eslintIn(folderWith(FILES), { rules });
  const idsOf = async (text, filePath) =>
    (await eslint.lintText(text, { filePath }))[0].messages.map(({ ruleId }) => ruleId);
  expect(await idsOf("'use client';", 'app/key.tsx')).toEqual([]);
  expect(await idsOf(FILES['app/key.tsx'], 'app/new.tsx')).toEqual(['safegres-lint/service-role-in-client']);
  expect(await idsOf("'use client';\nimport { conn } from '../src/db';\nuse(conn);", 'app/new.tsx')).toEqual(
    Object.keys(rules),
  );
});

test('its page lists its rules', () => {
  const listed = [...readFileSync('docs/eslint.md', 'utf8').matchAll(/^\| \[`([\w-]+)`/gm)].map(([, id]) => id);
  expect(listed.sort()).toEqual(Object.keys(plugin.rules).sort());
});
