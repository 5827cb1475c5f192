import type { Role, Routine } from '../../catalog/model.js';
import { isBuiltIn } from '../../catalog/types.js';
import type { Span } from '../../source/source-file.js';
import { holdsText } from './data-names.js';
import { mentionsOf } from './mentions.js';
import type { Model } from '../model.js';
import { type Attack, Trial } from '../trial/trial.js';
import type { Barrier } from '../trial/value.js';

/** An argument whose text reaches EXECUTE as it is. */
export interface Injection {
  readonly role: Role;
  readonly argument: string;
  /** Whose rights the SQL runs with. */
  readonly runner: Role;
  readonly barrier: Barrier;
  readonly at: Span | undefined;
}

const executors = new WeakMap<Model, Set<Routine>>();

/** Those that these roles can make, easiest first. */
export function injectionsInto(routine: Routine, roles: readonly Role[], model: Model): Injection[] {
  const slots = routine.parameters.flatMap((each, slot) =>
    routine.inputs.includes(each) && holdsText(each.type) ? [slot] : [],
  );
  if (slots.length === 0 || !mayExecute(routine, model)) return [];
  return roles
    .flatMap((role) => slots.flatMap((slot) => attack(routine, role, { slot }, model)))
    .sort((a, b) => a.barrier - b.barrier);
}

function attack(routine: Routine, role: Role, { slot, key }: Attack, model: Model): Injection[] {
  const trial = new Trial(model, role, { slot, key });
  const parameter = routine.parameters[slot];
  const argument = parameter?.name ?? `$${slot + 1}`;
  const effects = trial.call(routine)?.effects ?? [];
  const found = effects.flatMap((effect) => (effect.kind === 'injection' ? [{ ...effect, role, argument }] : []));
  if (found.length > 0 || key !== undefined || !isBuiltIn(parameter?.type, 'json', 'jsonb')) return found;
  // A check of one member stopped it, which says nothing of the others.
  const benign = new Trial(model, role, { slot, key: '' });
  benign.call(routine);
  return [...benign.keysRead].flatMap((each) => attack(routine, role, { slot, key: each }, model));
}

/** Binding every body would be slow, and few have an EXECUTE or pass text on to a routine that has. */
function mayExecute(routine: Routine, model: Model): boolean {
  let found = executors.get(model);
  if (!found) {
    found = new Set(mentionsOf('execute', model));
    for (const { name, inputs } of found)
      if (inputs.some(({ type }) => holdsText(type))) for (const caller of mentionsOf(name, model)) found.add(caller);
    executors.set(model, found);
  }
  return found.has(routine);
}
