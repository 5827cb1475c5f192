import type { Relation } from '../catalog/model.js';
import { store } from './evaluator/stored-rows.js';
import { mayChangeCatalog, tablesWrittenBy } from './procedural/effects.js';
import { triggersWithEffects } from './procedural/row-triggers.js';
import type { Session } from './session.js';

/** Of each table, this many characters of rows are followed even in a dump: a later loop may take its list from them. */
const SMALL_TABLE = 16 * 1024;

/** Decides which of a dump's statements only move rows that nothing will ask about. */
export class BulkData {
  private readonly written = new Map<Relation, number>();
  private readonly passed = new Set<string>();
  /** The state of the catalog for which `passed` holds. */
  private version = -1;

  constructor(private readonly session: Session) {}

  /** Whether a statement with this outline need not run. If so, the rows of its tables are unknown from here on. */
  passOver(outline: string, size: number): boolean {
    const { session, written, passed } = this;
    const { journal } = session.editor;
    if (journal.version !== this.version) passed.clear();
    if (passed.has(outline)) return true;
    const tables = tablesWrittenBy(outline, session);
    for (const table of tables) written.set(table, (written.get(table) ?? 0) + size);
    const matters = (table: Relation) =>
      (written.get(table) ?? 0) <= SMALL_TABLE || triggersWithEffects(table, session).length > 0;
    if (tables.some(matters) || mayChangeCatalog(outline, session)) return false;
    for (const table of tables) store(table, session, { rows: [], isComplete: false, isTooLarge: true });
    passed.add(outline);
    this.version = journal.version;
    return true;
  }
}
