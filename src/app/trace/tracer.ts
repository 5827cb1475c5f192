// Follows one expression back to where its value was made: through variables, imports, objects and calls of the
// project's own functions. Unlike the evaluator it starts anywhere, also in a handler that nothing is seen to call.
import type { CallExpression, Class, NewExpression, Node } from 'oxc-parser';
import type { Codebase } from '../codebase.js';
import { bare, dottedName, type FunctionNode, isFunction, nameOf, textOf, Tree } from '../tree.js';
import { type Binding, bindingOf } from './bindings.js';
import { EVERYTHING, importedBy, linksOf, loadedBy } from './links.js';

/** A node, with the arguments of the calls that led to it. */
export interface Site<Of extends Node = Node> {
  readonly node: Of;
  readonly tree: Tree;
  readonly args: ReadonlyMap<Node, readonly Site[]>;
}

export type Traced =
  /** A literal, an object, a function, or whatever else is not followed. */
  | { readonly kind: 'written'; readonly site: Site }
  /** From a package. */
  | { readonly kind: 'import'; readonly specifier: string; readonly name: string }
  | { readonly kind: 'namespace'; readonly tree: Tree }
  | { readonly kind: 'member'; readonly object: Traced; readonly name: string | undefined }
  /** Of what is not the project's own function. */
  | { readonly kind: 'call'; readonly callee: Traced; readonly site: Site<CallExpression | NewExpression> }
  | { readonly kind: 'instance'; readonly site: Site<Class> }
  | { readonly kind: 'parameter'; readonly site: Site<FunctionNode>; readonly place: number }
  | { readonly kind: 'either'; readonly options: readonly Traced[] }
  | { readonly kind: 'unknown' };

const UNKNOWN: Traced = { kind: 'unknown' };
const NO_ARGS: Site['args'] = new Map();
const MOST_STEPS = 2000;
const MOST_OPTIONS = 16;
const DEEPEST = 150;
/** They give back their argument, or a function that does what it does. */
const TRANSPARENT = /^(Object\.freeze|(React\.)?(cache|useCallback)|memoize|once)$/;
/** They give what their argument returns. */
const CALLING = /^(React\.)?useMemo$/;

export const siteOf = <Of extends Node>(node: Of, tree: Tree): Site<Of> => ({ node, tree, args: NO_ARGS });
export const inside = <Of extends Node>(site: Site, node: Of): Site<Of> => ({ ...site, node });
export const optionsOf = (value: Traced): readonly Traced[] => (value.kind === 'either' ? value.options : [value]);

function either(values: readonly Traced[]): Traced {
  const options = values.flatMap(optionsOf).slice(0, MOST_OPTIONS);
  return options.length > 1 ? { kind: 'either', options } : (options[0] ?? UNKNOWN);
}

export function functionIn(value: Traced): Site<FunctionNode> | undefined {
  return value.kind === 'written' && isFunction(value.site.node) ? inside(value.site, value.site.node) : undefined;
}

/** The expressions that a function returns. */
export function resultsOf(site: Site<FunctionNode>): Site[] {
  const { node, tree } = site;
  if (node.body?.type !== 'BlockStatement') return node.body ? [inside(site, node.body)] : [];
  return tree
    .within(node.body)
    .flatMap((each) =>
      each.type === 'ReturnStatement' && each.argument && tree.functionAround(each) === node
        ? [inside(site, each.argument)]
        : [],
    );
}

/** A function as it is when called with the arguments of this call. */
export function entered<Of extends Node>(callee: Site<Of>, call: Site<CallExpression | NewExpression>): Site<Of> {
  const args = call.node.arguments.map((node) => inside(call, node));
  return { ...callee, args: new Map([...callee.args, [callee.node, args]]) };
}

export class Tracer {
  private readonly open = new Set<Node>();
  private steps = 0;

  constructor(private readonly codebase: Codebase) {}

  trace(site: Site): Traced {
    const node = bare(site.node);
    if (this.open.size === 0) this.steps = 0;
    if (this.open.has(node) || this.open.size > DEEPEST || ++this.steps > MOST_STEPS) return UNKNOWN;
    this.open.add(node);
    try {
      return this.follow(inside(site, node));
    } finally {
      this.open.delete(node);
    }
  }

