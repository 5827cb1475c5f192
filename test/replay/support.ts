import { expect } from 'vitest';
import { replay } from '../../src/replay/replay.js';
import { SourceFile } from '../../src/source/source-file.js';
import { supabaseSql } from '../../src/supabase/platform.js';
import { onPostgres } from '../support/postgres.js';

/** Replays migrations on Supabase. `included` holds the files that psql's `\i` may name. */
export async function replaySql(migrations, included = {}) {
  const replayed = await replay({
    platform: 'supabase',
    platformSql: supabaseSql({ autoExposeNewTables: true }),
    searchPath: undefined,
    files: [migrations].flat().map((text, index) => new SourceFile(`${index + 1}.sql`, text)),
    placeholderStyle: 'psql',
    placeholders: new Map(),
    include: (name) => (name in included ? new SourceFile(name, included[name]) : undefined),
  });
  const relation = (name) => replayed.catalog.schemas.get('public').relations.get(name);
  const lineOf = ({ file, start }) => file.text.slice(0, start).split('\n').length;
  return {
    ...replayed,
    relation,
    policies: (name) => relation(name).policies.map((policy) => policy.name),
    doubts: (name) => relation(name).doubts.map(({ aspect }) => aspect),
    /** Each diagnostic as `code:line`. */
    remarks: replayed.diagnostics.map(({ code, at }) => `${code}:${lineOf(at)}`),
  };
}

/** Replay and Postgres answer each query alike. The answers are read back from the bodies of functions. */
export async function expectSameAnswers(setup, queries) {
  const blocks = queries.map(
    (
      query,
      index,
    ) => `do $answer$ begin execute format('create function answers.q${index}() returns int language sql as %L',
      (select coalesce(string_agg(answer::text, ' '), 'no rows') from (${query}) answer)); end $answer$;`,
  );
  const migrations = [setup, `create schema answers; set check_function_bodies = off; ${blocks.join('\n')}`];
  const bodies = `select proname, prosrc from pg_proc where pronamespace = 'answers'::regnamespace`;
  const [{ catalog, diagnostics }, { rows }] = await Promise.all([
    replaySql(migrations),
    onPostgres(migrations, (client) => client.query(bodies)),
  ]);
  const byQuery = (answerTo) => Object.fromEntries(queries.map((query, index) => [query, answerTo(`q${index}`)]));
  expect(byQuery((name) => catalog.schemas.get('answers').routines.get(name)?.[0].source.text)).toEqual(
    byQuery((name) => rows.find(({ proname }) => proname === name).prosrc),
  );
  expect(diagnostics.map(({ message }) => message)).toEqual([]);
}

/** As `expectSameAnswers`, for expressions written one to a line. */
export function expectSameValues(lines, setup = '') {
  const expressions = lines.trim().split(/\s*\n\s*/);
  return expectSameAnswers(
    setup,
    expressions.map((expression) => `select ${expression}`),
  );
}

/** Tables for blocks to work on. */
export const TABLES = `
  create table orgs (id uuid primary key, name text);
  create table notes (id serial primary key, org_id uuid references orgs, user_id uuid, body text);
  create table "Tasks" (id bigint generated always as identity primary key, org_id uuid references orgs, done bool);
  create table logs (id int, user_id uuid);
  create view note_bodies as select id, body from notes;
`;
