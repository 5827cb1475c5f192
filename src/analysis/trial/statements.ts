import type { Action, Attempt, Choice, Feed, Flow, Place, Repetition } from '../../catalog/flow.js';
import type { Routine } from '../../catalog/model.js';
import { evaluate, existence, firstOf, test } from './expressions.js';
import { rowsOfFeed } from './feeds.js';
import { distinctEffects, type Effect, type Frame, Log, type Rows } from './frame.js';
import { untrue } from './logic.js';
import { narrowed } from './narrowing.js';
import { rowValue } from './queries.js';
import { merge, past, type State, UNREACHED, withVariable } from './state.js';
import {
  type Barrier,
  behind,
  CHECKED,
  constant,
  decidedBy,
  defused,
  either,
  lowest,
  NEVER,
  NOTHING,
  NULL,
  OPEN,
  PLAIN,
  raised,
  record,
  UNFOLLOWED,
  UNKNOWN,
  type Value,
} from './value.js';

/** What a call of a routine comes to. */
export interface Result {
  /** For a set, any row of it. */
  readonly value: Value;
  readonly isSet: boolean;
  /** What it takes for a set to have a row. */
  readonly rows: Barrier;
  readonly effects: readonly Effect[];
  /** What it takes to return, and to raise an error on purpose. */
  readonly passing: Barrier;
  readonly raising: Barrier;
  readonly isGuarded: boolean;
}

/** The rows returned so far are kept like a variable. */
const EMITTED = -2;
/** The conditions under which a handler catches a refusal. */
const REFUSALS = ['others', 'raise_exception', 'insufficient_privilege', 'no_data_found', 'P0001', '42501'];

/** One run through a routine's statements, along all its ways at once. */
export class Run {
  private readonly returns: { readonly state: State; readonly value: Value }[] = [];
  private leaving: State[] = [];
  private raising: Barrier = NEVER;
  private isGuarded = false;
  private guards = 0;
  private readonly injections: Effect[] = [];
  private readonly outputs: readonly { readonly slot: number; readonly name: string }[];

  constructor(
    private readonly routine: Routine,
    private readonly flow: Flow,
    private readonly base: Frame,
  ) {
    this.outputs = routine.parameters.flatMap(({ mode, name }, slot) =>
      mode === 'in' || mode === 'variadic' ? [] : [{ slot, name: name ?? `column${slot + 1}` }],
    );
  }

  result(args: readonly Value[]): Result {
    const variables = new Map(args.entries()).set(this.flow.foundSlot, constant(false)).set(EMITTED, NOTHING);
    this.finish(this.all(this.flow.actions, { barrier: OPEN, variables, effects: [] }), undefined);
    const { effects, barrier: passing } = merge(this.returns.map(({ state }) => ({ ...state, variables: new Map() })));
    const value = either(...this.returns.map((each) => behind(each.value, each.state.barrier)));
    const { isGuarded, raising } = this;
    return {
      value: isGuarded ? { ...value, sensesCaller: true } : value,
      isSet: this.routine.returnsSet,
      rows: lowest(value.outcomes),
      // Injected SQL has done its work whether or not the routine fails afterwards.
      effects: distinctEffects([...raised(effects, passing), ...this.injections]),
      passing,
      raising,
      isGuarded,
    };
  }

  private finish(state: State, given: Value | undefined): State {
    const { returnsSet, language } = this.routine;
    const value = returnsSet || language === 'sql' ? state.variables.get(EMITTED) : (given ?? this.outputRow(state));
    if (state.barrier < NEVER) this.returns.push({ state, value: value ?? NULL });
    return UNREACHED;
  }

  private outputRow({ variables }: State): Value {
    const fields = new Map(this.outputs.map(({ slot, name }) => [name, variables.get(slot) ?? NULL]));
    return fields.size > 1 ? record(fields) : ([...fields.values()][0] ?? NULL);
  }