  text(site: Site): string | undefined {
    const value = this.trace(site);
    return value.kind === 'written' ? textOf(value.site.node) : undefined;
  }

  argument(call: Site<CallExpression | NewExpression>, place: number): Traced {
    const node = call.node.arguments[place];
    return node ? this.trace(inside(call, node)) : UNKNOWN;
  }

  member(object: Traced, name: string | undefined): Traced {
    if (object.kind === 'either') return either(object.options.map((each) => this.member(each, name)));
    if (name === undefined) return { kind: 'member', object, name };
    if (object.kind === 'namespace') return this.exported(object.tree, name, new Set()) ?? UNKNOWN;
    if (object.kind === 'import' && object.name === EVERYTHING) return { ...object, name };
    const isClass = object.kind === 'written' && object.site.node.type.startsWith('Class');
    const own = object.kind === 'instance' || isClass ? fieldsOf(object.site, name) : [];
    const property = this.propertiesOf(object).properties.get(name);
    const sites = property ? [property.value] : own;
    return sites.length > 0 ? either(sites.map((site) => this.trace(site))) : { kind: 'member', object, name };
  }

  /** An object literal's, with those that it spreads. `isOpen` if it may have more. */
  propertiesOf(value: Traced, depth = 0): { properties: Map<string, { key: Site; value: Site }>; isOpen: boolean } {
    const properties = new Map<string, { key: Site; value: Site }>();
    if (value.kind !== 'written' || value.site.node.type !== 'ObjectExpression' || depth > 8)
      return { properties, isOpen: true };
    let isOpen = false;
    for (const each of value.site.node.properties) {
      if (each.type === 'SpreadElement') {
        const spread = this.propertiesOf(this.trace(inside(value.site, each.argument)), depth + 1);
        for (const [name, property] of spread.properties) properties.set(name, property);
        isOpen ||= spread.isOpen;
        continue;
      }
      const key = inside(value.site, each.key);
      const name = each.computed ? this.text(key) : nameOf(each);
      const [result] = each.kind === 'get' && isFunction(each.value) ? resultsOf(inside(key, each.value)) : [];
      if (name === undefined) isOpen = true;
      else properties.set(name, { key, value: result ?? inside(key, each.value) });
    }
    return { properties, isOpen };
  }

  /** The expressions that give a variable its value. A parameter has one only within a call that is being followed. */
  sourcesOf({ declaration, scope, place, id }: Binding, site: Site): Site[] {
    if (place !== undefined) return site.args.get(scope)?.slice(place, place + 1) ?? [];
    if (declaration.type !== 'VariableDeclarator') return 'local' in declaration ? [] : [inside(site, declaration)];
    const statement = site.tree.parentOf(declaration);
    const isFixed = statement?.type === 'VariableDeclaration' && statement.kind === 'const';
    const assigned = (isFixed ? [] : site.tree.within(scope)).flatMap((node) =>
      node.type === 'AssignmentExpression' &&
      node.left.type === 'Identifier' &&
      node.left.name === nameOf(id) &&
      bindingOf(node.left.name, node, site.tree)?.id === id
        ? [node.right]
        : [],
    );
    return [...(declaration.init ? [declaration.init] : []), ...assigned].map((node) => inside(site, node));
  }

  private follow(site: Site): Traced {
    const { node } = site;
    const traced = (...nodes: Node[]) => either(nodes.map((each) => this.trace(inside(site, each))));
    const specifier = loadedBy(node);
    if (specifier !== undefined) return this.imported(specifier, EVERYTHING, site.tree);
    switch (node.type) {
      case 'Identifier':
        return this.variable(node.name, site);
      case 'MemberExpression':
        return this.member(traced(node.object), node.computed ? this.text(inside(site, node.property)) : nameOf(node));
      case 'CallExpression':
      case 'NewExpression':
        return this.result(inside(site, node));
      case 'ConditionalExpression':
        return traced(node.consequent, node.alternate);
      case 'LogicalExpression':
        return traced(node.left, node.right);
      case 'AssignmentExpression':
        return traced(node.right);
      case 'ThisExpression': {
        const owner = [...site.tree.upFrom(node)].find(isClass);
        return owner ? { kind: 'instance', site: inside(site, owner) } : UNKNOWN;
      }
      default:
        return { kind: 'written', site };
    }
  }

