import type { Node } from '@pgsql/types';
import { needsOf } from '../../binder/dependencies.js';
import { bindOptional } from '../../binder/expression.js';
import { Scope } from '../../binder/scope.js';
import type { EventTrigger, Routine, Trigger } from '../../catalog/model.js';
import { findOption, itemsOf, qualifiedName, relationName, strings } from '../../sql/nodes.js';
import { refuseDuplicate } from '../naming.js';
import { missingNames, resolveColumn, resolveRelation } from '../resolve.js';
import type { Session } from '../session.js';
import { rowContext } from './columns.js';
import type { Handlers } from './handlers.js';

/** The bits of pg_trigger.tgtype. */
export const TRIGGER_BITS = { row: 1, before: 2, insert: 4, delete: 8, update: 16, truncate: 32, 'instead of': 64 };
const EVENTS = ['insert', 'delete', 'update', 'truncate'] as const;

export const triggerStatements: Handlers = {
  CreateTrigStmt({ trigname: name = '', timing = 0, events = 0, ...node }, session) {
    const relation = resolveRelation(session, relationName(node.relation));
    const existing = relation.triggers.find((trigger) => trigger.name === name);
    if (existing && !node.replace) {
      refuseDuplicate(session, existing, 'duplicate_object');
      return;
    }
    if (existing) session.editor.remove(existing);
    const context = rowContext(session, relation);
    const scope = Scope.of({ ...context.row, alias: 'new' }, Scope.of({ ...context.row, alias: 'old' }));
    const when = bindOptional(node.whenClause, { ...context, scope });
    const routine = triggerRoutine(session, node.funcname);
    const columns = strings(node.columns).map((column) => resolveColumn(session, relation, column));
    session.editor.create<Trigger>({
      kind: 'trigger',
      name,
      relation,
      routine,
      timing: timing === TRIGGER_BITS.before ? 'before' : timing === 0 ? 'after' : 'instead of',
      events: EVENTS.filter((event) => events & TRIGGER_BITS[event]),
      forEachRow: node.row ?? false,
      columns,
      when,
      enabled: true,
      needs: [...(routine ? [routine] : []), ...columns, ...needsOf(when)],
      partOf: [relation],
    });
  },

  CreateEventTrigStmt({ trigname: name = '', eventname: event = '', whenclause, funcname }, session) {
    const existing = session.catalog.eventTriggers.get(name);
    const routine = triggerRoutine(session, funcname);
    const filter = findOption(whenclause, 'tag');
    const tags = filter && strings(itemsOf(filter.arg)).map((tag) => tag.toUpperCase());
    if (existing) refuseDuplicate(session, existing, 'duplicate_object');
    else
      session.editor.create<EventTrigger>({
        kind: 'event-trigger',
        name,
        event,
        tags,
        routine,
        enabled: true,
        needs: routine ? [routine] : [],
      });
  },

  AlterEventTrigStmt({ trigname = '', tgenabled }, session) {
    const trigger = session.catalog.eventTriggers.get(trigname);
    if (trigger) session.editor.update(trigger, { enabled: tgenabled === 'O' || tgenabled === 'A' });
  },
};

function triggerRoutine(session: Session, parts: readonly Node[] | undefined): Routine | undefined {
  const name = qualifiedName(strings(parts));
  missingNames(session).missingRoutine?.(name);
  return session.lookup.routines(name).find(({ inputs }) => inputs.length === 0);
}
