import type { CallExpr, Expr } from '../../catalog/expression.js';
import { isBuiltIn } from '../../catalog/types.js';
import { sessionTermOf } from '../predicate/session.js';
import { apply, isBuiltInFunction } from './built-ins.js';
import { callRoutine } from './calls.js';
import { demand, type Frame, gated, note } from './frame.js';
import { nullness } from './logic.js';
import {
  behind,
  computed,
  constant,
  decidedBy,
  either,
  isNull,
  lowest,
  NEVER,
  NULL,
  onlyConstant,
  OPEN,
  type Outcome,
  PLAIN,
  some,
  UNFOLLOWED,
  UNKNOWN,
  type Value,
} from './value.js';
import { evaluate, test } from './expressions.js';

const PICKING_AGGREGATES = ['min', 'max', 'bool_or', 'bool_and', 'every', 'any_value'];
const OWN_SCHEMAS = [undefined, 'pg_catalog', 'extensions', 'public'];
/** Their functions act on the world, and check no caller. */
const SERVICE_SCHEMAS = ['net', 'cron', 'pgmq', 'vault', 'realtime', 'supabase_functions'];

export function call(expr: CallExpr, frame: Frame): Value {
  const { name, schema, routines } = expr;
  const session = sessionTermOf(expr);
  if (session) return frame.trial.caller.valueOf(session, name, frame.user);
  if (name === 'pg_trigger_depth') return constant(isBuiltIn(frame.calls[0]?.returns, 'trigger') ? 1 : 0);
  if (name === 'coalesce') return coalesce(expr.args, frame);
  const isKnown = routines.length === 0 && OWN_SCHEMAS.includes(schema) && isBuiltInFunction(name);
  if (expr.aggregate && (isKnown || routines.length > 0)) return aggregate(expr, frame);
  const args = expr.args.map((arg) => evaluate(arg, frame));
  if (name === 'nullif') return nullif(args);
  if (isKnown || routines[0]?.schema.name === 'storage') return apply(name, args);
  const result = callRoutine(expr, args, frame);
  if (result) return result.isSet ? behind(result.value, result.rows) : result.value;
  note(frame, {
    kind: 'unfollowed',
    what: `calls ${schema ? `${schema}.` : ''}${name}()`,
    barrier: OPEN,
    at: frame.at,
  });
  // It may be an assertion.
  if (!SERVICE_SCHEMAS.includes(schema ?? '')) demand(frame, UNFOLLOWED);
  return computed(UNKNOWN.outcomes, args, false);
}

function coalesce([first, ...rest]: readonly Expr[], frame: Frame): Value {
  if (!first) return NULL;
  const value = evaluate(first, frame);
  const { yes, no } = nullness(value, frame.trial.caller);
  const outcomes = value.outcomes.flatMap((each): Outcome[] =>
    each.kind !== 'constant' ? [{ ...each, nullable: false }] : isNull(each) ? [] : [each],
  );
  if (yes >= NEVER) return value;
  const fallback = behind(coalesce(rest, gated(frame, yes, no >= NEVER)), yes);
  return either({ ...value, outcomes }, fallback);
}

function nullif([value = NULL, other = NULL]: readonly Value[]): Value {
  const unwanted = onlyConstant(other);
  const outcomes = value.outcomes.map((each) => {
    if (each.kind === 'constant') return each.value === unwanted ? { ...each, value: null } : each;
    return each.kind === 'plain' ? { ...each, nullable: true } : each;
  });
  return { ...value, outcomes };
}

function aggregate({ name, args, aggregate: options }: CallExpr, frame: Frame): Value {
  const filter = options?.filter && test(options.filter, frame);
  const seen = Math.max(frame.group, filter?.yes ?? OPEN);
  const values = seen >= NEVER ? [] : args.map((arg) => evaluate(arg, gated(frame, seen)));
  const [first] = values;
  const counted = name === 'count' && first ? lowest(first.outcomes.filter((each) => !isNull(each))) : OPEN;
  const barrier = Math.max(seen, counted);
  const value =
    name === 'count'
      ? some('plain', false)
      : first && PICKING_AGGREGATES.includes(name)
        ? first
        : apply(name, [PLAIN, ...values]);
  const isTotal = name === 'sum' || name === 'avg';
  const shown = isTotal ? { ...value, data: value.data.map((datum) => ({ ...datum, isSummary: true })) } : value;
  const ofNone = constant(name === 'count' ? 0 : null);
  return decidedBy(barrier === OPEN ? shown : either(behind(shown, barrier), ofNone), ...values, filter?.value ?? NULL);
}
