import type { Node } from '@pgsql/types';
import { bindQuery } from '../../binder/query.js';
import type { Query } from '../../catalog/expression.js';
import type { Name } from '../../catalog/lookup.js';
import type { Relation } from '../../catalog/model.js';
import { all, as, qualifiedName, relationName, strings } from '../../sql/nodes.js';
import { PostgresError, Unevaluable } from '../errors.js';
import { CallFrame, type Frame } from '../evaluator/frame.js';
import { bindQueueCalls } from '../evaluator/functions/queues.js';
import { runQuery } from '../evaluator/query.js';
import { contentsOf, isWrittenByMigrationsAlone, store, toStored } from '../evaluator/stored-rows.js';
import { type Rows, UNKNOWN_ROWS } from '../evaluator/value.js';
import { NameCache } from '../name-cache.js';
import { mayChangeCatalog, tablesWrittenBy } from '../procedural/effects.js';
import { triggersWithEffects } from '../procedural/row-triggers.js';
import { missingNames, raiseIfCaught, reportMissingRoutine, shown } from '../resolve.js';
import type { Session } from '../session.js';
import { systemRelation } from '../system/relations.js';
import type { Handlers } from './handlers.js';
import { createMaterializedView, createTableFrom } from './views.js';

/** The budget of a statement that only writes data. */
const DATA_STEPS = 20_000;

export const dataStatements: Handlers = {
  TruncateStmt({ relations }, session) {
    for (const range of all('RangeVar', relations)) {
      const relation = session.lookup.relation(relationName(range));
      if (relation) store(relation, session, { rows: [], isComplete: true, isTooLarge: false });
    }
  },

  CopyStmt({ relation: range, is_from }, session) {
    const relation = is_from ? session.lookup.relation(relationName(range)) : undefined;
    if (relation) store(relation, session, { isComplete: false });
  },
};

/** Runs a statement that reads or writes rows. Undefined for any other. */
export function runDataStatement(node: Node, session: Session, frame: Frame | undefined): Rows | undefined {
  const creation = as('CreateTableAsStmt', node);
  const into = creation?.into ?? as('SelectStmt', node)?.intoClause;
  if (into && creation?.objtype === 'OBJECT_MATVIEW')
    createMaterializedView(session, into, creation.query, creation.if_not_exists);
  else if (into) {
    const query = bind(creation?.query ?? node, session, frame);
    const table = createTableFrom(session, into, query, creation?.if_not_exists);
    if (table && query && !into.skipData)
      followWrite([table], session, () => {
        fill(table, query, session, frame);
      });
    if (table) session.announce(creation ? 'CREATE TABLE AS' : 'SELECT INTO', table);
  } else if ('SelectStmt' in node || targetOf(node)) {
    return frame || mayChangeCatalog(session.statement.sql.text, session)
      ? run(node, session, frame)
      : passData(node, session);
  }
  return undefined;
}

function targetOf(node: Node): Name | undefined {
  const write = as('InsertStmt', node) ?? as('UpdateStmt', node) ?? as('DeleteStmt', node) ?? as('MergeStmt', node);
  return write && relationName(write.relation);
}

function bind(node: Node, session: Session, frame: Frame | undefined): Query | undefined {
  const missingRelation = (name: Name) => {
    const system = systemRelation(session, name);
    if (!system) raiseIfCaught(session, 'undefined_table', `relation ${shown(name)}`);
    return system;
  };
  return bindQuery(node, session.context({ variables: frame?.variables, missingRelation, ...missingNames(session) }));
}

const boundInCode = new NameCache<Node, Query | undefined>();

function run(node: Node, session: Session, frame: Frame | undefined): Rows {
  const prepare = () => {
    const query = bind(node, session, frame);
    if (query) bindQueueCalls(query);
    return query;
  };
  const query =
    frame instanceof CallFrame
      ? boundInCode.get(node, session, prepare, [...frame.variables.inView(), ...session.handlers])
      : prepare();
  return query ? runQuery(query, { session, frame, isSure: true }) : UNKNOWN_ROWS;
}

function fill(table: Relation, query: Query, session: Session, frame: Frame | undefined): void {
  const { guesses } = session;
  const { rows, possible } = runQuery(query, { session, frame, isSure: true });
  const isGuess = session.guesses > guesses || !isWrittenByMigrationsAlone(table);
  store(table, session, {
    rows: toStored(table, table.columns, rows, session),
    isComplete: possible.length === 0,
    isGuess,
  });
}

/** A statement of a file that cannot change the catalog. Its rows are followed where that is cheap. */
function passData(node: Node, session: Session): Rows {
  const target = targetOf(node);
  const relation = target && session.lookup.relation(target);
  if (relation && triggersWithEffects(relation, session).length > 0) run(node, session, undefined);
  else if (
    relation &&
    !contentsOf(relation, session).isTooLarge &&
    ('InsertStmt' in node || contentsOf(relation, session).rows.length > 0)
  ) {
    followData([relation], session, () => run(node, session, undefined));
  }
  const call = as('FuncCall', as('ResTarget', as('SelectStmt', node)?.targetList?.[0])?.val);
  const name = qualifiedName(strings(call?.funcname));
  if (session.lookup.routines(name).length > 0)
    followCode(session.statement.sql.text, session, () => run(node, session, undefined));
  else if (name.schema !== undefined && session.catalog.schemas.has(name.schema)) reportMissingRoutine(session, name);
  return UNKNOWN_ROWS;
}

/** Code that only moves data is run all the same, for a later loop may take its list from those rows. */
export function followCode(text: string, session: Session, runCode: () => unknown): void {
  const tables = tablesWrittenBy(text, session);
  if (tables.length > 0) followData(tables, session, runCode);
}

/** Runs a write on a small budget of its own, and without remarks. */
function followData(tables: readonly Relation[], session: Session, write: () => unknown): void {
  const { steps } = session;
  session.steps = DATA_STEPS;
  session.trials++;
  try {
    followWrite(tables, session, write);
  } finally {
    session.trials--;
    session.steps = steps;
  }
}

/** Rows that cannot be worked out leave the table's contents unknown, and nothing worse. */
function followWrite(tables: readonly Relation[], session: Session, write: () => unknown): void {
  try {
    write();
  } catch (error) {
    if (![PostgresError, Unevaluable, RangeError, SyntaxError].some((kind) => error instanceof kind)) throw error;
    for (const table of tables) store(table, session, { isComplete: false });
  }
}
