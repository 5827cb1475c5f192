import { quoteName } from '../../catalog/quote.js';
import type { Scene } from '../scene.js';
import type { Party } from './party.js';
import type { Shape } from './shape.js';
import { NULL, type Value, type Values, whereOf } from './value.js';

/** A row that is in the database. */
export interface Row {
  readonly shape: Shape;
  readonly party: Party;
  /** All its columns, as they are in this run. */
  readonly texts: ReadonlyMap<string, string | null>;
  /** Those that are the same in every run, or are kept in a setting. */
  readonly values: Values;
  /** What finds it, and no other. */
  readonly key: Values;
  /** The columns that must stay as they are. */
  readonly pinned: readonly string[];
}

export async function valueOf(scene: Scene, { shape, texts, values, key }: Row, column: string): Promise<Value> {
  const text = texts.get(column) ?? null;
  if (text === null) return NULL;
  return (
    values.get(column) ??
    scene.stash(`select ${quoteName(column)} from ${shape.name}${whereOf(shape, key)} limit 1`, text)
  );
}