  private all(actions: readonly Action[], start: State): State {
    let state = start;
    for (const action of actions) {
      if (state.barrier >= NEVER || !this.base.trial.spend()) break;
      state = state.barrier < CHECKED || this.base.trial.isAttack ? this.one(action, state) : this.abandon(state);
    }
    return state;
  }

  /** Behind a check of the caller anything may happen, and none of it is a finding. That is most of a long body. */
  private abandon(state: State): State {
    this.noteGuard();
    this.raising = Math.min(this.raising, CHECKED);
    this.returns.push({ state, value: either(state.variables.get(EMITTED) ?? NOTHING, PLAIN) });
    return UNREACHED;
  }

  /** Evaluates something in a state, and gives the state after it. */
  private within<T>(state: State, work: (frame: Frame) => T): [T, State] {
    const log = new Log();
    const result = work({ ...this.base, variables: state.variables, log });
    this.raising = Math.min(this.raising, Math.max(state.barrier, log.raising));
    if (log.isGuarded) this.noteGuard();
    const done = raised(log.effects, state.barrier);
    this.injections.push(...done.filter(({ kind }) => kind === 'injection'));
    const effects = done.length === 0 ? state.effects : distinctEffects([...state.effects, ...done]);
    return [result, past({ ...state, effects }, log.passing)];
  }

  private noteGuard(): void {
    this.isGuarded = true;
    this.guards++;
  }

  private one(action: Action, before: State): State {
    switch (action.kind) {
      case 'if':
        return this.choice(action, before);
      case 'loop':
        return this.loop(action, before);
      case 'try':
        return this.attempt(action, before);
      case 'assign': {
        const { value: expr, into, isPartial } = action;
        // GET DIAGNOSTICS mostly counts the rows that FOUND tells of.
        const [value, state] = this.within(before, (frame) => (expr ? evaluate(expr, frame) : this.rowCount(before)));
        return this.assign(state, into, isPartial ? either(state.variables.get(into.slot) ?? NULL, value) : value);
      }
      case 'run': {
        const [rows, state] = this.feed(action.feed, before);
        if (action.strict) this.raising = Math.min(this.raising, Math.max(state.barrier, rows.emptiness));
        const found = action.strict ? { ...rows, emptiness: NEVER } : rows;
        return this.assignRow(action.strict ? past(state, rows.barrier) : state, action.into, rows, (value) =>
          firstOf(found, value),
        );
      }
      case 'emit':
        return this.emit(action.feed, before);
      case 'return': {
        const { value: expr } = action;
        const [value, state] = this.within(before, (frame) => expr && evaluate(expr, frame));
        return this.finish(state, value);
      }
      case 'leave':
        this.leaving.push(before);
        return UNREACHED;
      default:
        this.raising = Math.min(this.raising, before.barrier);
        return UNREACHED;
    }
  }

  private rowCount({ variables }: State): Value {
    const found = variables.get(this.flow.foundSlot) ?? NOTHING;
    const barrier = lowest(found.outcomes.filter((each) => each.kind !== 'constant' || each.value === true));
    return barrier === OPEN || !found.sensesCaller
      ? PLAIN
      : decidedBy(either(constant(0), behind(PLAIN, barrier)), found);
  }

  private feed(feed: Feed, before: State): [Rows, State] {
    const [rows, state] = this.within(before, (frame) => rowsOfFeed(feed, frame));
    return [rows, feed.kind === 'utility' ? state : withVariable(state, this.flow.foundSlot, existence(rows))];
  }

  private assign(state: State, { slot, field }: Place, value: Value): State {
    if (field === undefined) return withVariable(state, slot, this.flow.typedSlots.has(slot) ? defused(value) : value);
    const old = state.variables.get(slot) ?? NULL;
    return withVariable(state, slot, record(new Map(old.fields).set(field, value), old.otherFields ?? old));
  }

