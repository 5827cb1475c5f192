import { execFile } from 'node:child_process';
import { runProbe } from '../../src/engine/probe/probe.js';
import { CLI, folderWith } from '../support/cli.js';
import { dataApi, PUBLISHABLE_KEY } from '../support/data-api.js';
import { migration } from '../support/live.js';
import { onPostgres } from '../support/postgres.js';

export const ENV = { SUPABASE_PUBLISHABLE_KEY: PUBLISHABLE_KEY };

/** Runs the built CLI without blocking, since the API lives in this process. */
export function probeCli(args, cwd, env = ENV) {
  return new Promise((resolve) =>
    execFile(process.execPath, [CLI, 'probe', ...args], { cwd, env }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    ),
  );
}

export async function probeAt(url, files, limits = {}) {
  return (await runProbe({ cwd: folderWith(files), paths: [], url, env: ENV, limits: { pause: 1, ...limits } })).report;
}

/** Probes a database that has the migration, and then `since`: its rows, and whatever was changed by hand. */
export function probe(sql, since = '', { files = {}, ...options } = {}) {
  return onPostgres([sql, since], async (client) => {
    const api = await dataApi(client, options);
    return { ...(await probeAt(api.url, { ...migration(sql), ...files })), api };
  });
}

export const outcomesOf = (report) =>
  Object.fromEntries(report.probe.targets.map(({ name, outcome }) => [name, outcome]));
export const gistOf = (report) => report.findings.map(({ severity, subject }) => `${severity} ${subject.name}`);

export const table = (name, columns = '') =>
  `create table ${name} (id int primary key default 1, user_id uuid not null default gen_random_uuid(), body text${columns});\n`;
export const guarded = (name, policy, columns) =>
  `${table(name, columns)}alter table ${name} enable row level security;\n${policy ? `create policy ${policy.replace(' USING ', ` on ${name} for select using `)};\n` : ''}`;
export const fill = (...names) => names.map((name) => `insert into ${name} default values;`).join('\n');
export const OWN = 'own USING (user_id = auth.uid())';
