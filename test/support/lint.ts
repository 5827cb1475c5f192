import { expect } from 'vitest';
import { takeSnapshot } from '../../src/engine/snapshot.js';
import { lint } from '../../src/index.js';
import { catalogOf, onPostgres } from './postgres.js';

const sourcesOf = (migrations) => [migrations].flat().map((text, index) => ({ path: `${index + 1}.sql`, text }));
const sorted = (entries) => entries.toSorted((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
const KINDS = ['tables', 'views', 'policies', 'functions'];

/** Lints one migration or a list of them, on Supabase unless the config says otherwise. */
export function lintSql(migrations, config = {}) {
  return lint({ sources: sourcesOf(migrations), config: { platform: 'supabase', ...config } });
}

export async function findingsOf(rule, migrations, config) {
  return (await lintSql(migrations, config)).findings.filter((finding) => finding.rule === rule);
}

/** One rule's findings, as `error invoices`. */
export async function levelsOf(rule, migrations, config) {
  return (await findingsOf(rule, migrations, config)).map(({ severity, subject }) => `${severity} ${subject.name}`);
}

export function fixOf({ help }) {
  expect(help).toContain('\n\n');
  return help.slice(help.indexOf('\n\n'));
}

export function snapshotOf(migrations) {
  return takeSnapshot({ cwd: '.', paths: [], sources: sourcesOf(migrations), platform: 'supabase' });
}

/** Replay gives the catalog that Postgres gives, and has nothing to remark. */
export async function expectSameAsPostgres(migrations) {
  const [replayed, real] = await Promise.all([snapshotOf(migrations), onPostgres(migrations, catalogOf)]);
  const comparable = (catalog) => Object.fromEntries(KINDS.map((kind) => [kind, sorted(catalog[kind])]));
  expect(comparable(replayed)).toEqual(comparable(real));
  expect(replayed.diagnostics).toEqual([]);
  expect(KINDS.flatMap((kind) => real[kind])).not.toEqual([]);
  return replayed;
}
