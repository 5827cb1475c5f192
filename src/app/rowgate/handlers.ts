// What a filter or a check comes to.
import type { Node } from 'oxc-parser';
import { bindingOf } from '../trace/bindings.js';
import { functionIn, inside, optionsOf, resultsOf, type Site, type Traced, type Tracer } from '../trace/tracer.js';
import { bare, dottedName, type FunctionNode, nameOf, textOf } from '../tree.js';
import { bareName, type Handler, type Verdict } from './model.js';

/** What a check may well do with its first parameter, the connection. */
const OF_CONNECTION =
  /^(selectFrom|selectNoFrom|insertInto|updateTable|deleteFrom|with\w*|fn|dynamic|executeQuery|transaction)$/;
const NEVER = /^(sql\S*`\s*(false|1\s*=\s*[02]|0\s*=\s*1)\s*`|.*\b(lit|val)\(false\)|false)$/is;

export function judgeHandler(kind: 'filter' | 'check', value: Site, tracer: Tracer): Omit<Handler, 'at'> {
  const handler = functionIn(tracer.trace(value));
  if (!handler) return { verdict: 'sound', columns: [] };
  const results = resultsOf(handler);
  const throws = handler.tree.within(handler.node).filter(({ type }) => type === 'ThrowStatement');
  const { body } = handler.node;
  if (results.length === 0) {
    const alwaysThrows = throws.some((node) => handler.tree.parentOf(node) === body);
    return { verdict: alwaysThrows ? 'denies-all' : 'returns-nothing', columns: [] };
  }
  const shape = kind === 'filter' ? judgeFilter(handler, results, tracer) : judgeCheck(handler, results, tracer);
  const verdict = shape === 'passes-all' && throws.length > 0 ? undefined : shape;
  return {
    verdict: verdict ?? (mayUseContext(handler, tracer) ? 'sound' : 'ignores-context'),
    columns: columnsOf(handler, tracer),
  };
}

function judgeFilter(filter: Site<FunctionNode>, results: readonly Site[], tracer: Tracer): Verdict | undefined {
  const values = results.flatMap((each) => optionsOf(tracer.trace(each)));
  const isTest = (value: Traced) =>
    value.kind === 'written' && /^(Binary|Unary|Object)Expression$|^Literal$/.test(value.site.node.type);
  if (filter.node.async || values.every(isTest)) return 'returns-no-builder';
  const isBuilder = (value: Traced) =>
    value.kind === 'parameter' && value.site.node === filter.node && value.place === 0;
  const isReassigned = filter.tree.within(filter.node).some(({ type }) => type === 'AssignmentExpression');
  if (values.every(isBuilder) && !isReassigned) return 'passes-all';
  return results.every(matchesNothing) ? 'denies-all' : undefined;
}

/** The usual ways to say "no rows". */
function matchesNothing({ node, tree }: Site): boolean {
  const call = bare(node);
  if (call.type !== 'CallExpression' || nameOf(call.callee) !== 'where') return false;
  const [left = '', operator, right] = call.arguments.map(({ start, end }) => tree.module.file.text.slice(start, end));
  if (operator === undefined || right === undefined) return NEVER.test(left);
  const isKey = /id['"`]$/i.test(left) && /^.(=|is|in).$/.test(operator);
  return (
    (isKey && /^(null|\[\]|-1|(['"])\2)$/.test(right)) ||
    /(`1`|\(1\)),(['"])=\2,0$/.test([left, operator, right].join())
  );
}

function judgeCheck(check: Site<FunctionNode>, results: readonly Site[], tracer: Tracer): Verdict | undefined {
  const outcomes = results.map((each) => outcomeOf(each, tracer));
  if (outcomes.every((each) => each === true)) return 'passes-all';
  if (outcomes.every((each) => each === false)) return 'denies-all';
  return takesRowFirst(check) ? 'takes-row-first' : undefined;
}

function outcomeOf(site: Site, tracer: Tracer): boolean | undefined {
  const node = bare(site.node);
  if (node.type === 'LogicalExpression' && node.operator === '||')
    return [node.left, node.right].some((each) => outcomeOf(inside(site, each), tracer)) || undefined;
  const value = tracer.trace(site);
  if (value.kind === 'call' && dottedName(value.site.node.callee) === 'Promise.resolve' && value.site.node.arguments[0])
    return outcomeOf(inside(value.site, value.site.node.arguments[0]), tracer);
  return value.kind === 'written' && value.site.node.type === 'Literal' ? Boolean(value.site.node.value) : undefined;
}

/** It reads columns from its first parameter, which is the connection. */
function takesRowFirst({ node, tree }: Site<FunctionNode>): boolean {
  const [first] = node.params;
  const names =
    first?.type === 'ObjectPattern'
      ? first.properties.map(nameOf)
      : tree.within(node).flatMap((each) => {
          const object = each.type === 'MemberExpression' ? bare(each.object) : undefined;
          return first && object?.type === 'Identifier' && bindingOf(object.name, object, tree)?.id === first
            ? [nameOf(each)]
            : [];
        });
  return names.length > 0 && !names.some((name) => OF_CONNECTION.test(name ?? ''));
}

/** False only if all that the code takes from outside itself is fixed. */
function mayUseContext(site: Site, tracer: Tracer, seen = new Set<Node>()): boolean {
  if (seen.size === seen.add(site.node).size) return false;
  const { tree } = site;
  const isFixed = (value: Traced) =>
    value.kind === 'written'
      ? !mayUseContext(value.site, tracer, seen)
      : value.kind === 'import' && /^kysely\b/.test(value.specifier);
  return tree.within(site.node).some((node) => {
    if (node.type === 'ThisExpression') return true;
    const binding = tree.isVariable(node) ? bindingOf(node.name, node, tree) : undefined;
    if (!binding || (binding.id.start >= site.node.start && binding.id.end <= site.node.end)) return false;
    if ('local' in binding.declaration) return !optionsOf(tracer.trace(inside(site, node))).every(isFixed);
    const sources = tracer.sourcesOf(binding, site);
    if (sources.length === 0) return !site.args.has(binding.scope);
    return sources.some((source) => mayUseContext(source, tracer, seen));
  });
}

function columnsOf(handler: Site<FunctionNode>, tracer: Tracer): string[] {
  return handler.tree.within(handler.node).flatMap((node) => {
    const isWhere = node.type === 'CallExpression' && nameOf(node.callee) === 'where';
    const [column, , value] = isWhere ? node.arguments : [];
    if (!column || !value || !mayUseContext(inside(handler, value), tracer)) return [];
    const written = bare(column);
    const ending = written.type === 'TemplateLiteral' ? written.quasis.at(-1)?.value.raw : undefined;
    const variable = written.type === 'TemplateLiteral' && !ending ? written.expressions.at(-1) : written;
    const name = textOf(written) ?? (ending || (variable && tracer.text(inside(handler, variable))));
    return name ? [bareName(name)] : [];
  });
}
