import { expect, test } from 'vitest';
import { cli, folderWith, jsonOf } from '../support/cli.js';
import { lintApp, SERVICE_KEY, using } from './support.js';

const LEAK = `'use client';\nexport const key = '${SERVICE_KEY}';`;
const rulesOf = ({ findings }) => findings.map(({ rule }) => rule);

test('a project with no SQL is input if it uses Supabase or RowGate', () => {
  const run = (files, ...args) => cli(args, folderWith({ 'a.ts': 'export {};', ...files }));
  expect(run(using())).toMatchObject({ status: 0, stdout: expect.stringContaining('No problems found') });
  expect(run({ 'b.ts': "import '@rowgate/core';" }).status).toBe(0);
  expect(run({ 'package.json': '{}' })).toMatchObject({ status: 2, stderr: expect.stringContaining('No SQL to lint') });
  expect(run(using(), 'snapshot').status).toBe(2);
});

test('a migrations folder or an SQL file, named alone, reads no app code', async () => {
  const files = {
    ...using(),
    'a.ts': LEAK,
    'supabase/migrations/1_a.sql': 'select 1;',
    'supabase/migrations/a.ts': LEAK,
  };
  for (const path of ['supabase', 'supabase/migrations', 'supabase/migrations/1_a.sql'])
    expect(await lintApp(files, {}, [path])).toMatchObject({ findings: [], summary: { files: 1 } });
  expect(rulesOf(await lintApp(files))).toHaveLength(2);
});

test('what git ignores, dependencies and tests are not read', async () => {
  const paths = ['out/a.js', 'node_modules/a/a.js', '.next/a.js', 'a.test.tsx'];
  const files = { ...using(), '.gitignore': 'out', ...Object.fromEntries(paths.map((path) => [path, LEAK])) };
  expect(rulesOf(await lintApp(files))).toEqual([]);
});

test('a file that does not parse is a diagnostic, and the rest is checked', async () => {
  const report = await lintApp({
    ...using(),
    'package.json': '{ broken',
    'a.ts': LEAK,
    'b.vue': '<p />\n<script>const = ;</script>',
  });
  expect(rulesOf(report)).toEqual(['service-role-in-client']);
  expect(report.diagnostics).toMatchObject([{ code: 'ignored-input', location: { file: 'b.vue', line: 2 } }]);
});

test('in a large project only the files that can matter are parsed', async () => {
  const many = Object.fromEntries(
    Array.from({ length: 150 }, (_, place) => [`f${place}.ts`, "'use client'; const = ;"]),
  );
  const { diagnostics } = await lintApp({ ...using(), ...many, 'a.ts': `${LEAK} const = ;` });
  expect(diagnostics.map(({ location }) => location.file)).toEqual(['a.ts']);
});

test('comments, accept and levels work as for SQL', async () => {
  const comment = '// safegres-lint-disable-next-line service-role-in-client\n';
  const report = await lintApp(
    {
      ...using(),
      'a.ts': LEAK.replace('export', `${comment}export`),
      'b.ts': LEAK,
      'c.ts': LEAK,
      'd.ts': `${comment}use();`,
    },
    {
      accept: [{ rule: 'service-role-in-client', object: 'b.ts', reason: 'A test.' }],
      rules: { 'service-role-in-client': 'info' },
    },
  );
  expect(report).toMatchObject({
    findings: [{ severity: 'info', location: { file: 'c.ts' } }],
    diagnostics: [{ code: 'unused-suppression', location: { file: 'd.ts' } }],
    summary: { suppressed: 2 },
  });
});

test('cycles of imports and of values end', async () => {
  const cwd = folderWith({
    ...using(),
    'a.ts':
      "'use client';\nexport * from './b';\nimport { b } from './b';\nexport const a = b.next();\nconst f = () => f();\nf().from('t').select(a);",
    'b.ts':
      "import '@rowgate/core';\nexport * from './a';\nimport { a, c } from './a';\nexport const b = a;\nb.gated(c).selectFrom('t');\nfunction g(db) { g(db.where(1)); db.selectFrom('t'); }",
  });
  expect(jsonOf([], cwd).findings).toEqual([]);
});
