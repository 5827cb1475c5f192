import { expect } from 'vitest';
import { lint } from '../../src/index.js';
import { folderWith } from '../support/cli.js';

// Put together at run time, so that secret scanners do not take this file for a leak.
const random = (length) => 'aB3dE5gH7jK9'.repeat(8).slice(0, length);
const base64url = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
export const jwt = (claims) => `${base64url({ alg: 'HS256' })}.${base64url(claims)}.${random(43)}`;
export const SERVICE_KEY = jwt({ iss: 'supabase', role: 'service_role' });
export const ANON_KEY = jwt({ iss: 'supabase', role: 'anon' });
export const DEMO_KEY = jwt({ iss: 'supabase-demo', role: 'service_role' });
export const SECRET_KEY = `sb_secret_${random(31)}`;
export const PUBLISHABLE_KEY = `sb_publishable_${random(31)}`;

export const manifest = (dependencies, rest = {}) =>
  JSON.stringify({ dependencies: Object.fromEntries(dependencies.map((name) => [name, '*'])), ...rest });
export const using = (...dependencies) => ({ 'package.json': manifest(['@supabase/supabase-js', ...dependencies]) });

export const lintApp = (files, config = {}, paths = []) => lint({ cwd: folderWith(files), paths, config });

export async function findingsIn(rule, files, config) {
  return (await lintApp(files, config)).findings.filter((finding) => finding.rule === rule);
}

/** The rule reports just the lines that end in `<- error` or `<- warning`, at that level. */
export async function expectMarked(rule, files, config) {
  const marked = Object.entries(files).flatMap(([path, text]) =>
    text.split('\n').flatMap((line, place) => {
      const level = /<- (error|warning)/.exec(line)?.[1];
      return level ? [`${path}:${place + 1} ${level}`] : [];
    }),
  );
  const report = await lintApp(files, config);
  const findings = report.findings.filter((finding) => finding.rule === rule);
  expect(findings.map(({ location: { file, line }, severity }) => `${file}:${line} ${severity}`).sort()).toEqual(
    marked.sort(),
  );
  expect(report.diagnostics.filter(({ code }) => code === 'ignored-input')).toEqual([]);
  return findings;
}

export const FLEET_SQL = `
create table fleets (id uuid primary key, name text);
create table trips (id uuid primary key, fleet_id uuid not null references fleets, note text);
create table countries (code text primary key, name text);
`;

export const SOUND_POLICY = `{
  select: { filter: (q, t) => q.where(\`\${t}.fleet_id\`, '=', who.fleetId) },
  insert: { check: async (_db, row) => row.fleet_id === who.fleetId },
  update: {
    filter: (q, t) => q.where(\`\${t}.fleet_id\`, '=', who.fleetId),
    check: async (_db, row) => row.fleet_id === undefined || row.fleet_id === who.fleetId,
  },
  delete: { filter: (q, t) => q.where(\`\${t}.fleet_id\`, '=', who.fleetId) },
}`;

/** A module that exports `conn` and `store`. `policies` is the inside of the object of policies. */
export const storeWith = (policies = `trips: ${SOUND_POLICY}`, before = '') => `
import { kyselyAdapter, withRowgate } from '@rowgate/kysely';
import { Kysely, sql } from 'kysely';
import { z } from 'zod';
${before}
export const conn = new Kysely({ dialect });
export const store = withRowgate({
  adapter: kyselyAdapter(conn),
  context: z.object({ fleetId: z.string() }),
  policy: (who) => ({
    ${policies}
  }),
});`;

/** A request handler in which `db` is gated. */
export const handler = (body) => `
import { sql, CompiledQuery } from 'kysely';
import { conn, store } from './db.js';
export async function handle(req) {
  const db = store.gated({ fleetId: req.user.fleetId });
  ${body}
}`;

export const fleetApp = (body, db = storeWith()) => ({
  'migrations/1.sql': FLEET_SQL,
  'src/db.ts': db,
  'src/trips.ts': handler(body),
});
