// Lowers a condition within the limits. Where it does not fit, the helpers at fault stand as unknown, and the rest
// of it is still understood.
import type { Routine } from '../../catalog/model.js';
import { isBuiltIn } from '../../catalog/types.js';
import { bodyOf } from '../bodies.js';
import { holds, unknown } from './conditions.js';
import { type Closure, derivedFrom } from './environment.js';
import { type Bounds, DEEPEST_HELPER, Lowering } from './lowering.js';
import type { Predicate } from './model.js';
import { type Path, pathsOf } from './paths.js';
import { anyMember } from './rows.js';
import { withTerm } from './values.js';

export interface Lowered {
  readonly lowering: Lowering;
  readonly predicate: Predicate;
  readonly paths: readonly Path[];
  /** False if the whole of it, or one of its ANDs, stands as unknown. */
  readonly fits: boolean;
}

/** Constant arguments can prune a tangled helper to little, so each call gets this much before it is skipped. */
const FIRST_TRY = 1500;
const MOST_RETRIES = 4;

export function lowerCondition(closure: Closure): Lowered {
  const within = (bounds: Bounds) => attempt(closure, bounds, (lowering) => holds(lowering, closure, true));
  const first = within({ budget: FIRST_TRY });
  if (first.fits) return first;
  const second = within({ skips: isTangled });
  // Helpers that each fit alone may not fit together.
  const costliest = new Set<Routine>();
  let last = second;
  while (!last.fits && costliest.size < MOST_RETRIES) {
    const [costs] = [...last.lowering.costs].sort(([, a], [, b]) => b - a);
    if (!costs) break;
    costliest.add(costs[0]);
    last = within({ skips: (helper) => costliest.has(helper) || isTangled(helper) });
  }
  return last.fits ? last : second;
}

/** With those below the skipped ones, which the condition calls all the same. */
export function helpersOf({ lowering }: Lowered): Set<Routine> {
  const helpers = new Set(lowering.helpers);
  const skipped = new Set(lowering.skipped);
  for (const helper of skipped) {
    const below = aloneOf(helper);
    for (const each of below?.helpers ?? []) helpers.add(each);
    for (const each of below?.skipped ?? []) skipped.add(each);
  }
  return helpers;
}

function attempt(closure: Closure, bounds: Bounds, lower: (lowering: Lowering) => Predicate): Lowered {
  const lowering = new Lowering(bounds);
  try {
    const predicate = lower(lowering);
    let fits = true;
    if (!lowering.isExhausted) return { lowering, predicate, paths: pathsOf(predicate, () => (fits = false)), fits };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  const predicate = unknown(derivedFrom(closure), { kind: 'derived', from: [], isOpaque: true });
  return { lowering, predicate, paths: pathsOf(predicate), fits: false };
}

type Alone = Pick<Lowering, 'helpers' | 'skipped'> & Pick<Lowered, 'fits'>;

const alone = new WeakMap<Routine, Alone>();
const underWay = new Set<Routine>();

const isTangled = (helper: Routine) => aloneOf(helper)?.fits === false;

/** A helper by itself, with unknown arguments. Its own tangled helpers are skipped, so a wrapper is not at fault. */
function aloneOf(helper: Routine): Alone | undefined {
  const body = bodyOf(helper);
  if (!body || alone.has(helper) || underWay.has(helper) || underWay.size >= DEEPEST_HELPER) return alone.get(helper);
  const user = helper.securityDefiner ? helper.owner : undefined;
  const closure = { expr: body.result, env: { sources: new Map(), args: [], calls: [], reader: user, user } };
  underWay.add(helper);
  try {
    const skips = (other: Routine) => other === helper || isTangled(other);
    const { lowering, fits } = attempt(closure, { skips }, (state) => resultOf(state, helper, closure));
    alone.set(helper, { helpers: lowering.helpers, skipped: lowering.skipped, fits });
  } finally {
    underWay.delete(helper);
  }
  return alone.get(helper);
}

function resultOf(lowering: Lowering, { returns, returnsSet }: Routine, result: Closure): Predicate {
  if (returnsSet || returns?.isArray) return anyMember(lowering, result, (values) => unknown(derivedFrom(...values)));
  return isBuiltIn(returns, 'bool') ? holds(lowering, result, true) : withTerm(lowering, result, unknown);
}
