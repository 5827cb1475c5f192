import { rowColumns } from '../../binder/from.js';
import type { Span } from '../../source/source-file.js';
import { Fragment } from '../../sql/fragment.js';
import {
  type Block,
  type Conditional,
  type Loop,
  type Program,
  type Raise,
  someStep,
  type Step,
} from '../../sql/plpgsql/program.js';
import { reportFailure } from '../attempt.js';
import { PostgresError } from '../errors.js';
import { truthOf } from '../evaluator/casts.js';
import type { CallFrame } from '../evaluator/frame.js';
import { spend } from '../evaluator/tuple.js';
import { isUnknown, Row, templateOf, UNKNOWN, UNKNOWN_ROW, type Value } from '../evaluator/value.js';
import type { Change } from '../journal.js';
import type { Session } from '../session.js';
import { doubtGuess, tryOut } from '../uncertainty.js';
import { Activation, type HeldRows } from './activation.js';
import { passesOf } from './loops.js';

/** What a statement costs of the step budget, where looking at a row costs one. */
export const STEP_COST = 50;

type Jump =
  | { readonly kind: 'return'; readonly value: Value | undefined }
  | { readonly kind: 'exit' | 'continue'; readonly label: string | undefined };
type Path = () => Jump | undefined;

const jumps = (step: Step) => step.kind === 'return' || step.kind === 'exit' || step.kind === 'continue';
const raises = (steps: readonly Step[]) => steps.some((step) => step.kind === 'raise' && step.isError);

/** The control flow of PL/pgSQL. Where it cannot tell which way the real database goes, it tries both. */
export class Runner {
  private readonly activation: Activation;
  private readonly cursors = new Map<number, HeldRows>();
  private returned: Value[] | undefined = [];
  private handling: PostgresError | undefined;
  /** The condition of the innermost IF that is running. */
  private guard: Span | undefined;

  constructor(
    private readonly program: Program,
    private readonly frame: CallFrame,
    private readonly session: Session,
  ) {
    this.activation = new Activation(program, frame, session);
  }

  run(specials: Record<string, Value>): Value {
    this.setSpecials({ found: false, ...specials });
    const jump = this.steps(this.program.body);
    if (this.frame.routine?.returnsSet) return this.returned ?? UNKNOWN;
    return jump?.kind === 'return' && jump.value !== undefined ? jump.value : this.outputs();
  }

  private setSpecials(values: Record<string, Value>): void {
    for (const [slot, variable] of this.program.variables.entries()) {
      const value =
        variable && variable.type === undefined && Object.hasOwn(values, variable.name)
          ? values[variable.name]
          : undefined;
      if (value !== undefined) this.frame.held.set(slot, { value, isGuess: false });
    }
  }

  private outputs(): Value {
    const { routine } = this.frame;
    const values =
      routine?.parameters.flatMap(({ mode }, slot) =>
        mode === 'in' || mode === 'variadic' ? [] : [this.frame.read(slot).value],
      ) ?? [];
    return routine && values.length > 1 ? new Row(rowColumns(routine) ?? [], values) : (values[0] ?? null);
  }

  private steps(steps: readonly Step[]): Jump | undefined {
    for (const [index, written] of steps.entries()) {
      spend(this.session, STEP_COST);
      const step = withPlainJump(written);
      // What follows a possible jump depends on the jump's condition too.
      if (step.kind === 'if' && someStep([step], jumps))
        return this.conditional(step, () => this.steps(steps.slice(index + 1)));
      const jump = this.step(step);
      if (jump) return jump;
    }
    return undefined;
  }

  private step(step: Step): Jump | undefined {
    switch (step.kind) {
      case 'block':
        return this.block(step);
      case 'if':
        return this.conditional(step, () => undefined);
      case 'loop':
        return this.loop(step);
      case 'exit':
      case 'continue':
        return step;
      case 'return':
        return { kind: 'return', value: this.resultOf(step) };
      default:
        this.act(step);
        return undefined;
    }
  }

