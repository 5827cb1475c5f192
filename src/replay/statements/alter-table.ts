import type { Relation, Table } from '../../catalog/model.js';
import { all, as, itemsOf, relationName } from '../../sql/nodes.js';
import { noteSecuring } from '../new-objects.js';
import { dropObjects } from '../drop.js';
import { PostgresError } from '../errors.js';
import { refuseDuplicate } from '../naming.js';
import {
  findColumn,
  raiseIfCaught,
  refuseIfCaught,
  resolveColumn,
  resolveRelation,
  resolveRole,
  resolveTable,
} from '../resolve.js';
import { COLUMN_ACTIONS, columnsToDrop } from './alter-column.js';
import { type Actions, type Alteration, setFields } from './alteration.js';
import { addColumn, addColumnExpressions, childrenOf, copyColumn, withInherited } from './columns.js';
import { addConstraints } from './constraints.js';
import { inheritParts, partsOf, passDown } from './copies.js';
import type { Handlers } from './handlers.js';
import { setOwner } from './ownership.js';
import { attach, detach } from './tables.js';
import { alterCompositeType } from './types.js';
import { viewOptions } from './views.js';

export const alterTableStatements: Handlers = {
  AlterTableStmt({ relation, cmds, objtype, missing_ok }, session) {
    const name = relationName(relation);
    const commands = all('AlterTableCmd', cmds);
    if (objtype === 'OBJECT_TYPE') alterCompositeType(session, name, commands);
    if (objtype === 'OBJECT_TYPE' || objtype === 'OBJECT_INDEX' || session.lookup.index(name)) return;
    if ((missing_ok || objtype === 'OBJECT_SEQUENCE') && !session.lookup.relation(name)) return;
    const target = resolveRelation(session, name);
    if (objtype === 'OBJECT_VIEW' && target.origin === 'project' && (target.kind !== 'view' || target.materialized))
      refuseIfCaught(session, 'wrong_object_type', `${target.name} is not a view`);
    // Postgres drops first, then adds columns, and does the rest after that.
    const pass = ({ subtype = '' }: { subtype?: string }) =>
      subtype.startsWith('AT_Drop') ? 0 : subtype === 'AT_AddColumn' ? 1 : 2;
    const recurses = relation?.inh ?? false;
    const parent = recurses && target.kind === 'table' && childrenOf(session, target).length > 0 ? target : undefined;
    const earlier = parent ? partsOf(parent) : [];
    for (const command of commands.toSorted((a, b) => pass(a) - pass(b))) {
      alter({ session, target, command, recurses });
    }
    if (parent)
      passDown(
        session,
        parent,
        partsOf(parent).filter((part) => !earlier.includes(part)),
      );
    session.announce('ALTER TABLE', target);
  },
};

function alter(alteration: Alteration<Relation>): void {
  const { session, target, command, recurses } = alteration;
  const { subtype = 'AT_GenericOptions' } = command;
  const [onColumn, onTable] = [COLUMN_ACTIONS[subtype], TABLE_ACTIONS[subtype]];
  RELATION_ACTIONS[subtype]?.(alteration);
  if (onColumn) {
    const column = resolveColumn(session, target, command.name ?? '');
    for (const each of recurses ? withInherited(session, column) : [column]) onColumn({ ...alteration, target: each });
  } else if (onTable) {
    if (target.kind !== 'table') throw new PostgresError('wrong_object_type', `${target.name} is not a table`);
    onTable({ ...alteration, target });
  }
}

const setRls = (rls: boolean) => (alteration: Alteration<Table>) => {
  const { session, target } = alteration;
  session.editor.update(target, { rls, rlsAt: session.at });
  session.editor.settle(target, 'rls');
  noteSecuring(session, target, { enablesRls: rls });
};

const setTriggers = (enabled: boolean) => (alteration: Alteration<Relation>) => {
  const { session, target, command } = alteration;
  for (const trigger of target.triggers)
    if ((command.name ?? trigger.name) === trigger.name) session.editor.update(trigger, { enabled });
};

