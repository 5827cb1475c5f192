// Finds the fixes that hold: each group of them is replayed after the history, and linted.
import type { Fix, Obstacle, Problem } from '../../../rules/rule.js';
import { type Judged, SEVERITIES } from '../findings.js';
import { keyOf, nameOfSubject } from './names.js';
import type { Step } from './steps.js';

/** A fix may bring up findings that have fixes themselves, as enabling RLS does for the table's policies. */
const MOST_FOLLOW_UPS = 3;

/** The history with some steps after it. */
export interface State {
  readonly steps: readonly Step[];
  /** By key, in the order of the report. */
  readonly findings: ReadonlyMap<string, Judged>;
  /** What replay says of the steps, or says anew of the files after them. */
  readonly failures: readonly { readonly message: string; readonly step: Step | undefined }[];
  readonly fixFor: (judged: Judged) => Fix | Obstacle | undefined;
}

interface Fault {
  readonly reason: string;
  readonly suspects: readonly Step[];
}

export interface Outcome {
  readonly state: State;
  /** Why a fix that was tried was not kept, by its finding's key. */
  readonly refusals: ReadonlyMap<string, string>;
}

const rank = ({ finding }: Judged) => SEVERITIES.indexOf(finding.severity);

/** It is gone, or all that is left of an error or a warning is a note. */
export function isMended(judged: Judged, { findings }: State): boolean {
  const left = findings.get(keyOf(judged));
  return !left || (left.finding.severity === 'info' && judged.finding.severity !== 'info');
}

export class Search {
  private good: State;
  private readonly refusals = new Map<string, string>();
  /** The number of steps that stood when each fix was last tried alone. With more, it may hold after all. */
  private readonly triedAlone = new Map<string, number>();

  constructor(
    private readonly start: State,
    private readonly replay: (steps: readonly Step[]) => Promise<State>,
    private replaysLeft: number,
  ) {
    this.good = start;
  }

  /** Mends all that it can, also the notes that its fixes bring up, but for the findings of these keys. */
  async run(spared: ReadonlySet<string>): Promise<Outcome> {
    const halves: (readonly Step[])[] = [];
    const stepsFor = (among: readonly Judged[]) => among.flatMap((target) => stepFor(target, this.good) ?? []);
    const nextSteps = (): Step[] => {
      for (let half = halves.shift(); half; half = halves.shift()) {
        const steps = stepsFor(half.map(({ target }) => target));
        if (steps.length > 0) return steps;
      }
      const targets = [...this.good.findings].flatMap(([key, judged]) => (spared.has(key) ? [] : judged));
      const open = stepsFor(targets.filter((target) => !this.refusals.has(keyOf(target))));
      // Fixes that change no one's rows go first, so that none is lost over one that does.
      const safe = open.filter(({ risk }) => risk === undefined);
      if (open.length > 0) return safe.length > 0 ? safe : open;
      // Blame within a group is a guess, so each suspect is then tried alone.
      return stepsFor(targets.filter((target) => this.deservesRetrial(target))).slice(0, 1);
    };
    for (let steps = nextSteps(); steps.length > 0 && this.replaysLeft > 0; steps = nextSteps())
      halves.unshift(...(await this.attempt(independent(steps))));
    return { state: this.good, refusals: this.refusals };
  }

  private deservesRetrial(judged: Judged): boolean {
    const key = keyOf(judged);
    return this.refusals.has(key) && (this.triedAlone.get(key) ?? -1) < this.good.steps.length;
  }

  /** Keeps the steps, or sets aside those to blame. If none can be blamed, it returns the halves to try. */
  private async attempt(steps: readonly Step[]): Promise<Step[][]> {
    const state = await this.withFollowUps(steps);
    const faults = this.faultsOf(state);
    if (faults.length === 0) {
      this.good = state;
      for (const { cause } of steps) this.refusals.delete(cause);
      return [];
    }
    const [only] = steps;
    if (only && steps.length === 1) {
      this.refusals.set(only.cause, faults[0]?.reason ?? '');
      this.triedAlone.set(only.cause, this.good.steps.length);
      return [];
    }
    const blamed = faults.filter(({ suspects }) => suspects.length > 0);
    for (const { reason, suspects } of blamed.toReversed())
      for (const { cause } of suspects) this.refusals.set(cause, reason);
    const half = Math.ceil(steps.length / 2);
    return blamed.length > 0 ? [] : [steps.slice(0, half), steps.slice(half)];
  }

