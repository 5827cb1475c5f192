// What, within one module, depends on a piece of its code.
import type { Node } from 'oxc-parser';
import { frontmatterOf, isMarkup } from '../markup.js';
import { bindingOf, bindingsIn } from '../trace/bindings.js';
import { type Link, linksOf } from '../trace/links.js';
import { bare, dottedName, isFunction, nameOf, textOf, type Tree } from '../tree.js';

export interface Dependents {
  readonly exports: ReadonlySet<string>;
  /** A statement that runs when the module loads. */
  readonly atLoad: boolean;
  /** Code that the bundler takes out of the browser's copy. */
  readonly onServer: boolean;
}

/** The calls whose callbacks TanStack Start and Qwik keep on the server. */
const SERVER_CALL =
  /^(createServerFn\b.*\.handler|create(Middleware|IsomorphicFn)\b.*\.server|createServerOnlyFn|(server|routeLoader|routeAction)\$)$/;
const SERVER_FLAG = /^(import\.meta\.(env\.SSR|server)|process\.server)$/;
const BROWSER_FLAG = /^(import\.meta\.client|process\.(client|browser)|browser|isBrowser)$/;

/** Where one of the module's top-level names is used as a value. */
function referencesTo(name: string, tree: Tree): Node[] {
  return tree.variablesNamed(name).filter((node) => {
    const binding = bindingOf(name, node, tree);
    return binding?.scope === tree.module.program && binding.id !== node;
  });
}

/**
 * The code that uses what a link brings in, or some of it. An import that nothing is seen to use stands for itself,
 * since a template may use it; one that only types use is gone after compiling.
 */
export function usesOf(link: Link, tree: Tree, names = link.names): Node[] {
  if (link.kind !== 'import') return [link.node];
  const { path, file } = tree.module;
  return names.flatMap(({ as }) => {
    const uses = referencesTo(as, tree);
    if (isHydrated(as, path, file.text)) return [tree.module.program];
    if (uses.length === 0) return tree.typeNames.has(as) ? [] : [link.node];
    return isMarkup(path) ? [link.node] : uses;
  });
}

/** Astro sends a component to the browser only where it has a `client:` directive. */
function isHydrated(name: string, path: string, text: string): boolean {
  const tag = `<${name.replaceAll('$', '\\$')}[\\s.](?:"[^"]*"|'[^']*'|\\{[^{}]*\\}|[^<>"'])*?(?<![\\w-])client:`;
  return path.endsWith('.astro') && new RegExp(tag).test(text);
}

export function dependentsOf(
  starts: readonly Node[],
  tree: Tree,
  isLive: (node: Node) => boolean = () => true,
): Dependents {
  const { program } = tree.module;
  const found = { exports: new Set<string>(), atLoad: false, onServer: false };
  const nodes = new Set(starts);
  const units = new Set<Node>();
  for (const node of nodes) {
    if (isKeptOnServer(node, tree)) {
      found.onServer = true;
      continue;
    }
    if (!isLive(node)) continue;
    const around = [...tree.upFrom(node)].reverse();
    const isPart = (each: Node) => !/^(Program|Export(Named|Default)Declaration|VariableDeclaration)$/.test(each.type);
    const unit = around.find(isPart) ?? node;
    if (units.size === units.add(unit).size) continue;
    const exported = [...linksOf(tree).exports].filter(([, each]) => each.start >= unit.start && each.end <= unit.end);
    const declared = [...(bindingsIn(program) ?? [])].filter(([, { declaration }]) => declaration === unit);
    for (const [name] of unit === program ? [] : exported) found.exports.add(name);
    for (const [name] of declared) for (const use of referencesTo(name, tree)) nodes.add(use);
    if (unit === program || (exported.length === 0 && declared.length === 0)) found.atLoad = true;
  }
  return found;
}

