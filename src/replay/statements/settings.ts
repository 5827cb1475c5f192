import type { VariableSetStmt } from '@pgsql/types';
import type { Settings } from '../../catalog/model.js';
import { quoteName } from '../../catalog/quote.js';
import { textOf } from '../../sql/nodes.js';
import { dropObjects } from '../drop.js';
import { namedRole } from '../resolve.js';
import type { Session } from '../session.js';
import type { Handlers } from './handlers.js';

export const settingStatements: Handlers = {
  VariableSetStmt(node, session) {
    if (node.kind === 'VAR_RESET_ALL') session.settings.resetAll();
    else if (node.kind !== 'VAR_SET_MULTI')
      setSetting(session, node.name ?? '', valueOf(node, session), node.is_local ?? false);
  },

  DiscardStmt({ target }, { settings }) {
    if (target === 'DISCARD_ALL') settings.clear();
  },

  AlterDatabaseSetStmt({ setstmt }, session) {
    const { catalog, editor } = session;
    editor.journal.assign(catalog, { settings: withSetting(catalog.settings, setstmt, session) });
  },

  TransactionStmt({ kind, savepoint_name: name, chain }, session) {
    const { journal } = session.editor;
    const { savepoints } = session;
    const index = savepoints.findLastIndex((savepoint) => savepoint.name === name);
    const savepoint = savepoints[index];
    if (kind === 'TRANS_STMT_BEGIN' || kind === 'TRANS_STMT_START' || kind === 'TRANS_STMT_SAVEPOINT') {
      if (name !== undefined || savepoints.length === 0) savepoints.push({ name, position: journal.position });
      return;
    }
    if (savepoint && (kind === 'TRANS_STMT_ROLLBACK' || kind === 'TRANS_STMT_ROLLBACK_TO'))
      journal.rollBack(savepoint.position);
    if (savepoint && name !== undefined) savepoints.length = kind === 'TRANS_STMT_RELEASE' ? index : index + 1;
    if (kind === 'TRANS_STMT_COMMIT' || kind === 'TRANS_STMT_ROLLBACK') {
      session.savepoints = chain ? [{ name: undefined, position: journal.position }] : [];
      session.settings.endTransaction();
      dropObjects(
        session,
        [...session.droppedOnCommit].filter(({ dropped }) => !dropped),
        'cascade',
      );
      session.droppedOnCommit.clear();
    }
  },
};

export function setSetting(session: Session, name: string, value: string | undefined, isLocal: boolean): void {
  const isRole = name === 'role' || name === 'session_authorization';
  const role = isRole && value !== undefined && value !== 'none' ? namedRole(session, value) : undefined;
  session.settings.set(name.toLowerCase(), isRole ? role?.name : value, isLocal);
}

/** The stored settings of a function, a role or the database, after a SET or RESET clause. */
export function withSetting(settings: Settings, node: VariableSetStmt | undefined, session: Session): Settings {
  if (!node) return settings;
  const changed = new Map(node.kind === 'VAR_RESET_ALL' ? [] : settings);
  const [name, value] = [node.name?.toLowerCase() ?? '', valueOf(node, session)];
  if (value === undefined) changed.delete(name);
  else changed.set(name, value);
  return changed;
}

function valueOf({ kind, name = '', args }: VariableSetStmt, session: Session): string | undefined {
  if (kind === 'VAR_SET_CURRENT') return session.settings.get(name) ?? '';
  // Each item of a search_path is one name, so 'a, b' in quotes is a single schema.
  const items = args?.map((arg) => textOf(arg) ?? '');
  return (name === 'search_path' ? items?.map(quoteName) : items)?.join(', ');
}
