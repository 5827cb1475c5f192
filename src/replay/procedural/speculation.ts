import type { Span } from '../../source/source-file.js';
import type { CallFrame } from '../evaluator/frame.js';
import type { Value } from '../evaluator/value.js';
import type { Change } from '../journal.js';
import { doubtGuess, tryOut } from '../uncertainty.js';
import type { Actions } from './actions.js';
import type { Activation } from './activation.js';

export type Jump =
  | { readonly kind: 'return'; readonly value: Value | undefined }
  | { readonly kind: 'exit' | 'continue'; readonly label: string | undefined };
export type Path = () => Jump | undefined;

/** A condition on which one way left a loop or the routine, and the other went on. */
export interface Parting {
  readonly at: Span;
  /** Where the journal stood after it. */
  readonly position: number;
  /** The way that returns, if one does. */
  readonly returnsOn: 'taken' | 'other' | undefined;
}

const UNSEEN_CONDITION = 'This condition depends on data or settings that replay cannot see.';

/** Runs the ways that the real database may have gone, to learn what that leaves uncertain. */
export class Speculation {
  readonly partings: Parting[] = [];

  constructor(
    private readonly activation: Activation,
    private readonly actions: Actions,
  ) {}

  fork(taken: Path, other: Path, at: Span): Jump | undefined {
    const { session, frame } = this.activation;
    const tried: { jump?: Jump | undefined } = {};
    const changes = this.tryOut(() => (tried.jump = other()));
    const before = new Map(frame.held);
    const { journal } = session.editor;
    const { position } = journal;
    const jump = taken();
    this.markAsGuesses(frame.held, before);
    session.guesses++;
    doubtGuess(session, [...changes, ...journal.changesSince(position)], UNSEEN_CONDITION, at);
    const leaving = (end: Jump | undefined) => (end?.kind === 'continue' ? undefined : end?.kind);
    if (leaving(jump) !== leaving(tried.jump))
      this.partings.push({
        at,
        position: journal.position,
        returnsOn: jump?.kind === 'return' ? 'taken' : tried.jump?.kind === 'return' ? 'other' : undefined,
      });
    return jump;
  }

  /** What ran since a parting may not have run, and the paths that were left out may have. */
  doubtSince({ at, position }: Parting, leftOut: readonly Path[] = []): void {
    const { session } = this.activation;
    const changes = [...session.editor.journal.changesSince(position), ...leftOut.flatMap((path) => this.tryOut(path))];
    doubtGuess(session, changes, UNSEEN_CONDITION, at);
  }

  tryOut(path: Path): Change[] {
    const { actions, partings } = this;
    const { frame, session } = this.activation;
    const [held, returned, cursors, { length }] = [
      frame.held,
      actions.returned?.slice(),
      new Map(actions.cursors),
      partings,
    ];
    frame.held = new Map(held);
    const changes = tryOut(session, path);
    const tried = frame.held;
    frame.held = held;
    actions.returned = returned;
    actions.cursors = cursors;
    partings.length = length;
    this.markAsGuesses(tried, held);
    return changes;
  }

  /** The variables that differ between two states hold guesses from now on. */
  private markAsGuesses(one: CallFrame['held'], other: CallFrame['held']): void {
    const { frame } = this.activation;
    for (const [slot, held] of [...one]) {
      if (other.get(slot) !== held) frame.held.set(slot, { value: frame.read(slot).value, isGuess: true });
    }
  }
}
