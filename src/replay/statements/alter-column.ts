import { needsOfTypes } from '../../binder/dependencies.js';
import { bindOptional } from '../../binder/expression.js';
import { bindType } from '../../binder/types.js';
import type { Column } from '../../catalog/model.js';
import { as } from '../../sql/nodes.js';
import { dropObjects } from '../drop.js';
import { findColumn, refuseIfCaught } from '../resolve.js';
import type { Session } from '../session.js';
import { type Actions, setFields } from './alteration.js';
import { addOwnedSequence, childrenOf, rowContext, setDefault } from './columns.js';

export const COLUMN_ACTIONS: Actions<Column> = {
  AT_SetNotNull: setFields<Column>({ notNull: true }),
  AT_DropNotNull: setFields<Column>({ notNull: false }),
  AT_ColumnDefault({ session, target, command }) {
    setDefault(session, target, bindOptional(command.def, rowContext(session, target.relation)));
  },
  AT_AlterColumnType({ session, target, command }) {
    if (session.editor.dependentsOf(target).some(({ kind }) => kind === 'view' || kind === 'policy'))
      refuseIfCaught(session, 'feature_not_supported', `a view or a policy uses the column ${target.name}`);
    const type = bindType(as('ColumnDef', command.def)?.typeName, session.lookup);
    const kept = target.needs.filter((each) => each !== target.type?.definition);
    session.editor.update(target, { type, needs: [...kept, ...needsOfTypes(type)] });
  },
  AT_AddIdentity({ session, target, command }) {
    session.editor.update(target, { isIdentity: true });
    addOwnedSequence(session, target, as('Constraint', command.def)?.options);
  },
  AT_DropIdentity({ session, target }) {
    const sequences = session.editor.dependentsOf(target).filter(({ kind }) => kind === 'sequence');
    if (target.isIdentity) dropObjects(session, sequences, 'cascade');
    session.editor.update(target, { isIdentity: false });
  },
  AT_DropExpression({ session, target }) {
    session.editor.update(target, { isGenerated: false, needs: needsOfTypes(target.type) });
  },
};

/** What DROP COLUMN takes. A child keeps a column that it declared itself or has from another parent. */
export function columnsToDrop(session: Session, column: Column, recurses: boolean): Column[] {
  const inherited = childrenOf(session, column.relation).flatMap((child) => {
    const heir = findColumn(child, column.name);
    if (!heir || child.parents.some((parent) => parent !== column.relation && findColumn(parent, column.name)))
      return [];
    if (!recurses) session.editor.update(heir, { isLocal: true });
    return heir.isLocal && !child.isPartition ? [] : columnsToDrop(session, heir, true);
  });
  return [column, ...inherited];
}
