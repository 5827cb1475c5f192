// Finds the declaration that a name refers to, by JavaScript's scoping.
import type { Node } from 'oxc-parser';
import { isFunction, nameOf, type Tree } from '../tree.js';

export interface Binding {
  /** The node whose scope it is in. */
  readonly scope: Node;
  /** A declarator, a function or class, an import's specifier, or a parameter. */
  readonly declaration: Node;
  readonly id: Node;
  /** The members that a destructuring pattern takes on the way to it. Undefined for one that is not fixed. */
  readonly members: readonly (string | undefined)[];
  /** For a parameter: its place. */
  readonly place?: number;
}

const scopes = new WeakMap<Node, Map<string, Binding>>();

export function bindingOf(name: string, from: Node, tree: Tree): Binding | undefined {
  for (const node of tree.upFrom(from)) {
    const binding = bindingsIn(node)?.get(name);
    if (binding) return binding;
  }
  return undefined;
}

/** Undefined for a node that is no scope. `var` is taken as `let`. */
export function bindingsIn(scope: Node): ReadonlyMap<string, Binding> | undefined {
  const known = scopes.get(scope);
  if (known) return known;
  const parts = partsOf(scope);
  if (!parts) return undefined;
  const bindings = new Map<string, Binding>();
  const isParameter = isFunction(scope) || scope.type === 'CatchClause';
  for (const [place, declaration] of (isParameter ? parts : parts.flatMap(declarationsIn)).entries()) {
    const pattern = isParameter ? declaration : patternOf(declaration);
    for (const { name, id, members } of pattern ? namesIn(pattern, []) : [])
      bindings.set(name, { scope, declaration, id, members, ...(isParameter && { place }) });
  }
  scopes.set(scope, bindings);
  return bindings;
}

function partsOf(scope: Node): readonly Node[] | undefined {
  if (isFunction(scope)) return scope.params;
  switch (scope.type) {
    case 'Program':
    case 'BlockStatement':
    case 'StaticBlock':
    case 'TSModuleBlock':
      return scope.body;
    case 'SwitchStatement':
      return scope.cases.flatMap(({ consequent }) => consequent);
    case 'ForStatement':
      return scope.init ? [scope.init] : [];
    case 'ForInStatement':
    case 'ForOfStatement':
      return [scope.left];
    case 'CatchClause':
      return scope.param ? [scope.param] : [];
    default:
      return undefined;
  }
}

function declarationsIn(statement: Node): Node[] {
  if (statement.type === 'ImportDeclaration') return statement.specifiers;
  if (statement.type === 'VariableDeclaration') return statement.declarations;
  if (statement.type === 'ExportNamedDeclaration' || statement.type === 'ExportDefaultDeclaration')
    return statement.declaration ? declarationsIn(statement.declaration) : [];
  return statement.type === 'FunctionDeclaration' || statement.type === 'ClassDeclaration' ? [statement] : [];
}

const patternOf = (declaration: Node): Node | null =>
  'local' in declaration ? declaration.local : 'id' in declaration ? declaration.id : null;

function namesIn(pattern: Node, members: Binding['members']): (Pick<Binding, 'id' | 'members'> & { name: string })[] {
  switch (pattern.type) {
    case 'Identifier':
      return [{ name: pattern.name, id: pattern, members }];
    case 'AssignmentPattern':
      return namesIn(pattern.left, members);
    case 'TSParameterProperty':
      return namesIn(pattern.parameter, members);
    case 'RestElement':
      return namesIn(pattern.argument, [...members, undefined]);
    case 'Property':
      return namesIn(pattern.value, [...members, nameOf(pattern)]);
    case 'ObjectPattern':
      return pattern.properties.flatMap((each) => namesIn(each, members));
    case 'ArrayPattern':
      return pattern.elements.flatMap((each) => (each ? namesIn(each, [...members, undefined]) : []));
    default:
      return [];
  }
}
