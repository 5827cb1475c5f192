import { parametersFor } from '../../binder/overloads.js';
import type { CallExpr } from '../../catalog/expression.js';
import type { Parameter, Routine } from '../../catalog/model.js';
import { isBuiltIn } from '../../catalog/types.js';
import { ObjectId, type Value } from '../evaluator/value.js';

/** The fields of a record have no types when a call is bound. Their values may tell its overloads apart. */
export function overloadsFor({ routines, argNames }: CallExpr, args: readonly Value[]): readonly Routine[] {
  if (routines.length < 2) return routines;
  const suited = routines.filter((routine) =>
    parametersFor(routine, argNames)?.every((parameter, place) => suits(args[place], parameter)),
  );
  return suited.length > 0 ? suited : routines;
}

function suits(value: Value | undefined, { mode, type }: Parameter): boolean {
  if (mode === 'variadic') return true;
  if (value instanceof ObjectId) return isBuiltIn(type, value.type);
  if (Array.isArray(value)) return type.isArray === true;
  if (typeof value === 'boolean') return isBuiltIn(type, 'bool');
  return typeof value !== 'string' || !(type.isArray === true || isBuiltIn(type, 'regclass', 'bool', 'int4', 'int8'));
}
