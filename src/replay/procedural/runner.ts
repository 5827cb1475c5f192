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
import type { Session } from '../session.js';
import { doubtGuess } from '../uncertainty.js';
import { Actions } from './actions.js';
import { Activation } from './activation.js';
import { passesOf } from './loops.js';
import { Alarm, alarmOf, handlerFor, outcomesOf, raises } from './self-tests.js';
import { type Jump, type Path, Speculation } from './speculation.js';

/** What a statement costs of the step budget, where looking at a row costs one. */
export const STEP_COST = 50;

/** A loop whose end depends on data is left after this many passes. */
const MOST_GUESSED_PASSES = 100;

const jumps = (step: Step) => step.kind === 'return' || step.kind === 'exit' || step.kind === 'continue';

/** The control flow of PL/pgSQL. Where it cannot tell which way the real database goes, it tries both. */
export class Runner {
  private readonly activation: Activation;
  private readonly actions: Actions;
  private readonly speculation: Speculation;
  private handling: PostgresError | undefined;
  /** The condition of the innermost IF that is running. */
  private guard: Span | undefined;

  constructor(
    private readonly program: Program,
    private readonly frame: CallFrame,
    private readonly session: Session,
  ) {
    this.activation = new Activation(program, frame, session);
    this.actions = new Actions(this.activation);
    this.speculation = new Speculation(this.activation, this.actions);
  }

  run(specials: Record<string, Value>): Value {
    this.setSpecials({ found: false, ...specials });
    const jump = this.steps(this.program.body);
    const parting = this.speculation.partings.find(({ returnsOn }) => returnsOn === 'other');
    if (parting) this.speculation.doubtSince(parting);
    if (this.frame.routine?.returnsSet) return this.actions.returned ?? UNKNOWN;
    return jump?.kind === 'return' && jump.value !== undefined ? jump.value : this.activation.outputs();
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

  /** `rest` is what follows the steps, unless they jump. */
  private steps(steps: readonly Step[], rest?: Path): Jump | undefined {
    for (const [index, written] of steps.entries()) {
      spend(this.session, STEP_COST);
      const step = withPlainJump(written);
      // What follows a possible jump depends on the jump's condition too.
      if (step.kind === 'if' && someStep([step], jumps))
        return this.conditional(step, () => this.steps(steps.slice(index + 1), rest));
      const { partings } = this.speculation;
      const earlier = partings.length;
      const jump = this.step(step);
      // A block or a loop that returned on a guess may have run to its end.
      const parting = jump && partings.slice(earlier).find(({ returnsOn }) => returnsOn === 'taken');
      if (parting) this.speculation.doubtSince(parting, [() => this.steps(steps.slice(index + 1), rest)]);
      if (jump) return jump;
    }
    return rest?.();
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
        return { kind: 'return', value: this.actions.resultOf(step) };
      default:
        if (step.kind === 'raise') this.raise(step);
        else this.actions.perform(step);
        return undefined;
    }
  }

  private conditionOf({ condition, errcode }: Raise): string {
    return errcode ? templateOf(this.activation.value(errcode).value) : (condition ?? 'raise_exception');
  }

  private raise(step: Raise): void {
    const { isError, message, condition } = step;
    if (!isError) return;
    const raised = this.conditionOf(step);
    const isRethrow = message === undefined && condition === undefined;
    const error = (isRethrow ? this.handling : undefined) ?? new PostgresError({ raised }, 'it raises an exception');
    // A check that fails here passed where the history was applied, so the block goes on.
    if (this.guard && !this.session.isCaught(error)) reportFailure(this.session, error, this.guard);
    else throw error;
  }

  private block(block: Block): Jump | undefined {
    const { label, declares, body, handlers } = block;
    const { session } = this;
    const alarm = alarmOf(block);
    const jump = this.frame.variables.within(declares, label, () => {
      for (const slot of declares) this.activation.declare(slot);
      const { journal } = session.editor;
      const { position } = journal;
      const depth = session.handlers.length;
      try {
        session.handlers.push(...handlers.map(({ conditions }) => conditions));
        if (!alarm) return this.steps(body);
        return this.steps(body.slice(0, body.indexOf(alarm)), () => {
          throw new Alarm(
            { raised: alarm.kind === 'raise' ? this.conditionOf(alarm) : 'assert_failure' },
            'it raises an exception',
          );
        });
      } catch (error) {
        if (!(error instanceof PostgresError)) throw error;
        const handler = handlerFor(error, handlers);
        if (!handler) throw error;
        session.handlers.length = depth;
        journal.rollBack(position);
        this.handling = error;
        this.setSpecials({ sqlstate: error instanceof Alarm ? UNKNOWN : error.sqlstate, sqlerrm: UNKNOWN });
        return this.steps(handler.body);
      } finally {
        session.handlers.length = depth;
      }
    });
    for (const slot of outcomesOf(block)) {
      const held = this.frame.held.get(slot);
      if (held) this.frame.held.set(slot, { ...held, isGuess: true });
    }
    return jump?.kind === 'exit' && label !== undefined && jump.label === label ? undefined : jump;
  }

  private conditional({ branches: [branch, ...others], otherwise }: Conditional, rest: Path): Jump | undefined {
    if (!branch) return this.steps(otherwise, rest);
    const at = branch.condition.span;
    const yes = () => this.guarded(at, branch.body, rest);
    const no = () =>
      others.length > 0
        ? this.conditional({ kind: 'if', branches: others, otherwise }, rest)
        : this.guarded(at, otherwise, rest);
    const { value, isGuess } = this.activation.value(branch.condition);
    const truth = truthOf(value);
    if (!isGuess && !isUnknown(truth)) return truth ? yes() : no();
    // The migration was applied, so it did not take the way that aborts it.
    if (this.session.handlers.length === 0 && raises(branch.body)) return no();
    if (this.session.handlers.length === 0 && others.length === 0 && raises(otherwise)) return yes();
    return truth && !raises(branch.body) ? this.speculation.fork(yes, no, at) : this.speculation.fork(no, yes, at);
  }

  private guarded(at: Span, steps: readonly Step[], rest: Path): Jump | undefined {
    const outer = this.guard;
    this.guard = at;
    try {
      return this.steps(steps, () => {
        this.guard = outer;
        return rest();
      });
    } finally {
      this.guard = outer;
    }
  }

  private loop(loop: Loop): Jump | undefined {
    const { over, into, body, label } = loop;
    const { activation, session, speculation } = this;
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
      if (over.kind === 'range') activation.assignEach(into, row, false);
      else activation.assignRow(into, row, false);
      return this.steps(steps);
    };
    const { rows, possible } = over.kind === 'while' ? { rows: forever(), possible: [] } : passesOf(over, activation);
    let found: Value = possible.length > 0 ? UNKNOWN : false;
    const { partings } = speculation;
    const earlier = partings.length;
    const leftOut: Path[] = [];
    let end: Jump | undefined;
    for (const row of rows) {
      found = true;
      if (end) leftOut.push(() => pass(row));
      else end = pass(row);
      if (end?.kind === 'continue' && isOurs(end)) end = undefined;
      const isEndless = over.kind === 'while';
      if (isEndless && partings.length > earlier + MOST_GUESSED_PASSES) break;
      if (end && (isEndless || partings.length === earlier)) break;
      spend(session, 1);
    }
    if (partings[earlier]) speculation.doubtSince(partings[earlier], leftOut);
    if (end && !isOurs(end)) return end;
    const changes = possible.flatMap((row) => speculation.tryOut(() => pass(row)));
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
