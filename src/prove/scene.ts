import type { Model } from '../analysis/model.js';
import { quoteText } from '../catalog/quote.js';
import type { Laboratory } from './laboratory.js';
import { describeFailure, inconclusive, Obstacle, type Outcome, type Step, type Verdict } from './outcome.js';
import type { Row } from './world/row.js';
import type { Value } from './world/value.js';

/** Beyond this many ways to try a claim, the rest are left, and it cannot be refuted. */
const MOST_ATTEMPTS = 12;

export type Attempt = () => Promise<Verdict | Outcome>;

/** One experiment: what has been done to the database so far, and the rows that it made. */
export class Scene {
  steps: Step[] = [];
  rows: Row[] = [];
  /** The rows whose parents are being made, by which a cycle of foreign keys is seen. */
  readonly unfinished = new Set<string>();

  constructor(
    readonly lab: Laboratory,
    readonly model: Model,
  ) {}

  note(text: string): void {
    this.steps.push({ kind: 'note', text });
  }

  /** `unscripted` runs after it, and is left out of the script. */
  async setUp(sql: string, unscripted?: string): Promise<void> {
    const { failure } = await this.lab.attempt(unscripted === undefined ? sql : `${sql}; ${unscripted}`);
    if (failure) throw new Obstacle(`it could not be set up: ${describeFailure(failure)}`);
    this.steps.push({ kind: 'setup', sql });
  }

  /** The name of a setting that is not yet in use. Settings, unlike rows, can be read in any role. */
  get freeSetting(): string {
    return `proof.value_${this.steps.filter((step) => 'sql' in step && step.sql.startsWith(STASHING)).length + 1}`;
  }

  /** Keeps a value that will be another when the script is run again. */
  async stash(query: string, text: string | null): Promise<Value> {
    const setting = this.freeSetting;
    const known = this.steps.find((step) => 'sql' in step && stashingSql(settingIn(step.sql), query) === step.sql);
    if (known && 'sql' in known && text !== null) return { text, setting: settingIn(known.sql) };
    await this.setUp(stashingSql(setting, query));
    return { text, setting };
  }

  /** Runs it, and takes back all that it did. */
  async branch<T>(work: () => Promise<T>): Promise<T> {
    const [steps, rows] = [[...this.steps], [...this.rows]];
    try {
      return await this.lab.branch(work);
    } finally {
      [this.steps, this.rows] = [steps, rows];
    }
  }

  /** Tries each from the same start. One that works confirms the claim, and it takes all to refute it. */
  async firstOf(attempts: readonly Attempt[]): Promise<Outcome> {
    const outcomes: Outcome[] = [];
    for (const attempt of attempts.slice(0, MOST_ATTEMPTS)) {
      const outcome = await this.branch(async () => {
        const verdict = await attempt().catch((error: unknown) => {
          if (error instanceof Obstacle) return inconclusive(error.message);
          throw error;
        });
        return { steps: this.steps, ...verdict };
      });
      if (outcome.status === 'confirmed') return outcome;
      outcomes.push(outcome);
    }
    // Of two denials, the one with Postgres's message says more.
    const [first = { ...inconclusive('there is no statement that would show it'), steps: [] }] = outcomes.toSorted(
      (a, b) => b.observed.length - a.observed.length,
    );
    const open = outcomes.find(({ status }) => status === 'inconclusive');
    if (open || attempts.length <= MOST_ATTEMPTS) return open ?? first;
    return { ...first, ...inconclusive(`${first.observed}, but not every way was tried`) };
  }
}

const STASHING = "select set_config('proof.value_";
const settingIn = (sql: string) => sql.split("'", 2)[1] ?? '';

export function stashingSql(setting: string, query: string): string {
  return `select set_config(${quoteText(setting)}, (${query})::text, true)`;
}
