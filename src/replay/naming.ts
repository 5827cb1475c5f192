import { clipName } from '../catalog/lookup.js';
import type { CatalogObject, Schema } from '../catalog/model.js';
import { type Condition, PostgresError } from './errors.js';
import type { Session } from './session.js';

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

/**
 * A statement creates what is already there. That fails, but a dump repeats the platform's objects, and it is not
 * the project's fault that they exist.
 */
export function refuseDuplicate(
  session: Session,
  existing: CatalogObject,
  condition: Condition,
  ifNotExists = false,
): void {
  if (ifNotExists) return;
  const kind = existing.kind === 'routine' ? existing.form : existing.kind.replace('-', ' ');
  const error = new DuplicateError(condition, `${kind} ${existing.name} already exists`, existing);
  const holder = existing.partOf.find(({ kind }) => kind === 'table' || kind === 'column');
  const isProjects =
    existing.origin === 'project' && (existing.kind === 'policy' || (holder?.origin ?? 'project') === 'project');
  if (isProjects || session.isCaught(error)) throw error;
}

/** The real database may hold either definition. */
export class DuplicateError extends PostgresError {
  constructor(
    condition: Condition,
    message: string,
    readonly existing: CatalogObject,
  ) {
    super(condition, message);
  }
}
