import type { Alias, JoinExpr, Node, RangeFunction, RangeVar } from '@pgsql/types';
import type { Expr, FromItem, Join, Output, Source } from '../catalog/expression.js';
import type { Routine } from '../catalog/model.js';
import { all, as, itemsOf, relationName, strings } from '../sql/nodes.js';
import { type Context, siteOf, unplaced } from './context.js';
import { bindExpr, bindOptional, opaque, syntaxCall } from './expression.js';
import { bindQuery } from './query.js';
import { isOpen, outputsOf, Scope } from './scope.js';
import { bindType } from './types.js';

export type ScopedContext = Context & { readonly scope: Scope };

/** An item of FROM, and what `*` gives for it. */
export interface BoundItem {
  readonly item: FromItem;
  readonly star: readonly Output[];
}

const BUILT_IN_COLUMNS: readonly [RegExp, readonly string[]][] = [
  [/^jsonb?_each(_text)?$/, ['key', 'value']],
  [/^jsonb?_array_elements(_text)?$/, ['value']],
  [/^aclexplode$/, ['grantor', 'grantee', 'privilege_type', 'is_grantable']],
  [/^pg_options_to_table$/, ['option_name', 'option_value']],
  [/^pg_partition_tree$/, ['relid', 'parentrelid', 'isleaf', 'level']],
  [
    /^pg_event_trigger_ddl_commands$/,
    ['classid', 'objid', 'objsubid', 'command_tag', 'object_type', 'schema_name', 'object_identity', 'in_extension'],
  ],
];
const BUILT_IN_SCALARS = /^(unnest|generate_|regexp_|string_to_table|jsonb?_object_keys|jsonb_path_query|current_)/;
const JOIN_TYPES: Record<string, Join['type']> = { JOIN_LEFT: 'left', JOIN_RIGHT: 'right', JOIN_FULL: 'full' };

/** Binds an item and brings its names into the scope. */
export function bindFromItem(node: Node, context: ScopedContext): BoundItem {
  if ('JoinExpr' in node) return bindJoin(node.JoinExpr, context);
  const source = bindSource(node, context);
  context.scope.sources.push(source);
  return { item: source, star: outputsOf(source, unplaced(context)) };
}

function bindSource(node: Node, context: ScopedContext): Source {
  if ('RangeVar' in node) return bindRelation(node.RangeVar, context);
  if ('RangeFunction' in node) return bindFunction(node.RangeFunction, context);
  if ('RangeTableSample' in node && node.RangeTableSample.relation)
    return Object.assign(bindSource(node.RangeTableSample.relation, context), { isAbridged: true });
  const { subquery, alias, lateral } = as('RangeSubselect', node) ?? {};
  const query =
    subquery && bindQuery(subquery, lateral ? context : { ...context, scope: withoutSources(context.scope) });
  if (!query)
    return { kind: 'opaque', alias: as('JsonTable', node)?.alias?.aliasname, args: opaque(node, context).args };
  const names = query.outputs.map(({ name }) => name);
  return { kind: 'query', query, alias: alias?.aliasname, names: renamed(names, alias) };
}

/** Without LATERAL, a subquery does not see the items beside it. */
function withoutSources(scope: Scope): Scope {
  const bare = new Scope(scope.parent);
  for (const [name, table] of scope.commonTables) bare.commonTables.set(name, table);
  return bare;
}

export function bindRelation(node: RangeVar, context: Context): Source {
  const name = relationName(node);
  const alias = node.alias?.aliasname;
  const common = name.schema === undefined ? context.scope?.commonTable(name.name) : undefined;
  if (common?.query)
    return { kind: 'query', query: common.query, alias: alias ?? name.name, names: renamed(common.names, node.alias) };
  const relation = common ? undefined : (context.lookup.relation(name) ?? context.missingRelation?.(name));
  if (!relation) {
    const missing = common ? undefined : name;
    return { kind: 'opaque', alias: alias ?? name.name, args: [], recursion: common?.recursion, missing };
  }
  const columnAliases = node.alias?.colnames && strings(node.alias.colnames);
  const source: Source = { kind: 'relation', ...siteOf(context, node), relation, alias, columnAliases };
  // ONLY is not kept.
  return node.inh ? source : { ...source, isAbridged: true };
}

