import type { A_Indirection, Node } from '@pgsql/types';
import type { Output } from '../catalog/expression.js';
import { typeOf } from '../catalog/types.js';
import { all, as, strings, visit, type Visitor } from '../sql/nodes.js';
import { siteOf, unplaced } from './context.js';
import { bindExpr } from './expression.js';
import type { ScopedContext } from './from.js';
import { fieldOf } from './names.js';
import { isOpen, outputsOf } from './scope.js';

export interface Outputs {
  readonly outputs: readonly Output[];
  readonly outputsKnown: boolean;
}

/** Binds a select list or a RETURNING list. */
export function bindOutputs(
  targets: readonly Node[] | undefined,
  star: readonly Output[],
  context: ScopedContext,
): Outputs {
  let outputsKnown = true;
  const outputs = all('ResTarget', targets).flatMap(({ name, val }): readonly Output[] => {
    const reference = as('ColumnRef', val);
    const last = (reference?.fields ?? as('A_Indirection', val)?.indirection)?.at(-1);
    if (!last || !('A_Star' in last))
      return [{ name: name ?? nameOf(val) ?? '?column?', expr: bindExpr(val, context) }];
    const [qualifier, schema] = strings(reference?.fields).reverse();
    if (reference && qualifier === undefined) {
      outputsKnown &&= !context.scope.sources.some(isOpen);
      return star;
    }
    const fields = reference ? undefined : fieldsOf(as('A_Indirection', val), context);
    if (fields) return fields;
    const source = context.scope.source(qualifier ?? '', schema);
    outputsKnown &&= source !== undefined && !isOpen(source);
    return source
      ? outputsOf(source, siteOf(context, reference ?? {}))
      : [{ name: '?column?', expr: bindExpr(val, context) }];
  });
  return { outputs, outputsKnown };
}

/** `(row).*`, where the row's type is known. */
function fieldsOf(node: A_Indirection | undefined, context: ScopedContext): Output[] | undefined {
  if (node?.indirection?.length !== 1) return undefined;
  const row = bindExpr(node.arg, context);
  const definition = typeOf(row)?.definition;
  if (!definition || (definition.kind !== 'type' && !definition.columnsKnown)) return undefined;
  const fields = definition.kind === 'type' ? definition.attributes : definition.columns;
  return fields.map(({ name }) => ({ name, expr: fieldOf(row, name, unplaced(context)) }));
}

/** The name that Postgres gives an expression's column. */
export function nameOf(node: Node | undefined): string | undefined {
  return strongName(node) ?? (node && visit(WEAK_NAMES, node, undefined));
}

function strongName(node: Node | undefined): string | undefined {
  return node && visit(STRONG_NAMES, node, undefined);
}

const STRONG_NAMES: Visitor<undefined, string | undefined> = {
  ColumnRef: ({ fields }) => strings(fields).at(-1),
  A_Indirection: ({ indirection, arg }) => strings(indirection).at(-1) ?? strongName(arg),
  FuncCall: ({ funcname }) => strings(funcname).at(-1),
  A_Expr: ({ kind }) => (kind === 'AEXPR_NULLIF' ? 'nullif' : undefined),
  TypeCast: ({ arg }) => strongName(arg),
  CollateClause: ({ arg }) => strongName(arg),
  CaseExpr: ({ defresult }) => strongName(defresult),
  A_ArrayExpr: () => 'array',
  RowExpr: () => 'row',
  CoalesceExpr: () => 'coalesce',
  MinMaxExpr: ({ op }) => (op === 'IS_LEAST' ? 'least' : 'greatest'),
  SQLValueFunction: ({ op }) => op?.slice('SVFOP_'.length).toLowerCase(),
  SubLink({ subLinkType, subselect }) {
    if (subLinkType === 'EXISTS_SUBLINK') return 'exists';
    if (subLinkType === 'ARRAY_SUBLINK') return 'array';
    const target = as('ResTarget', as('SelectStmt', subselect)?.targetList?.[0]);
    return subLinkType === 'EXPR_SUBLINK' ? (target?.name ?? nameOf(target?.val)) : undefined;
  },
};

const WEAK_NAMES: Visitor<undefined, string | undefined> = {
  TypeCast: ({ typeName }) => strings(typeName?.names).at(-1),
  CaseExpr: () => 'case',
};
