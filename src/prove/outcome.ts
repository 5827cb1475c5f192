import { withoutValues } from '../postgres/embedded/failures.js';
import type { Failure } from '../postgres/embedded/messages.js';

/** A line of the script that repeats an attempt. */
export type Step =
  | { readonly kind: 'note'; readonly text: string }
  /** `setup` must work. `act` is the caller's, and may stop working once the fault is mended. */
  | { readonly kind: 'setup' | 'act'; readonly sql: string }
  | { readonly kind: 'refused'; readonly sql: string; readonly sqlstate: string }
  /** It fails, and that is the fault. */
  | { readonly kind: 'failing'; readonly sql: string; readonly sqlstate: string }
  /** It gives one number: the rows that the caller reached. */
  | { readonly kind: 'count'; readonly sql: string; readonly rows: number };

export interface Verdict {
  readonly status: 'confirmed' | 'refuted' | 'inconclusive';
  /** What happened, or why nothing could be shown, as a clause. */
  readonly observed: string;
}

export interface Outcome extends Verdict {
  readonly steps: readonly Step[];
}

/** It ends an attempt that cannot be set up. The message says why, as a clause. */
export class Obstacle extends Error {}

/** For `catch`, where what cannot be made may be done without. */
export function ignoreObstacle(error: unknown): undefined {
  if (!(error instanceof Obstacle)) throw error;
  return undefined;
}

export const confirmed = (observed: string): Verdict => ({ status: 'confirmed', observed });
export const inconclusive = (observed: string): Verdict => ({ status: 'inconclusive', observed });

/** A refuted finding stops failing the run, so a denial counts only where nothing else may explain it. */
export function denied(observed: string, doubt: string | undefined): Verdict {
  return doubt === undefined ? { status: 'refuted', observed } : inconclusive(`${observed}, but ${doubt}`);
}

export function describeFailure(failure: Failure): string {
  return `${withoutValues(failure, '')} (${failure.code})`;
}
