// Postgres bound a policy once, when it was made. Written out again, it must mean the same today.
import { clausesOf } from '../src/analysis/grants/policy-uses.js';
import type { Catalog } from '../src/catalog/catalog.js';
import type { CallExpr, Expr, Query } from '../src/catalog/expression.js';
import { splitNames } from '../src/catalog/lookup.js';
import type { Policy, Routine, SqlType } from '../src/catalog/model.js';
import { fullName, quoteName } from '../src/catalog/quote.js';
import { isBuiltIn, printType, sameType, typeOf } from '../src/catalog/types.js';
import { someExpr, walk } from '../src/catalog/walk.js';
import type { Obstacle } from './rule.js';

const PLAIN_TYPES = `uuid text varchar bpchar name bool int2 int4 int8 numeric float4 float8 json jsonb date timestamp
  timestamptz interval bytea`.split(/\s+/);
const PLAIN_CALLS = ['coalesce', 'nullif', 'count', 'current_setting', 'current_user', 'now'];
const MOMENT = /^\s*(now|today|tomorrow|yesterday)\b/i;

/** Printing loses what the binder marks as abridged, the fields of an interval and a column definition list. */
export function isPrintedWrongly(root: Expr | Query): boolean {
  let isWrong = false;
  walk(root, {
    query: ({ isAbridged = false }) => void (isWrong ||= isAbridged),
    source(source) {
      isWrong ||= 'isAbridged' in source || (source.kind === 'function' && Boolean(source.types?.length));
    },
    expr(expr) {
      isWrong ||=
        expr.isAbridged ??
        (expr.kind === 'cast' && expr.type.name === 'interval' && Boolean(expr.type.modifiers?.length));
    },
  });
  return isWrong;
}

/** Whether it may use an extension's function, or an operator of an extension's type, which are printed with no schema. */
export function leansOnPath(root: Expr): boolean {
  const isPlain = (type: SqlType | undefined) =>
    !type ||
    (type.definition?.kind === 'type' && type.definition.form === 'enum') ||
    isBuiltIn({ ...type, isArray: false }, ...PLAIN_TYPES);
  return someExpr(root, (expr) =>
    expr.kind === 'call' && expr.routines.length === 0
      ? expr.schema === undefined && !PLAIN_CALLS.includes(expr.name)
      : !isPlain(typeOf(expr)),
  );
}

/** As `signatureOf`, but an extension's type keeps the schema that it was written with. */
export function exactSignature(routine: Routine): string {
  const types = routine.inputs.map(
    ({ type }) => (type.qualifier ? `${quoteName(type.qualifier)}.` : '') + printType(type),
  );
  return `${fullName(routine)}(${types.join(', ')})`;
}

export function obstacleToRewriting(policy: Policy, catalog: Catalog): Obstacle | undefined {
  return obstacleToReprinting(
    clausesOf(policy).map(({ expr }) => expr),
    catalog,
  );
}

export function obstacleToReprinting(roots: readonly Expr[], catalog: Catalog): Obstacle | undefined {
  let reason: string | undefined;
  for (const root of roots) {
    if (isPrintedWrongly(root)) reason ??= 'it has syntax that would be lost';
    const read = { isPartlyKnown: false, hasLookup: false };
    walk(root, {
      expr(expr) {
        reason ??= whyBoundAnew(expr, catalog);
        if (expr.kind === 'column' && !expr.column && expr.source.kind === 'relation') read.isPartlyKnown = true;
      },
      source(source) {
        read.hasLookup = true;
        if (source.kind === 'relation' && !source.relation.columnsKnown) read.isPartlyKnown = true;
      },
    });
    if (read.isPartlyKnown && read.hasLookup) reason ??= 'the history does not show which table has which column';
  }
  return reason === undefined
    ? undefined
    : { obstacle: `It cannot be written out again to the same effect: ${reason}.` };
}

function whyBoundAnew(expr: Expr, catalog: Catalog): string | undefined {
  if (expr.kind === 'call') return hasRival(expr) ? `${expr.name}() has gained an overload` : undefined;
  if (expr.kind === 'cast') {
    const { qualifier, name } = expr.type;
    if (qualifier !== undefined && !splitNames(catalog.defaultSearchPath, ',').includes(qualifier))
      return `the type ${name} is not on the search_path`;
    const isLookedUp = expr.arg.kind === 'constant' && /^reg(class|proc|procedure|type|role|namespace)$/.test(name);
    return isLookedUp ? 'it names an object in a string' : undefined;
  }
  if (expr.kind !== 'constant' || typeof expr.value !== 'string') return undefined;
  if (MOMENT.test(expr.value)) return 'it may hold the moment at which it was made';
  const members = [expr.value, ...expr.value.split(/[{},"]/)];
  return formerLabelsIn(catalog).some((label) => members.includes(label))
    ? 'a label of an enum was renamed'
    : undefined;
}

/** A younger overload that takes as many arguments may win the call, or make it ambiguous. */
function hasRival({ routines, args }: CallExpr): boolean {
  const [routine] = routines;
  if (!routine) return false;
  const fitsExactly = args.every((arg, place) => {
    const [given, wanted] = [typeOf(arg), routine.inputs[place]?.type];
    return given && wanted && sameType(given, wanted);
  });
  const beginsAlike = ({ inputs }: Routine) =>
    inputs.slice(0, args.length).every(({ type }, place) => sameType(type, routine.inputs[place]?.type ?? type));
  return (routine.schema.routines.get(routine.name) ?? []).some(
    (other) =>
      other.id > routine.id &&
      !routines.includes(other) &&
      other.inputs.length >= args.length &&
      other.inputs.slice(args.length).every((input) => input.default) &&
      (!fitsExactly || beginsAlike(other)),
  );
}

const formerLabels = new WeakMap<Catalog, readonly string[]>();

function formerLabelsIn(catalog: Catalog): readonly string[] {
  const labels =
    formerLabels.get(catalog) ??
    [...catalog.schemas.values()].flatMap(({ types }) =>
      [...types.values()].flatMap((type) => type.formerLabels ?? []),
    );
  formerLabels.set(catalog, labels);
  return labels;
}
