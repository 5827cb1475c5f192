import type { Expr, Query, RoutineBody } from '../catalog/expression.js';
import type { Routine } from '../catalog/model.js';
import type { Fragment } from '../sql/fragment.js';
import { expressionOf, statementOf } from '../sql/plpgsql/pieces.js';
import {
  type Block,
  bodiesOf,
  type Conditional,
  type Loop,
  type Program,
  type RowSource,
  someStep,
  type Step,
  type Target,
} from '../sql/plpgsql/program.js';
import type { Statement } from '../sql/script.js';
import { type Context, unplaced } from './context.js';
import { bindQuery } from './query.js';
import { isTooLargeToRepeat } from './repeats.js';
import { VariableScope } from './variables.js';

/** Each IF doubles the ways through a body, so only this many steps are followed. */
const MOST_STEPS = 1500;

/** The values of the variables along one way through a body, and the rows it has returned so far. */
interface State {
  readonly values: ReadonlyMap<number, Expr>;
  readonly returned: readonly Expr[];
  readonly declared: readonly number[];
}

export type Summary = Pick<RoutineBody, 'result' | 'evaluates' | 'isCut'>;

type Continuation = (state: State) => Expr;

/** Reads a PL/pgSQL body as one expression: IF becomes CASE, and SELECT INTO a subquery. */
export function bindProgram(program: Program, routine: Routine, context: Context): Summary {
  return new ProgramBinder(program, routine, context).bind();
}

/** A query that is a lone expression, as that expression. */
export function valueOfQuery(query: Query, context: Pick<Context, 'excerpt'>): Expr {
  const isBare = query.kind === 'select' && query.from.length === 0 && !query.where && !query.isGrouped;
  const [only, ...others] = query.outputs;
  return isBare && only && others.length === 0
    ? only.expr
    : { kind: 'subquery', ...unplaced(context), mode: 'scalar', query };
}

class ProgramBinder {
  private readonly evaluates = new Map<Fragment, Expr>();
  private readonly unknown: Expr;
  private steps = 0;
  private isCut = false;

  constructor(
    private readonly program: Program,
    private readonly routine: Routine,
    private readonly context: Context,
  ) {
    this.unknown = { kind: 'opaque', ...unplaced(context), args: [] };
  }

  bind(): Summary {
    const start: State = { values: new Map(), returned: [], declared: [] };
    const result = this.run(this.program.body, start, (state) => this.finish(state));
    return { result, evaluates: [...this.evaluates.values()], isCut: this.isCut };
  }

  private cut(): Expr {
    this.isCut = true;
    return this.unknown;
  }

  private finish(state: State): Expr {
    const site = unplaced(this.context);
    if (this.routine.returnsSet) {
      const [only, ...others] = state.returned;
      if (!only) return { kind: 'array', ...site, args: [] };
      return others.reduce((left, right) => ({ kind: 'operator', ...site, operator: '||', left, right }), only);
    }
    const outputs = this.routine.parameters.flatMap(({ mode }, slot) =>
      mode === 'out' || mode === 'inout' ? [slot] : [],
    );
    return (outputs.length === 1 ? state.values.get(outputs[0] ?? -1) : undefined) ?? this.unknown;
  }

  private run([step, ...rest]: readonly Step[], state: State, done: Continuation): Expr {
    if (!step) return done(state);
    if (this.steps++ > MOST_STEPS) return this.cut();
    const next: Continuation = (after) => this.run(rest, after, done);
    const site = unplaced(this.context);
    switch (step.kind) {
      case 'block':
        return this.block(step, state, next);
      case 'if':
        return this.conditional(step, state, next);
      case 'loop':
        return this.loop(step, state, next);
      case 'assign': {
        const value = this.value(step.value, state);
        return next(this.assign(state, [step.target], [step.index ? this.unknown : value]));
      }
      case 'sql':
        return next(this.select(step.from, step.into, state));
      case 'raise':
        return step.isError ? { kind: 'failure', ...site } : next(state);
      case 'return':
        return (this.routine.returnsSet ? undefined : this.returned(step, state)) ?? this.finish(state);
      case 'return-next': {
        const row: Expr = { kind: 'array', ...site, args: [this.returned(step, state) ?? this.unknown] };
        return next({ ...state, returned: [...state.returned, row] });
      }
      case 'return-query': {
        const query = this.rows(step.from, state);
        const rows: Expr = query ? { kind: 'subquery', ...site, mode: 'rows', query } : this.unknown;
        return next({ ...state, returned: [...state.returned, rows] });
      }
      case 'open':
        this.rows(step.from, state);
        return next(state);
      case 'fetch':
      case 'forget':
        return next(this.assign(state, targetsOf(step), []));
      default:
        return this.unknown;
    }
  }

  private block({ declares, body, handlers }: Block, outer: State, next: Continuation): Expr {
    let state: State = { ...outer, declared: [...outer.declared, ...declares] };
    for (const slot of declares) {
      const initial = this.program.variables[slot]?.initial;
      state = this.assign(
        state,
        [{ slot }],
        [initial ? this.value(initial, state) : { kind: 'constant', ...unplaced(this.context), value: null }],
      );
    }
    // Handlers are read for what they touch. The result is that of a run without errors.
    for (const handler of handlers) this.run(handler.body, state, () => this.unknown);
    return this.run(body, state, (after) => next({ ...after, declared: outer.declared }));
  }

