import type { A_Const, A_Expr, A_Indirection, CaseExpr, FuncCall, Node, SubLink } from '@pgsql/types';
import type { CallExpr, Constant, Expr, Ordering, Site } from '../catalog/expression.js';
import { clipName, splitNames } from '../catalog/lookup.js';
import { isBuiltIn, typeOf } from '../catalog/types.js';
import { all, as, itemsOf, qualifiedName, strings, visit, type Visitor } from '../sql/nodes.js';
import { type Context, siteOf, unplaced } from './context.js';
import { bindName, fieldOf } from './names.js';
import { chooseOverloads } from './overloads.js';
import { bindQuery } from './query.js';
import { checkRepeatable } from './repeats.js';
import { bindSlice, bindWindowCall } from './special-forms.js';
import { bindType } from './types.js';

const AGGREGATES = new Set(
  `count sum avg min max bool_and bool_or every array_agg string_agg json_agg jsonb_agg json_object_agg
  jsonb_object_agg any_value`.split(/\s+/),
);

/** Deeper trees would overflow the stack in whatever walks them later. */
const DEEPEST = 400;
let depth = 0;

export function bindExpr(node: Node | undefined, context: Context): Expr {
  if (!node) return { kind: 'constant', ...unplaced(context), value: null };
  if (depth > DEEPEST) throw new RangeError('an expression is nested too deeply');
  depth++;
  try {
    return visit(BINDERS, node, context) ?? opaque(node, context);
  } finally {
    depth--;
  }
}

export function bindOptional(node: Node | undefined, context: Context): Expr | undefined {
  return node && bindExpr(node, context);
}

export function bindAll(nodes: readonly Node[] | undefined, context: Context): Expr[] {
  return (nodes ?? []).map((node) => bindExpr(node, context));
}

export function bindOrdering(
  nodes: readonly Node[] | undefined,
  key: (node: Node | undefined) => Expr | number,
): Ordering[] {
  return all('SortBy', nodes).map(({ node, sortby_dir, sortby_nulls }) => {
    const descending = sortby_dir === 'SORTBY_DESC';
    const nullsFirst = sortby_nulls === 'SORTBY_NULLS_DEFAULT' ? descending : sortby_nulls === 'SORTBY_NULLS_FIRST';
    return { by: key(node), descending, nullsFirst };
  });
}

export function syntaxCall(name: string, args: readonly Expr[], site: Site): CallExpr {
  return { kind: 'call', ...site, schema: undefined, name, routines: [], args, argNames: args.map(() => undefined) };
}

const BINDERS: Visitor<Context, Expr | undefined> = {
  A_Const: (node, context) =>
    abridgedIf(node.bsval, {
      kind: 'constant',
      ...siteOf(context, node),
      value: constantOf(node),
      digits: node.fval?.fval,
    }),
  ColumnRef: bindName,
  ParamRef: (node, context) => context.variables?.numbered(node.number ?? 0, siteOf(context, node)),
  A_Expr: (node, context) => abridgedIf(isOffPath(node.name, context), bindOperator(node, context)),
  FuncCall: (node, context) => abridgedIf(node.agg_within_group, bindCall(node, context)),
  SubLink(node, context) {
    const expr = bindSubquery(node, context);
    return expr && abridgedIf(isOffPath(node.operName, context), expr);
  },
  CaseExpr: bindCase,
  // `a[1][2]` is one step into an array of two dimensions.
  A_Indirection: (node, context) =>
    abridgedIf(all('A_Indices', node.indirection).length > 1, bindIndirection(node, context)),
  BoolExpr(node, context) {
    const site = siteOf(context, node);
    if (node.boolop === 'NOT_EXPR') return { kind: 'not', ...site, arg: bindExpr(node.args?.[0], context) };
    return { kind: node.boolop === 'OR_EXPR' ? 'or' : 'and', ...site, args: bindAll(node.args, context) };
  },
  NullTest: (node, context) => ({
    kind: 'test',
    ...siteOf(context, node),
    is: null,
    negated: node.nulltesttype === 'IS_NOT_NULL',
    arg: bindExpr(node.arg, context),
  }),
  BooleanTest({ booltesttype: test = 'IS_TRUE', ...node }, context) {
    const is = test.endsWith('UNKNOWN') ? null : test.endsWith('TRUE');
    return {
      kind: 'test',
      ...siteOf(context, node),
      is,
      negated: test.includes('NOT'),
      arg: bindExpr(node.arg, context),
    };
  },
  TypeCast: (node, context) => ({
    kind: 'cast',
    ...siteOf(context, node),
    arg: bindExpr(node.arg, context),
    type: bindType(node.typeName, context.lookup),
    typeLocation: node.typeName?.location ?? -1,
  }),
  SetToDefault: (_, context) => ({ kind: 'opaque', ...unplaced(context), args: [], form: { kind: 'default' } }),
  MultiAssignRef({ source, colno = 1 }, context) {
    const item = as('RowExpr', source)?.args?.[colno - 1];
    return item && bindExpr(item, context);
  },
  CollateClause: (node, context) => ({ ...bindExpr(node.arg, context), isAbridged: true }),
  NamedArgExpr: (node, context) => bindExpr(node.arg, context),
  A_ArrayExpr: (node, context) => ({ kind: 'array', ...siteOf(context, node), args: bindAll(node.elements, context) }),
  RowExpr: (node, context) => ({ kind: 'tuple', ...siteOf(context, node), args: bindAll(node.args, context) }),
  CoalesceExpr: (node, context) => syntaxCall('coalesce', bindAll(node.args, context), siteOf(context, node)),
  MinMaxExpr: (node, context) =>
    syntaxCall(node.op === 'IS_LEAST' ? 'least' : 'greatest', bindAll(node.args, context), siteOf(context, node)),
  SQLValueFunction: (node, context) =>
    syntaxCall((node.op ?? '').slice('SVFOP_'.length).toLowerCase().replace(/_n$/, ''), [], siteOf(context, node)),
};

