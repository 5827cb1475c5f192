import type { Session } from '../../session.js';
import { hasUnknown, templateOf, UNKNOWN, type Value } from '../value.js';

/** One of Postgres's own functions. One that returns a set returns an array of its rows. */
export type BuiltIn = (args: readonly Value[], session: Session) => Value;
export type BuiltIns = Readonly<Record<string, BuiltIn>>;

/** Null for any null argument, and unknown for any unknown one or where the function gives nothing. */
export function strict(run: (args: readonly Value[], session: Session) => Value | undefined): BuiltIn {
  return (args, session) => {
    if (args.includes(null)) return null;
    const result = args.some(hasUnknown) ? undefined : run(args, session);
    return result === undefined ? UNKNOWN : result;
  };
}

/** A strict function that takes its arguments as texts. */
export function onTexts(run: (...texts: string[]) => Value | undefined): BuiltIn {
  return strict((args) => run(...args.map(templateOf)));
}
