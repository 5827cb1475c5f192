import type { RoutineBody } from '../catalog/expression.js';
import type { Routine } from '../catalog/model.js';

const bodies = new WeakMap<Routine, RoutineBody | undefined>();

/** A routine's body, bound once against the finished catalog. */
export function bodyOf(routine: Routine): RoutineBody | undefined {
  if (!bodies.has(routine)) bodies.set(routine, routine.source?.bind(routine));
  return bodies.get(routine);
}
