import type { IntoClause, Node, RangeVar } from '@pgsql/types';
import { needsOf } from '../../binder/dependencies.js';
import { bindQuery } from '../../binder/query.js';
import type { Query } from '../../catalog/expression.js';
import { TEMPORARY_SCHEMA } from '../../catalog/lookup.js';
import { relationNamed } from '../../catalog/made-up-names.js';
import type { Relation, Settings, View } from '../../catalog/model.js';
import { typeOf } from '../../catalog/types.js';
import { all, booleanOf, strings, textOf } from '../../sql/nodes.js';
import { dropObjects } from '../drop.js';
import { refuseDuplicate } from '../naming.js';
import { newColumn, relationDraft } from '../new-objects.js';
import { refuseIfCaught, relationSchema, resolveSchema } from '../resolve.js';
import type { Session } from '../session.js';
import { storedContext } from './columns.js';
import type { Handlers } from './handlers.js';
import { beginTable } from './tables.js';

interface Definition {
  readonly range: RangeVar | undefined;
  readonly query: Node | undefined;
  readonly names: readonly Node[] | undefined;
  readonly options: readonly Node[] | undefined;
  readonly materialized: boolean;
  readonly ifExists: 'replace' | 'keep' | 'fail';
}

/** Postgres keeps a closing WITH CHECK OPTION among the options. */
const CHECK_OPTIONS: Partial<Record<string, string>> = {
  LOCAL_CHECK_OPTION: 'local',
  CASCADED_CHECK_OPTION: 'cascaded',
};

export const viewStatements: Handlers = {
  ViewStmt({ view, query, aliases, options = [], replace, withCheckOption }, session) {
    const check = CHECK_OPTIONS[withCheckOption ?? ''];
    defineView(session, {
      range: view,
      query,
      names: aliases,
      options: check
        ? [...options, { DefElem: { defname: 'check_option', arg: { String: { sval: check } } } }]
        : options,
      materialized: false,
      ifExists: replace ? 'replace' : 'fail',
    });
  },
};

export function createMaterializedView(
  session: Session,
  into: IntoClause,
  query: Node | undefined,
  ifNotExists: boolean | undefined,
): void {
  const ifExists = ifNotExists ? 'keep' : 'fail';
  defineView(session, {
    range: into.rel,
    query,
    names: into.colNames,
    options: undefined,
    materialized: true,
    ifExists,
  });
}

/** CREATE TABLE AS and SELECT INTO, but for the rows. */
export function createTableFrom(
  session: Session,
  into: IntoClause,
  query: Query | undefined,
  ifNotExists: boolean | undefined,
): Relation | undefined {
  const table = beginTable(session, into.rel, ifNotExists);
  if (table) addOutputColumns(session, table, query, strings(into.colNames));
  if (table && into.onCommit === 'ONCOMMIT_DROP') session.droppedOnCommit.add(table);
  return table;
}

function defineView(
  session: Session,
  { range, query: node, names, options, materialized, ifExists }: Definition,
): void {
  const { editor } = session;
  const query = node && bindQuery(node, storedContext(session));
  const needs = needsOf(query);
  // A view of a temporary table is temporary too.
  const isTemporary = needs.some((each) => 'columnsKnown' in each && each.schema.name === TEMPORARY_SCHEMA);
  const schema = isTemporary ? resolveSchema(session, TEMPORARY_SCHEMA) : relationSchema(session, range);
  const name = range?.relname ?? '';
  const existing = relationNamed(schema, name);
  const replaced = existing?.kind === 'view' && ifExists === 'replace' ? existing : undefined;
  if (existing?.origin === 'assumed') dropObjects(session, [existing], 'alone');
  else if (existing && !replaced) {
    refuseDuplicate(session, existing, 'duplicate_table', ifExists === 'keep');
    return;
  }
  const columnNames = query?.outputsKnown && query.outputs.map((output, place) => strings(names)[place] ?? output.name);
  if (columnNames && replaced?.columns.some((column, place) => column.name !== columnNames[place]))
    refuseIfCaught(session, 'invalid_table_definition', 'the columns of a view cannot be dropped or renamed');
  // A replacement takes the options that it names and loses the others.
  const definition = { query, needs, at: session.at, ...viewOptions(new Map(), options, true) };
  const view =
    replaced ??
    editor.create<View>({
      kind: 'view',
      ...relationDraft(session, schema, name, 'table'),
      materialized,
      ...definition,
    });
  editor.update(view, definition);
  editor.settle(view, 'definition');
  addOutputColumns(session, view, query, strings(names));
  session.announce(materialized ? 'CREATE MATERIALIZED VIEW' : 'CREATE VIEW', view);
}

function addOutputColumns(
  session: Session,
  relation: Relation,
  query: Query | undefined,
  names: readonly string[],
): void {
  for (const [place, { name, expr }] of (query?.outputs ?? []).entries()) {
    if (place >= relation.columns.length) newColumn(session, relation, names[place] ?? name, typeOf(expr));
  }
  session.editor.update(relation, { columnsKnown: query?.outputsKnown ?? false });
}

/** A view's options after WITH, SET or RESET. */
export function viewOptions(
  current: Settings,
  nodes: readonly Node[] | undefined,
  isSet: boolean,
): Pick<View, 'options' | 'securityInvoker'> {
  const options = new Map(current);
  for (const { defname = '', arg } of all('DefElem', nodes)) {
    if (isSet) options.set(defname, textOf(arg) ?? 'true');
    else options.delete(defname);
  }
  return { options, securityInvoker: booleanOf(options.get('security_invoker') ?? '') ?? false };
}