/** Whether the code around a node keeps it from running in a browser. */
export function isKeptOnServer(node: Node, tree: Tree): boolean {
  const { path, file, program } = tree.module;
  if (node !== program && node.start < (frontmatterOf(path, file.text)?.end ?? 0)) return true;
  return [...tree.upFrom(node)].some((each) => {
    const parent = tree.parentOf(each);
    if (isFunction(each) && each.body?.type === 'BlockStatement')
      if (each.body.body.some((first) => 'directive' in first && first.directive === 'use server')) return true;
    switch (parent?.type) {
      case 'CallExpression':
        return each !== parent.callee && SERVER_CALL.test(dottedName(parent.callee));
      case 'Property':
        return nameOf(parent) === 'server' && file.text.includes('createFileRoute');
      case 'IfStatement':
      case 'ConditionalExpression':
        return each !== parent.test && holdsInBrowser(parent.test) === (each !== parent.consequent);
      case 'LogicalExpression':
        return each === parent.right && holdsInBrowser(parent.left) === (parent.operator === '||');
      case 'BlockStatement':
        return parent.body.some((earlier) => earlier.end <= each.start && leavesInBrowser(earlier));
      default:
        return false;
    }
  });
}

function leavesInBrowser(statement: Node): boolean {
  if (statement.type !== 'IfStatement' || holdsInBrowser(statement.test) !== true) return false;
  const { consequent } = statement;
  const last = consequent.type === 'BlockStatement' ? consequent.body.at(-1) : consequent;
  return last?.type === 'ThrowStatement' || last?.type === 'ReturnStatement';
}

/** Undefined for a test that is not about where the code runs. */
function holdsInBrowser(written: Node): boolean | undefined {
  const test = bare(written);
  if (test.type === 'UnaryExpression' && test.operator === '!') {
    const inner = holdsInBrowser(test.argument);
    return inner === undefined ? undefined : !inner;
  }
  if (test.type === 'LogicalExpression') {
    const decisive = test.operator === '||';
    return [test.left, test.right].some((each) => holdsInBrowser(each) === decisive) ? decisive : undefined;
  }
  if (test.type === 'BinaryExpression') {
    const { left, right, operator } = test;
    const asksForWindow = left.type === 'UnaryExpression' && /^(window|document)$/.test(nameOf(left.argument) ?? '');
    return asksForWindow ? operator.startsWith('!') === (textOf(right) === 'undefined') : undefined;
  }
  const name = dottedName(test);
  return SERVER_FLAG.test(name) || name === 'isServer' ? false : BROWSER_FLAG.test(name) ? true : undefined;
}

/**
 * The names under which the functions around a node are offered as methods: of a class, or of an object that is
 * returned or kept in a variable. Using the whole does not use such a part.
 */
export function methodsAround(node: Node, tree: Tree): string[] {
  const isOffered = (member: Node | undefined) => {
    const [, holder, ...outer] = member ? tree.upFrom(member) : [];
    const owner = outer.find((each) => bare(each) === each);
    // A framework calls the methods of what extends its classes.
    if (holder?.type === 'ClassBody') return owner !== undefined && 'superClass' in owner && !owner.superClass;
    return (
      holder?.type === 'ObjectExpression' &&
      /^(ReturnStatement|VariableDeclarator|ArrowFunctionExpression)$/.test(owner?.type ?? '')
    );
  };
  return [...tree.upFrom(node)].filter(isFunction).flatMap((each) => {
    const parent = tree.parentOf(each);
    if (parent && 'key' in parent)
      return isOffered(parent) && nameOf(parent) !== 'constructor' ? (nameOf(parent) ?? []) : [];
    // `function a() {}; return { a }`
    const id = parent?.type === 'VariableDeclarator' ? parent.id : each.id;
    const outer = tree.functionAround(each);
    const name = id && nameOf(id);
    const uses =
      outer && name
        ? tree.variablesNamed(name).filter((use) => use !== id && use.start > outer.start && use.end <= outer.end)
        : [];
    const members = uses.map((use) => tree.parentOf(use));
    return members[0] && members.every((member) => member?.type === 'Property' && isOffered(member))
      ? (nameOf(members[0]) ?? [])
      : [];
  });
}