  private act(step: Step): void {
    const { activation } = this;
    if (step.kind === 'raise') this.raise(step);
    else if (step.kind === 'assign' && step.index)
      activation.assignElement(step.target, activation.value(step.index), activation.value(step.value));
    else if (step.kind === 'assign') activation.assign(step.target, activation.value(step.value));
    else if (step.kind === 'forget') activation.assignRow(step.targets, UNKNOWN_ROW, false);
    else if (step.kind === 'open') this.cursors.set(step.slot, activation.rows(step.from));
    else if (step.kind === 'return-next') this.returned?.push(this.resultOf(step) ?? this.outputs());
    else if (step.kind === 'return-query') {
      const { rows, possible } = activation.rows(step.from);
      if (possible.length > 0) this.returned = undefined;
      this.returned?.push(...rows.map((row) => (row.values.length > 1 ? row : row.get('', 0))));
    } else if (step.kind === 'sql' || step.kind === 'fetch') {
      const result = step.kind === 'sql' ? activation.rows(step.from) : this.fetch(step.slot);
      const row = result.rows[0] ?? (result.possible.length > 0 ? UNKNOWN_ROW : null);
      const error = new PostgresError('no_data_found', 'the query returned no rows');
      if (step.kind === 'sql' && step.strict && !row && this.session.isCaught(error)) throw error;
      activation.assignRow(step.into, row, result.isGuess);
      if (step.kind === 'fetch' || step.from.kind === 'query')
        activation.setFound(row === UNKNOWN_ROW ? UNKNOWN : row !== null, result.isGuess);
    }
  }

  private fetch(slot: number): HeldRows {
    const open = this.cursors.get(slot) ?? { rows: [], possible: [UNKNOWN_ROW], isGuess: false };
    this.cursors.set(slot, { ...open, rows: open.rows.slice(1) });
    return open;
  }

  private resultOf({ value, slot }: { value: Fragment | undefined; slot: number | undefined }): Value | undefined {
    const held = value ? this.activation.value(value) : slot === undefined ? undefined : this.frame.held.get(slot);
    if (held?.isGuess) this.session.guesses++;
    return held?.value;
  }

  private raise({ isError, message, condition, errcode }: Raise): void {
    if (!isError) return;
    const raised = errcode ? templateOf(this.activation.value(errcode).value) : (condition ?? 'raise_exception');
    const isRethrow = message === undefined && condition === undefined;
    const error = (isRethrow ? this.handling : undefined) ?? new PostgresError({ raised }, 'it raises an exception');
    // A check that fails here passed where the history was applied, so the block goes on.
    if (this.guard && !this.session.isCaught(error)) reportFailure(this.session, error, this.guard);
    else throw error;
  }

  private block({ label, declares, body, handlers }: Block): Jump | undefined {
    const { session } = this;
    const jump = this.frame.variables.within(declares, label, () => {
      for (const slot of declares) this.activation.declare(slot);
      const { journal } = session.editor;
      const { position } = journal;
      const depth = session.handlers.length;
      try {
        session.handlers.push(...handlers.map(({ conditions }) => conditions));
        return this.steps(body);
      } catch (error) {
        const handler =
          error instanceof PostgresError &&
          handlers.find(({ conditions }) => conditions.some((each) => error.matches(each)));
        if (!handler) throw error;
        session.handlers.length = depth;
        journal.rollBack(position);
        this.handling = error;
        this.setSpecials({ sqlstate: error.sqlstate, sqlerrm: UNKNOWN });
        return this.steps(handler.body);
      } finally {
        session.handlers.length = depth;
      }
    });
    return jump?.kind === 'exit' && label !== undefined && jump.label === label ? undefined : jump;
  }

