// What the analyses gave up on. They take it as unknown, which is never a finding, so the run has to say so.
import type { Clause, Routine, View } from '../catalog/model.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { TOO_LONG_A_CHAIN } from '../source/input-error.js';
import { headOf, type Span } from '../source/source-file.js';
import type { Model } from './model.js';

const MOST_NAMED = 3;

const causes = new WeakMap<Clause | Routine | View, string>();

export function noteLimit(subject: Clause | Routine | View, cause: string): void {
  if (!causes.has(subject)) causes.set(subject, cause);
}

export const isBeyondLimit = (subject: Clause | View): boolean => causes.has(subject);

/** One diagnostic for each cause. Analyses run on demand, so this is asked last. */
export function limitsReached({ catalog, unfinished }: Model): Diagnostic[] {
  const byCause = new Map<string, { readonly names: string[]; readonly at: Span | undefined }>();
  const add = (name: string, cause: string | undefined, at: Span | undefined) => {
    if (cause === undefined) return;
    const group = byCause.get(cause) ?? { names: [], at };
    group.names.push(name);
    byCause.set(cause, group);
  };
  for (const table of catalog.tables())
    for (const { name, using, check, at } of table.policies) {
      const cause = (using && causes.get(using)) ?? (check && causes.get(check));
      add(`policy "${name}" on ${table.schema.name}.${table.name}`, cause, at);
    }
  for (const view of catalog.views()) add(`view ${view.schema.name}.${view.name}`, causes.get(view), view.at);
  for (const routine of catalog.routines())
    add(`${routine.schema.name}.${routine.name}()`, routine.source?.excess ?? causes.get(routine), routine.at);
  for (const rule of unfinished) add(`the rule ${rule}`, TOO_LONG_A_CHAIN, undefined);
  return Array.from(byCause, ([cause, { names, at }]) => {
    const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
    const message = `Not fully checked, because ${cause}: ${names.slice(0, MOST_NAMED).join(', ')}${more}.`;
    return { code: 'limit-reached', message, at: headOf(at) };
  });
}
