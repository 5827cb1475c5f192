import { rowColumns } from '../../binder/from.js';
import { bindTypeText } from '../../binder/types.js';
import { isRecordType } from '../../binder/program.js';
import type { SqlType } from '../../catalog/model.js';
import type { Fragment } from '../../sql/fragment.js';
import { expressionOf, statementOf } from '../../sql/plpgsql/pieces.js';
import type { Program, RowSource, Target, Variable } from '../../sql/plpgsql/program.js';
import { attempt } from '../attempt.js';
import { cast } from '../evaluator/casts.js';
import type { CallFrame, Held } from '../evaluator/frame.js';
import { NO_ROWS, Row, type Rows, UNKNOWN, UNKNOWN_ROW, UNKNOWN_ROWS, type Value } from '../evaluator/value.js';
import { NameCache } from '../name-cache.js';
import type { Session } from '../session.js';
import { runDynamic } from './dynamic.js';

export interface HeldRows extends Rows {
  readonly isGuess: boolean;
}

const declaredTypes = new NameCache<Variable, SqlType | undefined>();

/** One run of a PL/pgSQL body: its variables, and the SQL that reads and sets them. */
export class Activation {
  constructor(
    readonly program: Program,
    readonly frame: CallFrame,
    readonly session: Session,
  ) {}

  declare(slot: number): void {
    const variable = this.program.variables[slot];
    const initial = variable?.initial;
    this.frame.types.set(
      slot,
      variable && declaredTypes.get(variable, this.session, () => this.declaredType(variable)),
    );
    this.assign({ slot }, initial ? this.value(initial) : { value: null, isGuess: false });
  }

  value(piece: Fragment): Held {
    const { rows, possible, isGuess } = this.watched(() => {
      const statement = expressionOf(piece);
      return statement ? this.session.execute(statement, this.frame) : UNKNOWN_ROWS;
    });
    return { value: rows[0] ? rows[0].get('', 0) : possible.length > 0 ? UNKNOWN : null, isGuess };
  }

  rows(from: RowSource): HeldRows {
    return this.watched(() => {
      if (from.kind === 'dynamic') {
        return runDynamic(
          this.value(from.query).value,
          from.using.map((each) => this.value(each).value),
          from.query,
          this.session,
        );
      }
      const cursor =
        from.kind === 'cursor' ? this.program.variables[from.slot]?.cursor : { query: from.query, parameters: [] };
      const statement = cursor && statementOf(cursor.query);
      if (!cursor || !statement) return UNKNOWN_ROWS;
      const args = from.kind === 'cursor' && from.args && expressionOf(from.args);
      if (args)
        this.assignEach(
          cursor.parameters.map((slot) => ({ slot })),
          this.session.execute(args, this.frame)?.rows[0] ?? UNKNOWN_ROW,
          false,
        );
      return this.frame.variables.within(cursor.parameters, undefined, () =>
        attempt(statement, this.session, this.frame),
      );
    });
  }

  assign({ slot, field }: Target, { value, isGuess }: Held): void {
    const { frame, session } = this;
    const type = frame.types.get(slot);
    if (field === undefined) {
      frame.held.set(slot, { value: type ? cast(value, type, session) : value, isGuess });
      return;
    }
    const before = frame.read(slot);
    const row = before.value instanceof Row ? before.value : UNKNOWN_ROW;
    frame.held.set(slot, { value: row.with(field, value), isGuess: isGuess || before.isGuess });
  }

  /** INTO: a record takes the whole row, and a list of variables a column each. */
  assignRow(targets: readonly Target[], row: Row | null, isGuess: boolean): void {
    const [only] = targets;
    if (only && targets.length === 1 && this.holdsRow(only))
      this.assign(only, { value: row === UNKNOWN_ROW ? UNKNOWN : row, isGuess });
    else this.assignEach(targets, row, isGuess);
  }

  assignEach(targets: readonly Target[], row: Row | null, isGuess: boolean): void {
    for (const [place, target] of targets.entries()) this.assign(target, { value: row && row.get('', place), isGuess });
  }

  assignElement(target: Target, index: Held, element: Held): void {
    const { value: array, isGuess } = this.frame.read(target.slot);
    const items = array ?? [];
    const place = index.value;
    const fits =
      Array.isArray(items) &&
      !Array.isArray(items[0]) &&
      typeof place === 'number' &&
      place >= 1 &&
      place <= items.length + 1;
    this.assign(target, {
      value: fits ? items.toSpliced(place - 1, 1, element.value) : UNKNOWN,
      isGuess: isGuess || index.isGuess || element.isGuess,
    });
  }

  /** The OUT parameters, as the routine's result. */
  outputs(): Value {
    const { routine } = this.frame;
    const values =
      routine?.parameters.flatMap(({ mode }, slot) =>
        mode === 'in' || mode === 'variadic' ? [] : [this.frame.read(slot).value],
      ) ?? [];
    return routine && values.length > 1 ? new Row(rowColumns(routine) ?? [], values) : (values[0] ?? null);
  }

  setFound(value: Value, isGuess: boolean): void {
    this.frame.held.set(this.program.foundSlot, { value, isGuess });
  }

  private holdsRow({ slot, field }: Target): boolean {
    const [type, declared] = [this.frame.types.get(slot), this.program.variables[slot]?.type];
    if (field !== undefined || type?.isArray) return false;
    if (type?.definition) return type.definition.kind !== 'type' || type.definition.form === 'composite';
    return type ? type.name === 'record' : declared === undefined || isRecordType(declared);
  }

  private declaredType({ type: text }: Variable): SqlType | undefined {
    if (text === undefined || isRecordType(text)) return undefined;
    const type = bindTypeText(text, this.session.lookup);
    // A type that cannot be read must not turn the variable's values into unknowns.
    return type && type.name !== 'unknown' ? type : { name: 'anyelement' };
  }

  private watched(run: () => Rows | undefined): HeldRows {
    const { guesses } = this.session;
    const { rows, possible } = run() ?? NO_ROWS;
    return { rows, possible, isGuess: this.session.guesses > guesses };
  }
}
