import { inject } from 'vitest';
import { runLint } from '../../src/engine/run.js';
import { folderWith } from './cli.js';

export const urlOf = ({ database }, login = 'postgres:postgres') =>
  `postgres://${login}@127.0.0.1:${inject('postgresPort')}/${database}`;

/** Audits a test's database from a folder with these files. */
export async function audit(client, files = {}, login = undefined) {
  const cwd = folderWith(files);
  const { report } = await runLint({
    cwd,
    paths: [],
    backend: { kind: 'server', url: urlOf(client, login), env: { HOME: cwd } },
  });
  return report;
}

export const migration = (sql) => ({ 'supabase/config.toml': '', 'supabase/migrations/1_a.sql': sql });

/** One strict rule's findings on a test's database. */
export async function strictFindingsOf(rule, client, files = {}, login = undefined) {
  const { findings } = await audit(client, { ...files, ...STRICT }, login);
  return findings.filter((finding) => finding.rule === rule);
}

export const STRICT = { 'safegres-lint.config.json': '{ "preset": "strict" }' };
