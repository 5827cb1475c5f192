// Whether a trigger has a say in the value that a client gives a column. In doubt it has.
import type { Expr, Query } from '../../catalog/expression.js';
import type { Action, Choice, Feed, Place } from '../../catalog/flow.js';
import type { Column, Role, Routine, Trigger } from '../../catalog/model.js';
import { someExpr, withoutCasts } from '../../catalog/walk.js';
import { type Attempt, outcomeOf } from './attempts.js';
import { bodyOf } from '../bodies.js';
import { holds } from '../predicate/conditions.js';
import { Lowering } from '../predicate/lowering.js';
import { readsOf } from '../reads.js';

const DEEPEST_CALL = 3;
/** These tidy a value, and do not choose it. */
const TIDYING = ['lower', 'upper', 'btrim', 'coalesce', 'nullif'];

export function mentions(root: Expr | Query, { name }: Column): boolean {
  return someExpr(root, (expr) => (expr.kind === 'field' || expr.kind === 'column') && expr.name === name);
}

export function guards(trigger: Trigger, attempt: Attempt, role: Role): boolean {
  const { column, command } = attempt;
  const { routine, enabled, events, columns, when, timing } = trigger;
  if (!routine || !enabled || !events.includes(command)) return false;
  if (command === 'update' && columns.length > 0 && !columns.includes(column)) return false;
  const body = bodyOf(routine);
  if (!body) return routine.origin === 'project' || routine.origin === 'assumed';
  const user = routine.securityDefiner ? routine.owner : role;
  const isAboutColumn = columns.includes(column) || (when !== undefined && mentions(when, column));
  const reading = new Reading(attempt, user, timing === 'before', body.flow.foundSlot);
  return (
    reading.guardsIn(body.flow.actions, isAboutColumn) ||
    (!when && body.flow.actions.some(({ kind }) => kind === 'raise'))
  );
}

class Reading {
  /** The variables whose value depends on the column. */
  private readonly tainted = new Set<number>();

  constructor(
    private readonly attempt: Attempt,
    private readonly user: Role,
    private readonly isBefore: boolean,
    private readonly foundSlot: number,
  ) {}

  /** `depends`: whether these are reached turns on the column. */
  guardsIn(actions: readonly Action[], depends: boolean): boolean {
    for (const [place, action] of actions.entries()) {
      if (action.kind === 'if') return this.guardsInChoice(action, actions.slice(place + 1), depends);
      if (this.guardsAt(action, depends)) return true;
      if (action.kind === 'return' || action.kind === 'raise') return false;
    }
    return false;
  }

  private guardsInChoice({ branches, otherwise }: Choice, rest: readonly Action[], outer: boolean): boolean {
    const possible = branches.filter(({ condition }) => this.decide(condition) !== false);
    const certain = possible.findIndex(({ condition }) => this.decide(condition) === true);
    const taken = certain < 0 ? possible : possible.slice(0, certain + 1);
    // A branch for other values may be the one that excuses them, by returning or by setting a flag.
    const forOtherValues = branches.filter((branch) => !possible.includes(branch) && this.looksAt(branch.condition));
    for (const { body } of forOtherValues) this.guardsIn(body, true);
    const depends = outer || [...taken, ...forOtherValues].some(({ condition }) => this.looksAt(condition));
    const bodies = [...taken.map(({ body }) => body), ...(certain < 0 ? [otherwise] : [])];
    if (bodies.some((body) => this.guardsIn(body, depends))) return true;
    const leaving = bodies.filter((body) => body.some(({ kind }) => kind === 'return' || kind === 'raise'));
    const mayHaveLeft = leaving.length > 0 || forOtherValues.some(({ body }) => body.at(-1)?.kind === 'return');
    return leaving.length < bodies.length && this.guardsIn(rest, mayHaveLeft ? depends : outer);
  }

  private guardsAt(action: Action, depends: boolean): boolean {
    switch (action.kind) {
      case 'raise':
        return depends;
      case 'return':
        return depends && this.isBefore && action.value !== undefined && declines(action.value);
      case 'assign': {
        const { into, value } = action;
        if (this.isColumn(into)) return !value || !this.isTidied(value);
        if (into.field === undefined && (depends || (value && this.looksAt(value)))) this.tainted.add(into.slot);
        // NEW is replaced as a whole.
        return this.isBefore && depends && value !== undefined && isOld(value);
      }
      case 'run':
        return (
          action.into.some((place) => this.isColumn(place)) || this.guardsByRunning(action.feed, action.into, depends)
        );
      case 'loop':
        return (
          (action.over !== undefined && this.guardsByRunning(action.over, action.into, depends)) ||
          this.guardsIn(action.body, depends)
        );
      case 'try':
        return this.guardsIn(action.body, depends);
      default:
        return false;
    }
  }

  private guardsByRunning(feed: Feed, into: readonly Place[], depends: boolean): boolean {
    const root =
      feed.kind === 'query'
        ? feed.query
        : feed.kind === 'dynamic'
          ? feed.text
          : feed.kind === 'members'
            ? feed.array
            : undefined;
    const looks = root ? this.looksAt(root) : feed.kind === 'unknown';
    if (looks) for (const slot of [...into.map((place) => place.slot), this.foundSlot]) this.tainted.add(slot);
    return root !== undefined && (looks || depends) && callsRaising(root, DEEPEST_CALL);
  }

  private isColumn({ field }: Place): boolean {
    return this.isBefore && field === this.attempt.column.name;
  }

  private isTidied(value: Expr): boolean {
    const expr = withoutCasts(value);
    if (expr.kind === 'call')
      return TIDYING.includes(expr.name) && expr.args[0] !== undefined && this.isTidied(expr.args[0]);
    return expr.kind === 'field' && expr.name === this.attempt.column.name && !isOld(expr.of);
  }

  /** By its name, through a variable, or as part of the whole row. */
  private looksAt(root: Expr | Query): boolean {
    const takesRow = (expr: Expr) =>
      expr.kind === 'call' && expr.args.some((arg) => arg.kind === 'variable' && arg.name === 'new');
    return (
      mentions(root, this.attempt.column) ||
      someExpr(root, (expr) => takesRow(expr) || (expr.kind === 'variable' && this.tainted.has(expr.slot)))
    );
  }

  /** A SECURITY DEFINER trigger that asks for current_user is told its owner. */
  private decide(expr: Expr): boolean | undefined {
    const { user } = this;
    const predicate = holds(
      new Lowering(),
      { expr, env: { sources: new Map(), args: [], calls: [], reader: user, user } },
      true,
    );
    return typeof predicate === 'boolean' ? predicate : outcomeOf(expr, this.attempt);
  }
}

const isOld = (expr: Expr) => expr.kind === 'variable' && expr.name === 'old';
const declines = (expr: Expr) => isOld(expr) || (expr.kind === 'constant' && expr.value === null);

function callsRaising(root: Expr | Query, depth: number): boolean {
  const mayRaise = (routine: Routine) => {
    const body = bodyOf(routine);
    if (!body || someExpr(body.result, ({ kind }) => kind === 'failure')) return true;
    return depth > 0 && body.evaluates.some((each) => callsRaising(each, depth - 1));
  };
  return readsOf(root).calls.some(({ routines }) => routines.some(mayRaise));
}
