import { clipName } from './lookup.js';
import type { CatalogObject, Schema } from './model.js';

/** The name that Postgres makes up for an index, a constraint or a sequence, such as `orders_user_id_fkey1`. */
export function chooseName(
  table: string,
  columns: readonly string[],
  label: string,
  isTaken: (name: string) => boolean,
): string {
  for (let attempt = 0; ; attempt++) {
    const name = joinWithin(table, columns.join('_'), attempt === 0 ? label : `${label}${String(attempt)}`);
    if (!isTaken(name)) return name;
  }
}

/** The longer part gives way until the whole fits in 63 bytes. */
function joinWithin(first: string, second: string, label: string): string {
  const room = 63 - label.length - (second === '' ? 1 : 2);
  let [firstLength, secondLength] = [Buffer.byteLength(first), Buffer.byteLength(second)];
  while (firstLength + secondLength > room) {
    if (firstLength > secondLength) firstLength--;
    else secondLength--;
  }
  return [clipName(first, firstLength), clipName(second, secondLength), label].filter(Boolean).join('_');
}

/** Tables, views, sequences and indexes share their names. */
export function relationNamed(schema: Schema, name: string): CatalogObject | undefined {
  return schema.relations.get(name) ?? schema.indexes.get(name);
}