function bindFunction(node: RangeFunction, context: ScopedContext): Source {
  const [first, ...others] = (node.functions ?? []).map((each) => bindExpr(itemsOf(each)[0], context));
  const withOrdinality = node.ordinality ?? false;
  const alias = node.alias?.aliasname ?? (first?.kind === 'call' ? first.name : undefined);
  if (!first || others.length > 0) return { kind: 'opaque', alias, args: first ? [first, ...others] : [] };
  const definitions = all('ColumnDef', node.coldeflist);
  const declared = definitions.map(({ colname }) => colname ?? '');
  const types = definitions.map(({ typeName }) => bindType(typeName, context.lookup));
  const own = declared.length > 0 ? declared : resultColumns(first, alias ?? '');
  const names = renamed(withOrdinality && own.length > 0 ? [...own, 'ordinality'] : own, node.alias);
  return { kind: 'function', call: first, alias, names, withOrdinality, types };
}

function resultColumns(call: Expr, alias: string): readonly string[] {
  if (call.kind !== 'call') return [alias];
  const [routine] = call.routines;
  if (routine) return rowColumns(routine) ?? [alias];
  if (call.name === 'unnest') return call.args.map(() => alias);
  return (
    BUILT_IN_COLUMNS.find(([names]) => names.test(call.name))?.[1] ?? (BUILT_IN_SCALARS.test(call.name) ? [alias] : [])
  );
}

/** The columns of a routine's result, if that is a row or a named value. */
export function rowColumns({ parameters, returns }: Routine): string[] | undefined {
  const outputs = parameters.filter(({ mode }) => mode !== 'in' && mode !== 'variadic');
  if (outputs.length > 0) return outputs.map(({ name }, index) => name ?? `column${String(index + 1)}`);
  const definition = returns?.isArray ? undefined : returns?.definition;
  if (!definition || (definition.kind === 'type' && definition.form !== 'composite')) return undefined;
  return (definition.kind === 'type' ? definition.attributes : definition.columns).map(({ name }) => name);
}

function renamed(names: readonly string[], alias: Alias | undefined): string[] {
  const given = strings(alias?.colnames);
  return [...given, ...names.slice(given.length)];
}

function bindJoin(node: JoinExpr, context: ScopedContext): BoundItem {
  if (!node.larg || !node.rarg) throw new TypeError('a join lacks a side');
  const { scope } = context;
  const site = unplaced(context);
  const side = (item: Node) => {
    const before = scope.sources.length;
    const { item: bound, star } = bindFromItem(item, context);
    const open = scope.sources.slice(before).find(isOpen);
    const column = (name: string): Expr =>
      star.find((output) => output.name === name)?.expr ??
      (open && Scope.of(open).unlistedColumn(name, site)) ?? { kind: 'opaque', ...site, args: [] };
    return { bound, star, column };
  };
  const [left, right] = [side(node.larg), side(node.rarg)];
  const type = JOIN_TYPES[node.jointype ?? ''] ?? 'inner';
  const shared = node.isNatural
    ? left.star.map(({ name }) => name).filter((name) => right.star.some((output) => output.name === name))
    : strings(node.usingClause);
  const merged = shared.map((name): Output => {
    const both = [left.column(name), right.column(name)] as const;
    return { name, expr: type === 'full' ? syntaxCall('coalesce', both, site) : both[type === 'right' ? 1 : 0] };
  });
  for (const { name, expr } of merged) scope.merged.set(name, expr);
  const equalities = shared.map((name): Expr => ({
    kind: 'operator',
    ...site,
    operator: '=',
    left: left.column(name),
    right: right.column(name),
  }));
  const on: Expr | undefined =
    shared.length > 0 ? { kind: 'and', ...site, args: equalities } : bindOptional(node.quals, context);
  return {
    item: { kind: 'join', type, left: left.bound, right: right.bound, on },
    star: [...merged, ...[...left.star, ...right.star].filter(({ name }) => !shared.includes(name))],
  };
}