  private assignRow(state: State, into: readonly Place[], rows: Rows, take: (value: Value) => Value): State {
    const [first = UNKNOWN] = rows.values;
    // A lone column serves as a record too: any field of a plain value is that value.
    const values = into.length > 1 ? rows.values : [rows.values.length > 1 ? rowValue(rows) : first];
    return into.reduce((each, place, index) => this.assign(each, place, take(values[index] ?? UNKNOWN)), state);
  }

  private emit(feed: Feed | undefined, before: State): State {
    const [rows, state] = feed ? this.feed(feed, before) : [undefined, before];
    const row = rows ? this.returnedRow(rows) : this.outputRow(state);
    const added = !rows
      ? row
      : this.routine.returnsSet
        ? decidedBy(behind(row, rows.barrier), rows.filter)
        : firstOf(rows, row);
    return withVariable(state, EMITTED, either(state.variables.get(EMITTED) ?? NOTHING, added));
  }

  private returnedRow(rows: Rows): Value {
    if (rows.values.length < 2) return rows.values[0] ?? NULL;
    return rowValue(this.outputs.length > 1 ? { ...rows, names: this.outputs.map(({ name }) => name) } : rows);
  }

  private choice({ branches, otherwise }: Choice, before: State): State {
    const ends: State[] = [];
    let rest = before;
    let sensesCaller = false;
    for (const { condition, body } of branches) {
      if (rest.barrier >= NEVER) break;
      const [truth, state] = this.within(rest, (frame) => test(condition, frame));
      const [holding, failing] = narrowed(condition, state, this.base);
      sensesCaller ||= truth.value.sensesCaller;
      ends.push(this.all(body, past(holding, truth.yes)));
      rest = past(failing, untrue(truth));
    }
    if (sensesCaller) this.noteGuard();
    return merge([...ends, this.all(otherwise, rest)], sensesCaller);
  }

  /** Twice round is enough for what one turn leaves to the next. */
  private loop({ over, into, body }: Repetition, before: State): State {
    const [rows, start] = over ? this.feed(over, before) : [undefined, before];
    const [outer, guards] = [this.leaving, this.guards];
    const turn = (state: State) => {
      this.leaving = [];
      const entered = rows
        ? this.assignRow(past(state, rows.barrier), into, rows, (value) => decidedBy(value, rows.filter))
        : into.reduce((each, place) => this.assign(each, place, PLAIN), state);
      const end = this.all(body, entered);
      return merge([end, ...this.leaving]);
    };
    const once = turn(start);
    const twice = turn(once);
    this.leaving = outer;
    // A loop that checks each item is passed with no items, but then there is nothing to act on.
    const isChecking = this.guards > guards || once.barrier === UNFOLLOWED || this.base.trial.isAttack;
    const isSkipped = !isChecking || (rows?.barrier ?? OPEN) > OPEN;
    return merge([isSkipped ? start : UNREACHED, once, twice], rows?.filter.sensesCaller);
  }

  private attempt({ body, handlers }: Attempt, before: State): State {
    const [outer, returned] = [this.raising, this.returns.length];
    this.raising = NEVER;
    const end = this.all(body, before);
    const refused = this.raising;
    const isCaught = ({ conditions }: Attempt['handlers'][number]) =>
      conditions.some((each) => REFUSALS.includes(each));
    this.raising = handlers.some(isCaught) ? outer : Math.min(outer, refused);
    // Any other error comes from the work, which lies behind the block's checks.
    const working =
      end.barrier < NEVER
        ? end.barrier
        : Math.max(
            ...this.returns.slice(returned).map(({ state }) => state.barrier),
            this.returns.length > returned ? OPEN : NEVER,
          );
    const handled = handlers.map((handler) => {
      const barrier = isCaught(handler) && refused < NEVER ? refused : Math.max(working, this.guardedFloor());
      return this.all(handler.body, past(before, barrier));
    });
    return merge([end, ...handled]);
  }

  /** After a check of the caller, it is not known on which side of it an error arose. */
  private guardedFloor(): Barrier {
    return this.isGuarded ? this.base.trial.caller.blurred : OPEN;
  }
}
