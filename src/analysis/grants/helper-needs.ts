// What a SECURITY INVOKER helper evaluates, with its caller's rights, on every call that does not refuse them.
import type { Expr, Query } from '../../catalog/expression.js';
import type { Action, Feed } from '../../catalog/flow.js';
import type { Routine } from '../../catalog/model.js';
import { withoutCasts } from '../../catalog/walk.js';
import { bodyOf } from '../bodies.js';

export function sureStepsOf(helper: Routine): (Expr | Query)[] {
  if (helper.securityDefiner || helper.settings.has('role')) return [];
  const steps: (Expr | Query | undefined)[] = [];
  for (const action of bodyOf(helper)?.flow.actions ?? []) {
    if (action.kind === 'run' || action.kind === 'emit') steps.push(selectOf(action.feed));
    else if (action.kind === 'assign' || action.kind === 'return') steps.push(action.value);
    else if (action.kind === 'if') steps.push(action.branches[0]?.condition);
    else break;
    if (action.kind === 'return') break;
    if (action.kind === 'if' && ![...action.branches.flatMap(({ body }) => body), ...action.otherwise].every(refuses))
      break;
  }
  return steps.filter((step) => step !== undefined);
}

/** A body that is kept as text looks its names up on each call, which takes USAGE on their schemas. */
export function looksUpNames({ source }: Routine): boolean {
  return !(source && 'isAtomic' in source && source.isAtomic === true);
}

function selectOf(feed: Feed | undefined): Query | undefined {
  return feed?.kind === 'query' && feed.query.kind !== 'write' ? feed.query : undefined;
}

function refuses(action: Action): boolean {
  const value = action.kind === 'return' && action.value ? withoutCasts(action.value) : undefined;
  return action.kind === 'raise' || (value?.kind === 'constant' && (value.value === false || value.value === null));
}