  private variable(name: string, site: Site): Traced {
    const binding = bindingOf(name, site.node, site.tree);
    if (!binding) return { kind: 'written', site };
    const { declaration, scope, place, members } = binding;
    const statement = site.tree.parentOf(declaration);
    if (statement?.type === 'ImportDeclaration')
      return this.imported(statement.source.value, importedBy(declaration), site.tree);
    const whole: Traced =
      place !== undefined && isFunction(scope) && !site.args.has(scope)
        ? { kind: 'parameter', site: inside(site, scope), place }
        : either(this.sourcesOf(binding, site).map((each) => this.trace(each)));
    return members.reduce<Traced>((object, member) => this.member(object, member), whole);
  }

  private result(call: Site<CallExpression | NewExpression>): Traced {
    const returned = (callee: Site<FunctionNode>) => either(resultsOf(callee).map((each) => this.trace(each)));
    const name = dottedName(call.node.callee);
    if (TRANSPARENT.test(name)) return this.argument(call, 0);
    const called = CALLING.test(name) ? functionIn(this.argument(call, 0)) : undefined;
    if (called) return returned(called);
    return either(
      optionsOf(this.trace(inside(call, call.node.callee))).map((callee): Traced => {
        const own = functionIn(callee);
        if (own) return returned(entered(own, call));
        if (callee.kind !== 'written' || !isClass(callee.site.node)) return { kind: 'call', callee, site: call };
        const [constructor] = fieldsOf(callee.site, 'constructor');
        return {
          kind: 'instance',
          site: inside(constructor ? entered(constructor, call) : callee.site, callee.site.node),
        };
      }),
    );
  }

  private imported(specifier: string, name: string, from: Tree, seen = new Set<Tree>()): Traced {
    const tree = this.treeOf(specifier, from);
    if (!tree) return { kind: 'import', specifier, name };
    if (name !== EVERYTHING) return this.exported(tree, name, seen) ?? UNKNOWN;
    const whole = linksOf(tree).exports.get('default');
    const isCommonJs = whole && tree.parentOf(whole)?.type === 'AssignmentExpression';
    return isCommonJs ? this.trace(siteOf(whole, tree)) : { kind: 'namespace', tree };
  }

  private exported(tree: Tree, name: string, seen: Set<Tree>): Traced | undefined {
    if (seen.size === seen.add(tree).size) return undefined;
    const { imports, exports } = linksOf(tree);
    const own = exports.get(name);
    if (own) return this.trace(siteOf(own, tree));
    const passed = imports.flatMap(({ kind, specifier, names }) =>
      kind === 'reexport' ? names.map((each) => ({ ...each, specifier })) : [],
    );
    const named = passed.find(({ as }) => as === name);
    if (named) return this.imported(named.specifier, named.imported, tree, seen);
    let fromPackage: Traced | undefined;
    for (const { specifier } of passed.filter(({ as }) => as === EVERYTHING)) {
      const target = this.treeOf(specifier, tree);
      const found = target && this.exported(target, name, seen);
      if (found) return found;
      if (!target) fromPackage ??= { kind: 'import', specifier, name };
    }
    return fromPackage;
  }

  private treeOf(specifier: string, from: Tree): Tree | undefined {
    const path = this.codebase.resolve(specifier, from.module);
    const module = path === undefined ? undefined : this.codebase.module(path);
    return module && Tree.of(module);
  }
}

const isClass = (node: Node): node is Class => node.type === 'ClassDeclaration' || node.type === 'ClassExpression';

/** What a class gives a member: as a field, a method, a getter, a constructor's parameter, or by `this.name = `. */
function fieldsOf(site: Site, name: string): Site[] {
  return site.tree.within(site.node).flatMap((node): Site[] => {
    if (node.type === 'TSParameterProperty' && nameOf(node.parameter) === name) return [inside(site, node.parameter)];
    if (node.type === 'AssignmentExpression' && node.left.type === 'MemberExpression')
      return node.left.object.type === 'ThisExpression' && nameOf(node.left) === name ? [inside(site, node.right)] : [];
    if ((node.type !== 'PropertyDefinition' && node.type !== 'MethodDefinition') || nameOf(node) !== name) return [];
    if (node.type === 'MethodDefinition' && node.kind === 'get') return resultsOf(inside(site, node.value));
    return node.value ? [inside(site, node.value)] : [];
  });
}
