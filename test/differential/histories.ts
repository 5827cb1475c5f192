import fc from 'fast-check';
import { BLOCK_MOVES } from './moves/blocks.js';
import { OBJECT_MOVES } from './moves/objects.js';
import { POLICY_MOVES } from './moves/policies.js';
import { PRIVILEGE_MOVES } from './moves/privileges.js';
import { ROUTINE_MOVES } from './moves/routines.js';
import { TABLE_MOVES } from './moves/tables.js';
import { VIEW_MOVES } from './moves/views.js';
import { NOTHING, World } from './world.js';

/** Stands between two files. Postgres runs it, and replay starts a new session. */
export const NEXT_FILE = 'reset all';

/** Each move writes one step of a history. It is a function, or a weight and a function. */
export const MOVES = {
  ...TABLE_MOVES,
  ...POLICY_MOVES,
  ...VIEW_MOVES,
  ...ROUTINE_MOVES,
  ...OBJECT_MOVES,
  ...PRIVILEGE_MOVES,
  ...BLOCK_MOVES,
  'next file'(w) {
    w.path = [w.public];
    return NEXT_FILE;
  },
};

/** These seldom find something to work on, so they are tried more often. */
const SELDOM = ['detach', 'create partition', 'drop index', 'alter trigger', 'retire role', 'set search_path'];
const WEIGHTED = [
  ...Object.entries(MOVES).flatMap(([move, entry]) => Array(Array.isArray(entry) ? entry[0] : 1).fill(move)),
  ...SELDOM,
  ...SELDOM,
];
const OPENING = ['create table', 'create table', 'enable rls', 'enable rls'];

function write(length, dice) {
  const world = new World(dice);
  const steps = [];
  while (steps.length < length) {
    const move = OPENING[steps.length] ?? world.pick(...WEIGHTED);
    world.used = [];
    try {
      steps.push({ move, sql: [MOVES[move]].flat().at(-1)(world) });
    } catch (error) {
      if (error !== NOTHING) throw error;
    }
  }
  return steps;
}

const history = fc
  .noBias(fc.tuple(fc.integer({ min: 15, max: 50 }), fc.infiniteStream(fc.nat(), { noHistory: true })))
  .map(([length, dice]) => write(length, dice));

/** Each history has a seed of its own, so that it can be run alone. */
export function historyOf(seed) {
  return fc.sample(history, { seed, numRuns: 1 })[0];
}

export function filesOf(steps) {
  const files = [''];
  for (const { sql } of steps) files.push(...(sql === NEXT_FILE ? [''] : [`${files.pop()}${sql};\n`]));
  return files;
}