const setOptions = (isSet: boolean) => (alteration: Alteration<Relation>) => {
  const { session, target, command } = alteration;
  if (target.kind === 'view' && !target.materialized)
    session.editor.update(target, viewOptions(target.options, itemsOf(command.def), isSet));
};

const RELATION_ACTIONS: Actions<Relation> = {
  AT_ChangeOwner({ session, target, command }) {
    setOwner(session, target, resolveRole(session, command.newowner));
  },
  AT_SetRelOptions: setOptions(true),
  AT_ResetRelOptions: setOptions(false),
  AT_EnableTrig: setTriggers(true),
  AT_EnableAlwaysTrig: setTriggers(true),
  AT_EnableTrigAll: setTriggers(true),
  AT_EnableTrigUser: setTriggers(true),
  AT_EnableReplicaTrig: setTriggers(false),
  AT_DisableTrig: setTriggers(false),
  AT_DisableTrigAll: setTriggers(false),
  AT_DisableTrigUser: setTriggers(false),
};

const TABLE_ACTIONS: Actions<Table> = {
  AT_EnableRowSecurity: setRls(true),
  AT_DisableRowSecurity: setRls(false),
  AT_ForceRowSecurity: setFields<Table>({ forceRls: true }),
  AT_NoForceRowSecurity: setFields<Table>({ forceRls: false }),
  AT_AddColumn({ session, target, command }) {
    const definition = as('ColumnDef', command.def) ?? {};
    const existing = findColumn(target, definition.colname);
    if (existing && existing.origin !== 'assumed') {
      refuseDuplicate(session, existing, 'duplicate_column', command.missing_ok);
      return;
    }
    const column = addColumn(session, target, definition);
    addColumnExpressions(session, column, definition);
    for (const child of childrenOf(session, target))
      copyColumn(session, child, column, { isLocal: false, withDefault: true });
    addConstraints(
      session,
      target,
      all('Constraint', definition.constraints).map((node) => ({ node, column: column.name })),
    );
  },
  AT_DropColumn({ session, target, command, recurses }) {
    const column = findColumn(target, command.name);
    const dropped = column && columnsToDrop(session, column, recurses);
    if (dropped) dropObjects(session, dropped, command.behavior === 'DROP_CASCADE' ? 'cascade' : 'restrict');
    else if (!command.missing_ok) raiseIfCaught(session, 'undefined_column', `column ${command.name ?? ''}`);
  },
  AT_AddConstraint({ session, target, command }) {
    addConstraints(
      session,
      target,
      all('Constraint', itemsOf(command.def)).map((node) => ({ node })),
    );
  },
  AT_DropConstraint({ session, target, command }) {
    const constraint = target.constraints.find(({ name }) => name === command.name);
    if (constraint) dropObjects(session, [constraint], command.behavior === 'DROP_CASCADE' ? 'cascade' : 'restrict');
    else if (!command.missing_ok) raiseIfCaught(session, 'undefined_object', `constraint ${command.name ?? ''}`);
  },
  AT_ValidateConstraint({ session, target, command }) {
    for (const each of target.constraints)
      if (each.name === command.name) session.editor.update(each, { validated: true });
  },
  AT_AttachPartition({ session, target, command }) {
    const partition = resolveTable(session, relationName(as('PartitionCmd', command.def)?.name));
    attach(session, partition, target, true);
    inheritParts(session, partition, partsOf(target));
  },
  AT_DetachPartition({ session, target, command }) {
    detach(session, resolveTable(session, relationName(as('PartitionCmd', command.def)?.name)), target);
  },
  AT_AddInherit({ session, target, command }) {
    attach(session, target, resolveTable(session, relationName(as('RangeVar', command.def))), false);
  },
  AT_DropInherit({ session, target, command }) {
    detach(session, target, resolveTable(session, relationName(as('RangeVar', command.def))));
  },
};