function abridgedIf(isLost: unknown, expr: Expr): Expr {
  return isLost ? { ...expr, isAbridged: true } : expr;
}

/** Whether an operator is written with a schema that a new session would not look in. The schema is not kept. */
function isOffPath(name: readonly Node[] | undefined, { lookup }: Context): boolean {
  const schema = name?.length === 2 ? strings(name)[0] : undefined;
  return schema !== undefined && !splitNames(`pg_catalog,${lookup.catalog.defaultSearchPath}`, ',').includes(schema);
}

/** Keeps the expressions inside syntax that is not modelled, for what they read. */
export function opaque(node: object, context: Context): Expr & { kind: 'opaque' } {
  const inside = (value: unknown): Expr[] => {
    if (typeof value !== 'object' || value === null) return [];
    const [tag = ''] = Object.keys(value);
    return Object.hasOwn(BINDERS, tag) ? [bindExpr(value as Node, context)] : Object.values(value).flatMap(inside);
  };
  return { kind: 'opaque', ...unplaced(context), args: Object.values(node).flatMap(inside) };
}

function constantOf({ sval, ival, fval, boolval, bsval }: A_Const): Constant {
  if (sval) return sval.sval ?? '';
  if (ival) return ival.ival ?? 0;
  if (boolval) return boolval.boolval ?? false;
  return fval ? Number(fval.fval?.replaceAll('_', '')) : (bsval?.bsval ?? null);
}

function bindOperator(node: A_Expr, context: Context): Expr {
  const site = siteOf(context, node);
  const operator = strings(node.name).at(-1) ?? '';
  const left = bindOptional(node.lexpr, context);
  const apply = (operator: string, right: Expr): Expr => ({
    kind: 'operator',
    ...site,
    operator,
    left,
    right: operator.includes('~') || operator === '||' ? right : fittedTo(left, right),
  });
  if (left && node.kind === 'AEXPR_IN') {
    const items = bindAll(itemsOf(node.rexpr), context).map((item) => fittedTo(left, item));
    const right: Expr = { kind: 'array', ...unplaced(context), args: items };
    return { kind: 'quantified', ...site, operator, all: operator === '<>', left, right };
  }
  if (node.kind?.includes('BETWEEN')) {
    const [low, high] = bindAll(itemsOf(node.rexpr), context);
    if (!low || !high || node.kind.endsWith('SYM')) return opaque(node, context);
    checkRepeatable(left);
    const within: Expr = { kind: 'and', ...site, args: [apply('>=', low), apply('<=', high)] };
    return node.kind.includes('NOT') ? { kind: 'not', ...site, arg: within } : within;
  }
  const right = bindExpr(node.rexpr, context);
  if (left && (node.kind === 'AEXPR_OP_ANY' || node.kind === 'AEXPR_OP_ALL')) {
    return { kind: 'quantified', ...site, operator, all: node.kind === 'AEXPR_OP_ALL', left, right };
  }
  if (left && node.kind === 'AEXPR_NULLIF') return syntaxCall('nullif', [left, right], site);
  if (node.kind === 'AEXPR_DISTINCT') return apply('is distinct from', right);
  if (node.kind === 'AEXPR_NOT_DISTINCT') return { kind: 'not', ...site, arg: apply('is distinct from', right) };
  return apply(operator, right);
}

