import { distinctEffects, type Effect } from './frame.js';
import { type Barrier, behind, either, isNull, NEVER, NULL, raised, type Value } from './value.js';

/** All the ways to a point in a routine, as one. */
export interface State {
  readonly barrier: Barrier;
  readonly variables: ReadonlyMap<number, Value>;
  /** An error undoes them, so they count only once the routine returns. */
  readonly effects: readonly Effect[];
}

export const UNREACHED: State = { barrier: NEVER, variables: new Map(), effects: [] };

export function past(state: State, barrier: Barrier): State {
  return barrier > state.barrier ? { ...state, barrier } : state;
}

export function withVariable(state: State, slot: number, value: Value): State {
  return { ...state, variables: new Map(state.variables).set(slot, value) };
}

/** Where ways meet again. `sensesCaller`: the caller decided which was taken. */
export function merge(states: readonly State[], sensesCaller = false): State {
  const reached = states.filter(({ barrier }) => barrier < NEVER);
  const [first] = reached;
  if (!first || reached.length === 1) return first ?? UNREACHED;
  const variables = new Map<number, Value>();
  for (const slot of new Set(reached.flatMap((state) => [...state.variables.keys()]))) {
    const value = first.variables.get(slot);
    if (value && reached.every((state) => state.variables.get(slot) === value)) variables.set(slot, value);
    else {
      const joined = rejoined(
        either(...reached.map((state) => behind(state.variables.get(slot) ?? NULL, state.barrier))),
      );
      variables.set(slot, sensesCaller ? { ...joined, sensesCaller } : joined);
    }
  }
  return {
    barrier: Math.min(...reached.map(({ barrier }) => barrier)),
    variables,
    effects: distinctEffects(reached.flatMap(({ effects, barrier }) => raised(effects, barrier))),
  };
}

/** An argument that a test for null split in two is one again, if neither half met a barrier. */
function rejoined(value: Value): Value {
  const nothing = value.outcomes.find(isNull);
  const twin = value.outcomes.find(({ kind, barrier }) => kind === 'plain' && barrier === nothing?.barrier);
  if (!twin) return value;
  const outcomes = value.outcomes.flatMap((each) =>
    each === nothing ? [] : each === twin ? { ...each, nullable: true } : each,
  );
  return { ...value, outcomes };
}
