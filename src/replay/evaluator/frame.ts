import { VariableScope } from '../../binder/variables.js';
import type { Routine, SqlType } from '../../catalog/model.js';
import type { Variables } from '../../binder/context.js';
import type { Program } from '../../sql/plpgsql/program.js';
import { UNKNOWN, type Value } from './value.js';

export interface Held {
  readonly value: Value;
  /** It came from something that may differ in the real database. */
  readonly isGuess: boolean;
}

/** The variables that a running statement can read. */
export interface Frame {
  readonly variables: Variables;
  read(slot: number): Held;
}

const UNSET: Held = { value: UNKNOWN, isGuess: false };

/** The variables of one call of a routine, or of one DO block. */
export class CallFrame implements Frame {
  held = new Map<number, Held>();
  readonly types = new Map<number, SqlType | undefined>();
  readonly variables: VariableScope;

  constructor(
    readonly routine: Routine | undefined,
    program: Program | undefined,
  ) {
    this.variables = new VariableScope(routine, program, undefined, (slot) => this.types.get(slot));
    for (const [slot, { type }] of routine?.parameters.entries() ?? []) this.types.set(slot, type);
  }

  read(slot: number): Held {
    return this.held.get(slot) ?? UNSET;
  }
}

/** What EXECUTE ... USING passes as `$1` and so on. */
export function parameterFrame(values: readonly Value[]): Frame {
  return {
    variables: {
      yieldToColumns: true,
      named: () => undefined,
      numbered: (number, site) => ({
        kind: 'variable',
        ...site,
        slot: number - 1,
        name: `$${String(number)}`,
        type: undefined,
      }),
    },
    read: (slot) => (values[slot] === undefined ? UNSET : { value: values[slot], isGuess: false }),
  };
}
