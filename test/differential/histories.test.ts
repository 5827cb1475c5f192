// Generated histories give the same catalog, findings and 42P17 on replay as on Postgres.
// For a long run, set DIFFERENTIAL_RUNS and DIFFERENTIAL_SEED.
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { ReadGraph } from '../../src/analysis/read-graph.js';
import { Editor } from '../../src/replay/editor.js';
import { Journal } from '../../src/replay/journal.js';
import { SessionSettings } from '../../src/replay/settings.js';
import { compare, shrink } from './compare.js';
import { filesOf, historyOf, MOVES } from './histories.js';
import { startJudge } from './judge.js';

const QUICK_SEEDS = Array.from({ length: 60 }, (_, place) => 1 + place);
const FIRST_SEED = Number(process.env.DIFFERENTIAL_SEED ?? 1);
const RUNS = Number(process.env.DIFFERENTIAL_RUNS ?? QUICK_SEEDS.length);
const BATCH = 100;
const MOST_SHRUNK = 5;

let judge;
let failures = 0;
const verdicts = new Map();

beforeAll(async () => {
  if (!Number.isInteger(FIRST_SEED) || !Number.isInteger(RUNS) || RUNS < 1)
    throw new Error('DIFFERENTIAL_SEED must be a whole number, and DIFFERENTIAL_RUNS one above zero.');
  judge = await startJudge();
  for (const seed of QUICK_SEEDS) verdicts.set(seed, await judge.run(historyOf(seed)));
});
afterAll(() => judge?.stop());
afterEach(() => vi.restoreAllMocks());

const batches = Array.from({ length: Math.ceil(RUNS / BATCH) }, (_, place) => [
  FIRST_SEED + place * BATCH,
  FIRST_SEED + Math.min((place + 1) * BATCH, RUNS) - 1,
]);

test.each(batches)('histories %i to %i agree with Postgres', { timeout: 900_000 }, async (first, last) => {
  for (let seed = first; seed <= last; seed++) {
    const verdict = verdicts.get(seed) ?? (await judge.run(historyOf(seed)));
    const differences = await compare(verdict);
    if (differences.length === 0) continue;
    const steps = failures++ < MOST_SHRUNK ? await shrink(judge, verdict.applied, differences[0]) : [];
    const sql = filesOf(steps).join('-- next file\n');
    expect.soft(differences, `DIFFERENTIAL_SEED=${seed} DIFFERENTIAL_RUNS=1\n${sql}`).toEqual([]);
  }
});

test('Postgres accepts nearly every step, and some of each kind', () => {
  const all = [...verdicts.values()];
  const applied = all.flatMap((verdict) => verdict.applied);
  expect(applied.length / all.flatMap(({ errors }) => errors).length).toBeGreaterThan(0.95);
  expect(Object.keys(MOVES).filter((name) => !applied.some(({ move }) => move === name))).toEqual([]);
  expect(all.filter(({ recursing }) => recursing.length > 0).length).toBeGreaterThan(5);
});

describe('a fault is caught', () => {
  const spoil = ({ prototype }, method, change) => {
    const sound = prototype[method];
    vi.spyOn(prototype, method).mockImplementation(function (...args) {
      return change((...given) => sound.apply(this, given), ...args);
    });
  };
  const ignore = (kind, field) => () =>
    spoil(Editor, 'update', (update, object, patch) => {
      const isIgnored = object.kind === kind && object.origin === 'project' && field in patch;
      return update(object, isIgnored ? { ...patch, [field]: object[field] } : patch);
    });
  const spare = (kind) => () =>
    spoil(Editor, 'dependentsOf', (find, object) =>
      find(object).filter((each) => each.kind !== kind || each.partOf.includes(object)),
    );

  test.each([
    ['a table keeps its name', 'replay snapshot', ignore('table', 'name')],
    ['a function stays in its schema', 'replay snapshot', ignore('routine', 'schema')],
    ['a function keeps its settings', 'replay snapshot', ignore('routine', 'settings')],
    ['a view keeps its options', 'replay snapshot', ignore('view', 'securityInvoker')],
    ['a table keeps its owner', 'replay catalog', ignore('table', 'owner')],
    ['column grants are lost', 'replay catalog', ignore('column', 'acl')],
    ['default privileges are lost', 'replay snapshot', ignore('default-privileges', 'acl')],
    ['ALTER POLICY keeps USING', 'findings', ignore('policy', 'using')],
    ['CASCADE spares policies', 'replay snapshot', spare('policy')],
    ['CASCADE spares views', 'replay snapshot', spare('view')],
    ['a handler undoes nothing', 'replay snapshot', () => spoil(Journal, 'rollBack', () => undefined)],
    [
      'search_path is ignored',
      'replay snapshot',
      () => spoil(SessionSettings, 'set', (set, name, ...rest) => name !== 'search_path' && set(name, ...rest)),
    ],
    [
      'a write is held to the policies of a read',
      '42P17',
      () => spoil(ReadGraph, 'edgesOf', (follow, from) => follow(from)),
    ],
  ])('where %s', async (_, topic, seedFault) => {
    seedFault();
    let isCaught = false;
    for (const verdict of verdicts.values()) {
      isCaught = (await compare(verdict)).some((each) => each.startsWith(topic));
      if (isCaught) break;
    }
    expect(isCaught).toBe(true);
  });
});
