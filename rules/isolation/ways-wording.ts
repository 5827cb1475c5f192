import { bucketOf } from '../../src/analysis/rights/filters.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import { nounOf } from '../../src/analysis/keys.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import type { Way } from '../../src/analysis/rights/rights.js';
import type { Scope } from '../../src/analysis/tenancy/scopes.js';
import type { Doubt } from '../../src/catalog/model.js';
import { headOf } from '../../src/source/source-file.js';
import type { Note, Problem } from '../rule.js';
import { nameOf, verbsOf, whoActsAs } from '../wording.js';

/** `Any signed-in user can read and update`, from the ways of the least trusted caller among these. */
export function whoCan([first, ...others]: readonly [Way, ...Way[]]): string {
  const commands = [first, ...others].filter(({ caller }) => caller === first.caller).map(({ command }) => command);
  return `${whoActsAs(first.caller.role)} can ${verbsOf(commands)}`;
}

/** `public.notes`, or `the bucket "avatars"`. */
export function placeOf({ filters, policy }: Way): string {
  const bucket = filters.map(bucketOf).find((id) => id !== undefined);
  return bucket === undefined ? nameOf(policy.table) : `the bucket "${bucket}"`;
}

export function holderOf({ kind, column }: Scope): string {
  return kind === 'owner' ? 'user' : nounOf(column);
}

export function helperNotes({ clause }: Way): Note[] {
  return meaningOf(clause)
    .helpers.slice(0, 1)
    .map(({ name, at }) => ({ message: `It calls ${name}().`, at: headOf(at) }));
}

/** An error, unless there is a reservation, which then ends the message. */
export function graded(message: string, reservation: string | undefined): Pick<Problem, 'severity' | 'message'> {
  return reservation === undefined
    ? { severity: 'error', message }
    : { severity: 'warning', message: `${message} ${reservation}` };
}

/** The first that is certain, else the first. */
export function worstOf<T extends { readonly reservation: string | undefined }>(all: readonly T[]): T | undefined {
  return all.find(({ reservation }) => reservation === undefined) ?? all[0];
}

/** What is uncertain about the facts that a way rests on. */
export function doubtsOf({ policy, clause }: Way): Doubt[] {
  return [
    ...policy.doubts,
    ...doubtsAbout(policy.table, 'rls', 'policies', 'grants'),
    ...meaningOf(clause).helpers.flatMap((helper) => doubtsAbout(helper, 'definition')),
  ];
}

export function isSome<T>(items: readonly T[]): items is readonly [T, ...T[]] {
  return items.length > 0;
}
