import { visit } from '../../sql/nodes.js';
import type { Statement } from '../../sql/script.js';
import type { Frame } from '../evaluator/frame.js';
import { spend } from '../evaluator/tuple.js';
import type { Rows } from '../evaluator/value.js';
import type { Session } from '../session.js';
import { alterTableStatements } from './alter-table.js';
import { commentStatements } from './comments.js';
import { dataStatements, runDataStatement } from './data.js';
import { dropStatements } from './drops.js';
import { grantStatements } from './grants.js';
import type { Handlers } from './handlers.js';
import { indexStatements } from './indexes.js';
import { ownershipStatements } from './ownership.js';
import { policyStatements } from './policies.js';
import { callProcedure, fireEventTriggers, proceduralStatements } from './procedural.js';
import { publicationStatements } from './publications.js';
import { renameStatements } from './renames.js';
import { roleStatements } from './roles.js';
import { routineStatements } from './routines.js';
import { schemaStatements } from './schemas.js';
import { settingStatements } from './settings.js';
import { tableStatements } from './tables.js';
import { triggerStatements } from './triggers.js';
import { typeStatements } from './types.js';
import { viewStatements } from './views.js';

/** A statement that is in none of these, such as ANALYZE, has no bearing on the catalog. */
const HANDLERS: Handlers = {
  ...alterTableStatements,
  ...commentStatements,
  ...dataStatements,
  ...dropStatements,
  ...grantStatements,
  ...indexStatements,
  ...ownershipStatements,
  ...policyStatements,
  ...proceduralStatements,
  ...publicationStatements,
  ...renameStatements,
  ...roleStatements,
  ...routineStatements,
  ...schemaStatements,
  ...settingStatements,
  ...tableStatements,
  ...triggerStatements,
  ...typeStatements,
  ...viewStatements,
};

/** In steps. A table stays in memory, so a loop that makes them without end must stop sooner than others. */
const TABLE_COST = 300;

export function executeStatement({ node }: Statement, session: Session, frame: Frame | undefined): Rows | undefined {
  if (session.announcements.length > 0) session.announcements = [];
  if ('CreateStmt' in node) spend(session, TABLE_COST);
  visit(HANDLERS, node, session);
  if ('CallStmt' in node && node.CallStmt.funccall) callProcedure({ FuncCall: node.CallStmt.funccall }, session, frame);
  const rows = runDataStatement(node, session, frame);
  fireEventTriggers(session);
  return rows;
}
