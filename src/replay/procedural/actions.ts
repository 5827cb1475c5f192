import type { Fragment } from '../../sql/fragment.js';
import type { Step, Target } from '../../sql/plpgsql/program.js';
import { isBuiltIn } from '../../catalog/types.js';
import type { Held } from '../evaluator/frame.js';
import { UNKNOWN, UNKNOWN_ROW, UNKNOWN_ROWS, type Value } from '../evaluator/value.js';
import { refuseIfCaught } from '../resolve.js';
import type { Activation, HeldRows } from './activation.js';

const NOT_KNOWN: Held = { value: UNKNOWN, isGuess: false };

/** The PL/pgSQL statements that do not change which statement comes next. */
export class Actions {
  /** What RETURN NEXT and RETURN QUERY gave, unless that is not known. */
  returned: Value[] | undefined = [];
  cursors = new Map<number, HeldRows>();
  private rowCount = NOT_KNOWN;

  constructor(private readonly activation: Activation) {}

  perform(step: Step): void {
    const { activation } = this;
    if (step.kind === 'assign' && step.index)
      activation.assignElement(step.target, activation.value(step.index), activation.value(step.value));
    else if (step.kind === 'assign') activation.assign(step.target, activation.value(step.value));
    else if (step.kind === 'forget')
      for (const target of step.targets) activation.assign(target, this.diagnostic(target));
    else if (step.kind === 'open') this.cursors.set(step.slot, activation.rows(step.from));
    else if (step.kind === 'return-next') this.returned?.push(this.resultOf(step) ?? activation.outputs());
    else if (step.kind === 'return-query') {
      const { rows, possible } = activation.rows(step.from);
      if (possible.length > 0) this.returned = undefined;
      this.returned?.push(...rows.map((row) => (row.values.length > 1 ? row : row.get('', 0))));
    } else if (step.kind === 'fetch') this.receive(this.fetch(step.slot), step.into, true);
    else if (step.kind === 'sql') {
      const result = activation.rows(step.from);
      const { length } = result.rows;
      this.rowCount = result.possible.length > 0 ? NOT_KNOWN : { value: length, isGuess: result.isGuess };
      if (step.strict && length !== 1 && result.possible.length === 0)
        refuseIfCaught(
          activation.session,
          length > 1 ? 'too_many_rows' : 'no_data_found',
          'the query did not return one row',
        );
      this.receive(result, step.into, step.from.kind === 'query');
    }
  }

  resultOf({ value, slot }: { value: Fragment | undefined; slot: number | undefined }): Value | undefined {
    const { activation } = this;
    const held = value ? activation.value(value) : slot === undefined ? undefined : activation.frame.held.get(slot);
    if (held?.isGuess) activation.session.guesses++;
    return held?.value;
  }

  private receive({ rows, possible, isGuess }: HeldRows, into: readonly Target[], setsFound: boolean): void {
    const row = rows[0] ?? (possible.length > 0 ? UNKNOWN_ROW : null);
    this.activation.assignRow(into, row, isGuess);
    if (setsFound) this.activation.setFound(row === UNKNOWN_ROW ? UNKNOWN : row !== null, isGuess);
  }

  private fetch(slot: number): HeldRows {
    const open = this.cursors.get(slot) ?? { ...UNKNOWN_ROWS, isGuess: false };
    this.cursors.set(slot, { ...open, rows: open.rows.slice(1) });
    return open;
  }

  /** Of the items of GET DIAGNOSTICS, only ROW_COUNT is a number. */
  private diagnostic({ slot }: Target): Held {
    return isBuiltIn(this.activation.frame.types.get(slot), 'int2', 'int4', 'int8') ? this.rowCount : NOT_KNOWN;
  }
}
