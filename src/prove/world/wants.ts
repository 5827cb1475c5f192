import type { Party } from './party.js';
import type { Value } from './value.js';

/** What a row must be like, beyond being valid. */
export class Wants {
  readonly pins = new Map<string, Value>();
  /** Columns that must have a value: the row's own party's, or that of the party given. */
  readonly filled = new Map<string, Party | undefined>();
  /** SQL conditions on its columns. */
  readonly tests: string[] = [];
  /** Conditions that it meets if it can. */
  readonly hopes: string[] = [];
  /** Values to try first for a column. */
  readonly wishes = new Map<string, readonly string[]>();

  pin(column: string, value: Value): this {
    if (!this.pins.has(column)) this.pins.set(column, value);
    return this;
  }

  fill(column: string, party?: Party): this {
    this.filled.set(column, this.filled.get(column) ?? party);
    return this;
  }

  /** Where the two differ, this one wins. */
  and(other: Wants): Wants {
    const both = new Wants();
    for (const { pins, filled, tests, hopes, wishes } of [this, other]) {
      for (const [column, value] of pins) if (!both.filled.get(column)) both.pin(column, value);
      for (const [column, party] of filled) both.fill(column, party);
      for (const [column, values] of wishes) both.wishes.set(column, values);
      both.tests.push(...tests);
      both.hopes.push(...hopes);
    }
    return both;
  }
}