  private conditional({ branches, otherwise }: Conditional, state: State, next: Continuation): Expr {
    const changes = (step: Step) =>
      ['return', 'return-next', 'return-query'].includes(step.kind) || targetsOf(step).length > 0;
    const matters = [...branches.map(({ body }) => body), otherwise].some((body) =>
      someStep(body, (step) => changes(step) || (step.kind === 'raise' && step.isError)),
    );
    const then = matters ? next : () => this.unknown;
    const choice: Expr = {
      kind: 'case',
      ...unplaced(this.context),
      branches: branches.map(({ condition, body }) => ({
        when: this.value(condition, state),
        then: this.run(body, state, then),
      })),
      otherwise: this.run(otherwise, state, then),
    };
    return matters ? choice : next(state);
  }

  /** What a loop assigns or returns is not known. */
  private loop(loop: Loop, outer: State, next: Continuation): Expr {
    const assigned = (step: Step): Target[] => [...targetsOf(step), ...bodiesOf(step).flat().flatMap(assigned)];
    const state = this.assign(outer, [...assigned(loop), { slot: this.program.foundSlot }], []);
    const { over } = loop;
    if (over.kind === 'while' && over.condition) this.value(over.condition, state);
    else if (over.kind === 'array') this.value(over.array, outer);
    else if (over.kind !== 'while' && over.kind !== 'range') this.rows(over, outer);
    this.run(loop.body, state, () => this.unknown);
    const result = next(state);
    return someStep(loop.body, ({ kind }) => kind.startsWith('return')) ? this.unknown : result;
  }

  private select(from: RowSource, into: readonly Target[], state: State): State {
    const query = this.rows(from, state);
    const found = { slot: this.program.foundSlot };
    if (query?.kind !== 'select') return this.assign(state, [...into, found], []);
    const site = unplaced(this.context);
    const columns = into.length === 1 ? [query.outputs] : query.outputs.map((output) => [output]);
    const isRecord = into.length === 1 && isRecordType(this.program.variables[into[0]?.slot ?? -1]?.type);
    const values = columns.slice(0, into.length).map((outputs): Expr => {
      const narrowed = { ...query, outputs, orderBy: [] };
      return isRecord
        ? { kind: 'subquery', ...site, mode: 'scalar', query: narrowed }
        : valueOfQuery(narrowed, this.context);
    });
    return this.assign(
      this.assign(state, into, values),
      [found],
      [{ kind: 'subquery', ...site, mode: 'exists', query }],
    );
  }

  private assign(state: State, targets: readonly Target[], values: readonly Expr[]): State {
    const assigned = targets.map(({ slot, field }, index) => {
      const value = (field === undefined ? values[index] : undefined) ?? this.unknown;
      return [slot, isTooLargeToRepeat(value) ? this.cut() : value] as const;
    });
    return { ...state, values: new Map([...state.values, ...assigned]) };
  }

  private returned(
    { value, slot }: { value: Fragment | undefined; slot: number | undefined },
    state: State,
  ): Expr | undefined {
    if (value) return this.value(value, state);
    return slot === undefined || slot < 0 ? undefined : this.variables(state).read(slot, unplaced(this.context));
  }

  private value(piece: Fragment, state: State): Expr {
    const statement = expressionOf(piece);
    const query = this.query(piece, statement, state);
    return query && statement ? valueOfQuery(query, { excerpt: statement.sql }) : this.unknown;
  }

  private rows(from: RowSource, state: State): Query | undefined {
    if (from.kind === 'dynamic') this.value(from.query, state);
    const piece = from.kind === 'cursor' ? this.program.variables[from.slot]?.cursor?.query : from.query;
    return piece && from.kind !== 'dynamic' ? this.query(piece, statementOf(piece), state) : undefined;
  }

  private query(piece: Fragment, statement: Statement | undefined, state: State): Query | undefined {
    if (!statement) return undefined;
    const variables = this.variables(state);
    const context = { ...this.context, excerpt: statement.sql, variables };
    const query = variables.within(state.declared, undefined, () => bindQuery(statement.node, context));
    if (query) this.evaluates.set(piece, { kind: 'subquery', ...unplaced(context), mode: 'rows', query });
    return query;
  }

  private variables(state: State): VariableScope {
    return new VariableScope(this.routine, this.program, (slot) => state.values.get(slot));
  }
}

/** The variables that a step itself assigns. */
export function targetsOf(step: Step): readonly Target[] {
  if (step.kind === 'assign') return [step.target];
  if (step.kind === 'forget') return step.targets;
  return 'into' in step ? step.into : [];
}

export function isRecordType(declared: string | undefined): boolean {
  const type = declared?.toLowerCase() ?? '';
  return type === 'record' || type.endsWith('rowtype');
}
