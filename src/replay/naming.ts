import type { CatalogObject } from '../catalog/model.js';
import { type Condition, PostgresError } from './errors.js';
import type { Session } from './session.js';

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
