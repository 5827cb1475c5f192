import type { Expr } from '../catalog/expression.js';
import type { Parameter, Routine, SqlType } from '../catalog/model.js';
import { sameType, typeOf } from '../catalog/types.js';

const TEXTUAL = ['text', 'varchar', 'bpchar', 'name', 'citext'];
/** Each of these is cast without being asked to any that follows it. */
const WIDENINGS = [
  ['int2', 'int4', 'int8', 'numeric', 'float4', 'float8'],
  ['date', 'timestamp', 'timestamptz'],
];

/** The overloads that a call may mean. More than one is left only where the arguments' types are not known. */
export function chooseOverloads(
  overloads: readonly Routine[],
  args: readonly Expr[],
  argNames: readonly (string | undefined)[],
): readonly Routine[] {
  const callable = overloads.filter((routine) => parametersFor(routine, argNames));
  if (callable.length < 2) return callable;
  const scores = callable.map((routine) => {
    const parameters = parametersFor(routine, argNames) ?? [];
    return args.reduce((sum, arg, index) => sum + fit(arg, parameters[index]), 0);
  });
  const best = callable.filter((_, index) => scores[index] === Math.max(...scores));
  // An overload hides those of the same types further along the search path.
  return best.filter(
    (routine, index) => !best.slice(0, index).some((earlier) => sameInputs(earlier.inputs, routine.inputs)),
  );
}

/** The parameter that takes each argument, or undefined if the routine cannot be called so. */
export function parametersFor(routine: Routine, argNames: readonly (string | undefined)[]): Parameter[] | undefined {
  const inputs = routine.form === 'procedure' ? routine.parameters : routine.inputs;
  const variadic = inputs.find(({ mode }) => mode === 'variadic');
  const taken: Parameter[] = [];
  for (const [index, name] of argNames.entries()) {
    const parameter = name === undefined ? (inputs[index] ?? variadic) : inputs.find((each) => each.name === name);
    if (!parameter) return undefined;
    taken.push(parameter);
  }
  return inputs.every((parameter) => parameter.default ?? taken.includes(parameter)) ? taken : undefined;
}

export function sameInputs(a: readonly { type: SqlType }[], b: readonly { type: SqlType }[]): boolean {
  return a.length === b.length && a.every(({ type }, index) => b[index] && sameType(type, b[index].type));
}

function fit(arg: Expr, parameter: Parameter | undefined): number {
  if (!parameter) return 0;
  const given = typeOf(arg);
  const wanted =
    parameter.mode === 'variadic' && !given?.isArray ? { ...parameter.type, isArray: false } : parameter.type;
  // A quoted literal takes any type, and prefers text.
  if (!given) return arg.kind === 'constant' && !wanted.isArray && TEXTUAL.includes(wanted.name) ? 1 : 0;
  if (sameType(given, wanted)) return 10;
  return wanted.name.startsWith('any') || isCoercible(given, wanted) ? 5 : -100;
}

function isCoercible(given: SqlType, wanted: SqlType): boolean {
  if (!given.isArray !== !wanted.isArray) return false;
  const [from, to] = [baseName(given), baseName(wanted)];
  if (from === to || (TEXTUAL.includes(from) && TEXTUAL.includes(to))) return true;
  return WIDENINGS.some((types) => types.includes(from) && types.indexOf(from) < types.indexOf(to));
}

function baseName({ name, definition }: SqlType): string {
  return definition?.kind === 'type' && definition.base ? baseName(definition.base) : (definition?.name ?? name);
}
