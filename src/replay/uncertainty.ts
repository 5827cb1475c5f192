import { TEMPORARY_SCHEMA } from '../catalog/lookup.js';
import type { Aspect, CatalogObject } from '../catalog/model.js';
import type { Span } from '../source/source-file.js';
import { PostgresError } from './errors.js';
import type { Change } from './journal.js';
import type { Session } from './session.js';

const MOST_NAMES_SHOWN = 3;

/** Runs something only to learn what it would change, and undoes it. */
export function tryOut(session: Session, run: () => unknown): Change[] {
  const { journal } = session.editor;
  const { position } = journal;
  session.trials++;
  try {
    run();
  } catch (error) {
    if (!(error instanceof PostgresError)) {
      journal.rollBack(position);
      throw error;
    }
  } finally {
    session.trials--;
  }
  const changes = journal.changesSince(position);
  journal.rollBack(position);
  return changes;
}

/** Marks what the changes bear on as uncertain. Returns the objects among those that matter to access. */
export function doubtChanges(session: Session, changes: readonly Change[], at: Span | undefined): CatalogObject[] {
  const affected = new Set<CatalogObject>();
  // Each is noted once, or the notes would double with each IF around them.
  const seen = new Map<CatalogObject, Aspect[]>();
  for (const { object, aspect } of changes.flatMap(bearingOf)) {
    const aspects = seen.get(object) ?? [];
    if (aspects.includes(aspect)) continue;
    seen.set(object, [...aspects, aspect]);
    if ('schema' in object && object.schema?.name === TEMPORARY_SCHEMA) continue;
    if (!object.dropped) session.editor.doubt(object, aspect, at);
    // An enclosing trial must learn of it too.
    session.editor.journal.note(object, aspect);
    if (aspect !== 'indexes' && object.kind !== 'policy' && object.name !== TEMPORARY_SCHEMA) affected.add(object);
  }
  return [...affected];
}

function bearingOf(change: Change): Change[] {
  const { object, aspect } = change;
  if (aspect === 'definition' && object.origin !== 'project') return [];
  switch (object.kind) {
    case 'policy':
      return [change, { object: object.table, aspect: 'policies' }];
    case 'index':
      return [{ object: object.relation, aspect: 'indexes' }];
    case 'column':
      return aspect === 'grants' ? [{ object: object.relation, aspect }] : [];
    case 'table':
    case 'view':
    case 'routine':
    case 'schema':
    case 'role':
    case 'default-privileges':
      return [change];
    default:
      return [];
  }
}

/** Says that something could not be evaluated, and what that leaves uncertain. */
export function reportUnevaluated(
  session: Session,
  what: string,
  affected: readonly CatalogObject[],
  at: Span | undefined,
): void {
  const existing = affected.filter(({ dropped }) => !dropped);
  const names = existing
    .toSorted((a, b) => Number(b.origin === 'project') - Number(a.origin === 'project'))
    .slice(0, MOST_NAMES_SHOWN)
    .map((each) => ('schema' in each && each.schema ? `${each.schema.name}.${each.name}` : each.name));
  const more = existing.length > names.length ? ` and ${String(existing.length - names.length)} more` : '';
  const consequence =
    names.length > 0 ? `Findings about ${names.join(', ')}${more} are uncertain.` : 'What it creates is not checked.';
  const place = `${at?.file.path ?? ''}:${String(at?.start)}`;
  session.report('unevaluated-sql', `${what} ${consequence}`, at, place);
}

/** For changes that were made, or passed over, on a guess. */
export function doubtGuess(session: Session, changes: readonly Change[], what: string, at: Span): void {
  const affected = doubtChanges(session, changes, at);
  if (affected.length > 0) reportUnevaluated(session, what, affected, at);
}
