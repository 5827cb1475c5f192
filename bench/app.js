// What 5,000 source files add to a run: `npm run bench:app`.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const FILES = 5000;
const TABLES = 50;
const RUNS = 7;
/** Makes the process say, as it ends, how much CPU time all its threads took. */
const REPORT_CPU = `data:text/javascript,process.on('exit', () => console.error(JSON.stringify(process.cpuUsage())))`;

const range = (length) => Array.from({ length }, (_, place) => place);
const tableOf = (place) => `t${place % TABLES}`;

const SQL = range(TABLES).map(
  (place) => `
create table t${place} (id bigint primary key, user_id uuid);
alter table t${place} enable row level security;
create policy own on t${place} for ${place === 0 ? 'select' : 'all'} using (user_id = (select auth.uid()));`,
);

/** About 4 kB of ordinary code. */
const filler = (name) =>
  range(16)
    .map(
      (place) => `
export function ${name}Part${place}({ items }: { items: { id: number; label: string }[] }) {
  const shown = items.filter((item) => item.label.length > ${place});
  return <ul className="flex flex-col gap-2">{shown.map((item) => <li key={item.id}>{item.label}</li>)}</ul>;
}`,
    )
    .join('\n');

/** Of each ten files: a page, a route with the admin client, four client components, a hook that queries, three helpers. */
function sourcesOf(feature) {
  const folder = `src/features/f${feature}`;
  const imports = (...names) =>
    names
      .map((name) => `import { ${name}Part0 } from '@/features/f${feature}/${name}';\nuse(${name}Part0);\n`)
      .join('');
  const shared = `import { useState } from 'react';\nimport { h0Part1 } from '../f${feature >> 1}/h0';\nuse(useState, h0Part1);\n`;
  const operation = feature === 0 ? 'delete' : 'select';
  return [
    [
      `src/app/f${feature}/page.tsx`,
      `import { server } from '@/lib/server';\n${imports('c0', 'c1')}server().from('${tableOf(feature)}').select();${filler('page')}`,
    ],
    [
      `src/app/api/f${feature}/route.tsx`,
      `import { admin } from '@/lib/admin';\nadmin.from('${tableOf(feature)}').delete();${filler('route')}`,
    ],
    ...range(4).map((place) => [
      `${folder}/c${place}.tsx`,
      `'use client';\n${shared}${imports('hook', 'h1', 'h2')}${filler(`c${place}`)}`,
    ]),
    [
      `${folder}/hook.tsx`,
      `import { browser } from '@/lib/browser';\nbrowser().from('${tableOf(feature)}').${operation}();${filler('hook')}`,
    ],
    ...range(3).map((place) => [`${folder}/h${place}.tsx`, filler(`h${place}`)]),
  ];
}

const DATABASE = [['supabase/migrations/1_tables.sql', SQL.join('')]];
const APP = [
  ['package.json', '{ "dependencies": { "next": "*", "@supabase/ssr": "*" } }'],
  ['tsconfig.json', '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }'],
  ['.gitignore', 'node_modules\n.next\n.env*\n*.log'],
  ['src/lib/admin.ts', 'export const admin = createClient(url, process.env.SUPABASE_SERVICE_ROLE_KEY);'],
  [
    'src/lib/server.ts',
    "import { createServerClient } from '@supabase/ssr';\nexport const server = () => createServerClient();",
  ],
  [
    'src/lib/browser.ts',
    "import { createBrowserClient } from '@supabase/ssr';\nexport const browser = () => createBrowserClient();",
  ],
  ['src/leak.tsx', "'use client';\nimport { admin } from '@/lib/admin';\nuse(admin);"],
  ...range(FILES / 10).flatMap(sourcesOf),
];

/** The same app, whose routes all query through RowGate. */
const WITH_ROWGATE = [
  ...APP.map(([name, text]) => [
    name,
    text.replace(
      /admin\.from\((.*?)\)\.delete\(\)/,
      (_, table) => `import { store } from '@/lib/store';\nstore.gated(user).deleteFrom(${table})`,
    ),
  ]),
  [
    'src/lib/store.ts',
    "import { withRowgate } from '@rowgate/kysely';\nexport const store = withRowgate({ policy: () => ({ t1: {} }) });",
  ],
];

function write(root, files) {
  for (const [name, text] of files) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  return root;
}

function run(cwd) {
  const started = performance.now();
  const { stdout, stderr } = spawnSync(process.execPath, ['--import', REPORT_CPU, CLI, '--format', 'json'], {
    cwd,
    encoding: 'utf8',
  });
  const { user, system } = JSON.parse(stderr);
  return {
    wall: performance.now() - started,
    cpu: (user + system) / 1000,
    rules: JSON.parse(stdout).findings.map(({ rule }) => rule),
  };
}

const root = mkdtempSync(join(tmpdir(), 'safegres-bench-'));
try {
  const apps = { 'SQL alone': [], 'with the app': APP, 'with RowGate too': WITH_ROWGATE };
  const folders = Object.entries(apps).map(([name, files]) => write(join(root, name), [...DATABASE, ...files]));
  const rounds = range(RUNS).map(() => folders.map(run));
  for (const rule of ['service-role-in-client', 'supabase-query-denied', 'rowgate-missing-handler'])
    if (!rounds[0][2].rules.includes(rule)) throw new Error(`The planted ${rule} fault was not found.`);
  const median = (place, key) => Math.round(rounds.map((round) => round[place][key]).sort((a, b) => a - b)[RUNS >> 1]);
  const rowOf = (place) => ({
    wall: median(place, 'wall'),
    'wall added': median(place, 'wall') - median(0, 'wall'),
    cpu: median(place, 'cpu'),
    'cpu added': median(place, 'cpu') - median(0, 'cpu'),
  });
  const megabytes = APP.reduce((sum, [, text]) => sum + text.length, 0) / 1e6;
  console.log(`${FILES} files, ${megabytes.toFixed(0)} MB; median of ${RUNS} runs, in ms; Node ${process.version}`);
  console.log(`${cpus().length} x ${cpus()[0].model}, load average ${loadavg()[0].toFixed(1)}`);
  console.table(Object.fromEntries(Object.keys(apps).map((name, place) => [name, rowOf(place)])));
} finally {
  rmSync(root, { recursive: true, force: true });
}
