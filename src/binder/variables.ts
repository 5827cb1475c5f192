import type { Expr, Site } from '../catalog/expression.js';
import type { Routine, SqlType } from '../catalog/model.js';
import { byObject } from '../source/memo.js';
import { type Program, someStep } from '../sql/plpgsql/program.js';
import type { Variables } from './context.js';
import { fieldOf } from './names.js';

const LANGUAGE_VARIABLES = /^(found|new|old|tg_\w+|sqlstate|sqlerrm)$/;

/** What no block declares is a parameter, or the language's own: FOUND, NEW, TG_TAG, SQLSTATE. */
const undeclaredSlotsOf = byObject(({ body, variables }: Program) => {
  const isDeclared = (slot: number) => someStep(body, (step) => step.kind === 'block' && step.declares.includes(slot));
  return variables.flatMap((variable, slot) =>
    variable && variable.type === undefined && (LANGUAGE_VARIABLES.test(variable.name) || !isDeclared(slot))
      ? [slot]
      : [],
  );
});

/** The parameters and variables in view at a point of a routine's body or a DO block. */
export class VariableScope implements Variables {
  readonly yieldToColumns: boolean;
  private readonly visible: number[];
  private readonly labels: { readonly name: string; readonly slots: readonly number[] }[];

  constructor(
    private readonly routine: Routine | undefined,
    private readonly program: Program | undefined,
    /** What stands for a variable, if not the variable itself. */
    private readonly valueOf: (slot: number) => Expr | undefined = () => undefined,
    private readonly typeOf: (slot: number) => SqlType | undefined = () => undefined,
  ) {
    this.yieldToColumns = program?.prefersColumns ?? true;
    const parameters = routine?.parameters ?? [];
    this.visible = parameters.flatMap((parameter, slot) =>
      program || routine?.inputs.includes(parameter) ? [slot] : [],
    );
    this.labels = routine ? [{ name: routine.name, slots: [...this.visible] }] : [];
    if (!program) return;
    for (const slot of undeclaredSlotsOf(program)) if (slot >= parameters.length) this.visible.push(slot);
  }

  /** Runs something with a block's variables in view. */
  within<T>(slots: readonly number[], label: string | undefined, run: () => T): T {
    const [variables, labels] = [this.visible.length, this.labels.length];
    this.visible.push(...slots);
    if (label !== undefined) this.labels.push({ name: label, slots });
    try {
      return run();
    } finally {
      this.visible.length = variables;
      this.labels.length = labels;
    }
  }

  /** All that `named` and `numbered` answer by, where no value stands for a variable. */
  inView(): unknown[] {
    const view: unknown[] = [this.routine?.parameters];
    for (const slot of this.visible) view.push(slot, this.typeOf(slot));
    for (const { name } of this.labels) view.push(name);
    return view;
  }

  named([first = '', ...rest]: readonly string[], site: Site): Expr | undefined {
    const label = rest.length > 0 ? this.labels.findLast(({ name }) => name === first) : undefined;
    const labelled = label?.slots.find((slot) => this.nameOf(slot) === rest[0]);
    const slot = labelled ?? this.slotOf(first);
    if (slot === undefined) return undefined;
    return rest
      .slice(labelled === undefined ? 0 : 1)
      .reduce((of, name) => fieldOf(of, name, site), this.read(slot, site));
  }

  numbered(number: number, site: Site): Expr | undefined {
    const slot = this.visible[number - 1];
    return slot !== undefined && slot < (this.routine?.parameters.length ?? 0) ? this.read(slot, site) : undefined;
  }

  read(slot: number, site: Site): Expr {
    const type = this.routine?.parameters[slot]?.type ?? this.typeOf(slot);
    return (
      this.valueOf(slot) ?? { kind: 'variable', ...site, slot, name: this.nameOf(slot) ?? `$${String(slot + 1)}`, type }
    );
  }

  private nameOf(slot: number): string | undefined {
    const parameter = this.routine?.parameters[slot];
    return parameter ? parameter.name : this.program?.variables[slot]?.name;
  }

  private slotOf(name: string): number | undefined {
    return this.visible.findLast((slot) => this.nameOf(slot) === name) ?? this.program?.aliases.get(name);
  }
}
