// pgmq's functions that make and drop a queue's tables. Grants and RLS on those tables are all that guards a queue.
import type { Query } from '../../../catalog/expression.js';
import type { Schema } from '../../../catalog/model.js';
import { walk } from '../../../catalog/walk.js';
import { dropObjects } from '../../drop.js';
import { newColumn, newTable } from '../../new-objects.js';
import { resolveSchema } from '../../resolve.js';
import type { Session } from '../../session.js';
import { type BuiltIn, type BuiltIns, strict } from './built-in.js';

const SCHEMA = 'pgmq';
/** The queue itself, and its archive. */
const PREFIXES = ['q_', 'a_'];
/** Every version has these. */
const COLUMNS = { msg_id: 'int8', read_ct: 'int4', enqueued_at: 'timestamptz', vt: 'timestamptz', message: 'jsonb' };

function onTables(change: (name: string, schema: Schema, session: Session) => void): BuiltIn {
  return strict(([queue], session) => {
    if (typeof queue !== 'string') return undefined;
    for (const prefix of PREFIXES) change(prefix + queue.toLowerCase(), resolveSchema(session, SCHEMA), session);
    return undefined;
  });
}

const create = onTables((name, schema, session) => {
  if (schema.relations.has(name)) return;
  const table = newTable(session, schema, name, { origin: 'extension', columnsKnown: false });
  for (const [column, type] of Object.entries(COLUMNS))
    newColumn(session, table, column, { name: type }, { origin: 'extension' });
});

const drop = onTables((name, schema, session) => {
  const table = schema.relations.get(name);
  if (table) dropObjects(session, [table], 'restrict');
});

const FUNCTIONS: BuiltIns = {
  create,
  create_non_partitioned: create,
  create_partitioned: create,
  create_unlogged: create,
  drop_queue: drop,
};

export const QUEUE_FUNCTIONS: BuiltIns = Object.fromEntries(
  Object.entries(FUNCTIONS).map(([name, run]) => [`${SCHEMA}.${name}`, run]),
);

/** The catalog holds none of the extension's routines, so calls of them are pointed at these built-in ones. */
export function bindQueueCalls(query: Query): void {
  walk(query, {
    expr(expr) {
      if (expr.kind !== 'call' || expr.schema !== SCHEMA || expr.routines.length > 0) return;
      if (!Object.hasOwn(FUNCTIONS, expr.name)) return;
      const queue = expr.args[Math.max(0, expr.argNames.indexOf('queue_name'))];
      if (queue)
        Object.assign(expr, { schema: undefined, name: `${SCHEMA}.${expr.name}`, args: [queue], argNames: [] });
    },
  });
}