  private async withFollowUps(steps: readonly Step[]): Promise<State> {
    const replay = (all: readonly Step[]) => {
      this.replaysLeft--;
      return this.replay(all);
    };
    let state = await replay([...this.good.steps, ...steps]);
    for (let round = 0; round < MOST_FOLLOW_UPS && state.failures.length === 0; round++) {
      const tried = state.steps.slice(this.good.steps.length);
      const written = new Set(tried.map(({ sql }) => sql));
      const now = state;
      const more = [
        ...this.newIn(state),
        ...tried.map(({ target }) => target).filter((target) => !isMended(target, now)),
      ]
        .flatMap((judged) => stepFor(judged, now) ?? [])
        .filter(({ sql }) => !written.has(sql))
        .map((step) => ({ ...step, cause: suspectsFor(step.target, tried)[0]?.cause ?? '' }));
      if (more.length === 0) break;
      state = await replay([...state.steps, ...independent(more)]);
    }
    return state;
  }

  /** Errors and warnings that the history alone does not have, or has at a lower level. */
  private newIn({ findings }: State): Judged[] {
    return [...findings].flatMap(([key, judged]) => {
      const [first, last] = [this.start, this.good].map((state) => state.findings.get(key));
      const isOld = first && last && Math.max(rank(first), rank(last)) <= rank(judged);
      return judged.finding.severity === 'info' || isOld ? [] : [judged];
    });
  }

  private faultsOf(state: State): Fault[] {
    const tried = state.steps.slice(this.good.steps.length);
    const faults = [
      ...state.failures.map(({ message, step }) => ({
        reason: `Its fix would fail: ${message}`,
        suspects: step ? [step] : [],
      })),
      ...this.newIn(state).map((judged) => ({
        reason: `Its fix would bring up ${judged.rule.id} on ${nameOfSubject(judged.finding.subject)}.`,
        suspects: suspectsFor(judged, tried),
      })),
      ...tried
        .filter(({ target }) => !isMended(target, state))
        .map((step) => ({ reason: 'Its fix would not clear it.', suspects: [step] })),
    ];
    const causes = new Set(tried.map(({ cause }) => cause).filter((cause) => this.good.findings.has(cause)));
    return faults.map((fault) => ({
      ...fault,
      suspects: fault.suspects.filter((step) => causes.has(step.cause) && tried.includes(step)),
    }));
  }
}

function stepFor(judged: Judged, state: State): Step | undefined {
  const target = state.findings.get(keyOf(judged));
  const fix = target && state.fixFor(target);
  return fix && 'sql' in fix ? { ...fix, target, cause: keyOf(target) } : undefined;
}

/** Each step was written for the catalog as it stood, so of two that meet the second waits for the next round. */
function independent(steps: readonly Step[]): Step[] {
  const taken = new Set<Problem['subject'] | NonNullable<Fix['touches']>[number]>();
  return steps.filter(({ touches, target, sql }) => {
    const claims = [sql, ...(touches ?? [target.problem.subject])];
    if (claims.some((each) => taken.has(each))) return false;
    for (const each of claims) taken.add(each);
    return true;
  });
}

/** The steps on a finding's own object, or else on those that its message names. */
function suspectsFor({ finding: { subject, message } }: Judged, steps: readonly Step[]): Step[] {
  const objectOf = ({ schema, name }: typeof subject) => `${schema}.${name}`;
  const own = steps.filter(({ target }) => objectOf(target.finding.subject) === objectOf(subject));
  const words = new Set(message.split(/[\s,:()]+|\.(?=\s|$)/));
  return own.length > 0 ? own : steps.filter(({ target }) => words.has(objectOf(target.finding.subject)));
}