/** A literal that is compared with a name in the catalogs is a name too, so it is cut to 63 bytes. */
function fittedTo(other: Expr | undefined, expr: Expr): Expr {
  if (!other || expr.kind !== 'constant' || typeof expr.value !== 'string') return expr;
  const value = clipName(expr.value);
  return value !== expr.value && isBuiltIn(typeOf(other), 'name') ? { ...expr, value } : expr;
}

function bindCall(node: FuncCall, context: Context): Expr {
  const site = siteOf(context, node);
  const args = bindAll(node.args, context);
  if (node.over) return bindWindowCall(node, args, site, context);
  const { schema, name } = qualifiedName(strings(node.funcname));
  const argNames = (node.args ?? []).map((arg) => as('NamedArgExpr', arg)?.name);
  const routines = chooseOverloads(context.lookup.routines({ schema, name }), args, argNames);
  if (routines.length === 0) context.missingRoutine?.({ schema, name });
  const call: CallExpr = {
    kind: 'call',
    ...site,
    schema,
    name,
    routines,
    args,
    argNames,
    spreadsLast: node.func_variadic,
  };
  const isAggregate = routines.length > 0 ? routines[0]?.form === 'aggregate' : AGGREGATES.has(name);
  if (!isAggregate && !node.agg_order && !node.agg_filter) return call;
  if (context.scope) context.scope.hasAggregate = true;
  const orderBy = bindOrdering(node.agg_order, (key) => bindExpr(key, context));
  return {
    ...call,
    aggregate: { distinct: node.agg_distinct ?? false, orderBy, filter: bindOptional(node.agg_filter, context) },
  };
}

function bindSubquery(node: SubLink, context: Context): Expr | undefined {
  const site = siteOf(context, node);
  const query = node.subselect && bindQuery(node.subselect, context);
  if (!query) return undefined;
  const type = node.subLinkType;
  if (type !== 'ANY_SUBLINK' && type !== 'ALL_SUBLINK') {
    const mode = type === 'EXISTS_SUBLINK' ? 'exists' : type === 'ARRAY_SUBLINK' ? 'array' : 'scalar';
    return { kind: 'subquery', ...site, mode, query };
  }
  return {
    kind: 'quantified',
    ...site,
    operator: strings(node.operName).at(-1) ?? '=',
    all: type === 'ALL_SUBLINK',
    left: bindExpr(node.testexpr, context),
    right: { kind: 'subquery', ...site, mode: 'rows', query },
  };
}

function bindCase(node: CaseExpr, context: Context): Expr {
  const left = bindOptional(node.arg, context);
  checkRepeatable(left);
  const branches = all('CaseWhen', node.args).map((branch) => {
    const right = bindExpr(branch.expr, context);
    const when: Expr = left ? { kind: 'operator', ...siteOf(context, branch), operator: '=', left, right } : right;
    return { when, then: bindExpr(branch.result, context) };
  });
  return { kind: 'case', ...siteOf(context, node), branches, otherwise: bindOptional(node.defresult, context) };
}

function bindIndirection(node: A_Indirection, context: Context): Expr {
  const site = unplaced(context);
  const subscripts = all('A_Indices', node.indirection);
  if (subscripts.length === node.indirection?.length && subscripts.some(({ is_slice }) => is_slice))
    return bindSlice(bindExpr(node.arg, context), subscripts, context);
  return (node.indirection ?? []).reduce<Expr>(
    (of, step) => {
      if ('String' in step) return fieldOf(of, step.String.sval ?? '', site);
      const indices = as('A_Indices', step);
      if (!indices || indices.is_slice) return { kind: 'opaque', ...site, args: [of] };
      return { kind: 'subscript', ...site, of, index: bindExpr(indices.uidx, context) };
    },
    bindExpr(node.arg, context),
  );
}
