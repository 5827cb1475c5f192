import type { Span } from '../../source/source-file.js';
import { as } from '../../sql/nodes.js';
import type { Statement } from '../../sql/script.js';

/** A statement to send, without its tree. */
export interface Step {
  readonly sql: string;
  readonly at: Span;
  /** `transactional`: it has an effect only inside a transaction. `generator`: its cells are run, for `\gexec`. */
  readonly kind: 'plain' | 'index' | 'transaction-control' | 'transactional' | 'generator';
}

/** PGlite's session has no user to go back to, so RESET and DISCARD leave the last one in place. */
export const RESET_USER = 'set session authorization postgres';

const EXTENSION_VERSION = /\sversion\s+(?:'[^']*'|"[^"]*"|\w+)/i;
const LOCAL_SETTING = /\bset_config\s*\([^;]{0,500},\s*true\s*\)/i;

/** Undefined for a statement that cannot change the catalog and could not run here. */
export function stepOf(statement: Statement): Step | undefined {
  const { node, sql, at } = statement;
  const copy = as('CopyStmt', node);
  if (copy && copy.filename === undefined) return undefined;
  const setting = as('VariableSetStmt', node);
  if (setting?.name === 'session_authorization' && !setting.args) return { sql: RESET_USER, at, kind: 'plain' };
  // Each statement of a transaction runs under a savepoint, where these are refused.
  if (setting?.kind === 'VAR_SET_MULTI') return undefined;
  // There is one version of each extension.
  if ('AlterExtensionStmt' in node) return undefined;
  const text = 'CreateExtensionStmt' in node ? sql.text.replace(EXTENSION_VERSION, '') : sql.text;
  return { sql: text, at, kind: kindOf(statement) };
}

function kindOf({ node, sql }: Statement): Step['kind'] {
  if ('TransactionStmt' in node) return 'transaction-control';
  if ('IndexStmt' in node) return 'index';
  const onCommit = as('CreateStmt', node)?.oncommit ?? as('CreateTableAsStmt', node)?.into?.onCommit;
  const isTransactional =
    'LockStmt' in node ||
    'ConstraintsSetStmt' in node ||
    as('VariableSetStmt', node)?.is_local === true ||
    onCommit === 'ONCOMMIT_DROP' ||
    onCommit === 'ONCOMMIT_DELETE_ROWS' ||
    ('SelectStmt' in node && LOCAL_SETTING.test(sql.text));
  return isTransactional ? 'transactional' : 'plain';
}