  private conditional({ branches: [branch, ...others], otherwise }: Conditional, rest: Path): Jump | undefined {
    if (!branch) return this.steps(otherwise) ?? rest();
    const at = branch.condition.span;
    const yes = () => this.guarded(at, branch.body) ?? rest();
    const no = () =>
      others.length > 0
        ? this.conditional({ kind: 'if', branches: others, otherwise }, rest)
        : (this.guarded(at, otherwise) ?? rest());
    const { value, isGuess } = this.activation.value(branch.condition);
    const truth = truthOf(value);
    if (!isGuess && !isUnknown(truth)) return truth ? yes() : no();
    // The migration was applied, so it did not take the way that aborts it.
    if (this.session.handlers.length === 0 && raises(branch.body)) return no();
    if (this.session.handlers.length === 0 && others.length === 0 && raises(otherwise)) return yes();
    return truth && !raises(branch.body) ? this.fork(yes, no, at) : this.fork(no, yes, at);
  }

  private guarded(at: Span, steps: readonly Step[]): Jump | undefined {
    const outer = this.guard;
    this.guard = at;
    try {
      return this.steps(steps);
    } finally {
      this.guard = outer;
    }
  }

  private fork(taken: Path, other: Path, at: Span): Jump | undefined {
    const { session, frame } = this;
    const changes = this.tryOut(other);
    const before = new Map(frame.held);
    const { journal } = session.editor;
    const { position } = journal;
    const jump = taken();
    this.markAsGuesses(frame.held, before);
    session.guesses++;
    doubtGuess(
      session,
      [...changes, ...journal.changesSince(position)],
      'This condition depends on data or settings that replay cannot see.',
      at,
    );
    return jump;
  }

  private tryOut(path: Path): Change[] {
    const { frame } = this;
    const [held, returned] = [frame.held, this.returned?.slice()];
    frame.held = new Map(held);
    const changes = tryOut(this.session, path);
    const tried = frame.held;
    frame.held = held;
    this.returned = returned;
    this.markAsGuesses(tried, held);
    return changes;
  }

  /** The variables that differ between two states hold guesses from now on. */
  private markAsGuesses(one: CallFrame['held'], other: CallFrame['held']): void {
    for (const [slot, held] of [...one]) {
      if (other.get(slot) !== held) this.frame.held.set(slot, { value: this.frame.read(slot).value, isGuess: true });
    }
  }

  private loop(loop: Loop): Jump | undefined {
    const { over, into, body, label } = loop;
    const { activation, session } = this;
    const isOurs = (jump: Jump) => jump.kind !== 'return' && (jump.label ?? label) === label;
    const test = over.kind === 'while' ? over.condition : undefined;
    // WHILE is a loop that begins by leaving unless its condition holds.
    const leave: Step = { kind: 'exit', label: undefined, condition: undefined };
    const steps: readonly Step[] = test
      ? [
          {
            kind: 'if',
            branches: [{ condition: Fragment.generated(`(${test.text}\n) is not true`, test.span), body: [leave] }],
            otherwise: [],
          },
          ...body,
        ]
      : body;
    const pass = (row: Row) => {
      spend(session, 1);
      activation.assignRow(into, row, false);
      return this.steps(steps);
    };
    const { rows, possible } = over.kind === 'while' ? { rows: forever(), possible: [] } : passesOf(over, activation);
    let found: Value = possible.length > 0 ? UNKNOWN : false;
    for (const row of rows) {
      found = true;
      const jump = pass(row);
      if (jump && !isOurs(jump)) return jump;
      if (jump?.kind === 'exit') break;
    }
    const changes = possible.flatMap((row) => this.tryOut(() => pass(row)));
    const piece =
      over.kind === 'array' ? over.array : over.kind === 'range' ? over.to : 'query' in over ? over.query : undefined;
    const at = piece?.span ?? session.statement.at;
    if (possible.length > 0) session.guesses++;
    doubtGuess(session, changes, 'What this loop runs over depends on data or settings that replay cannot see.', at);
    if (over.kind !== 'while') activation.setFound(found, false);
    return undefined;
  }
}

function* forever(): Generator<Row> {
  for (;;) yield UNKNOWN_ROW;
}

/** EXIT WHEN as an IF around a plain EXIT. */
function withPlainJump(step: Step): Step {
  if ((step.kind !== 'exit' && step.kind !== 'continue') || !step.condition) return step;
  return {
    kind: 'if',
    branches: [{ condition: step.condition, body: [{ ...step, condition: undefined }] }],
    otherwise: [],
  };
}
