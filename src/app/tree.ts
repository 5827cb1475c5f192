// A module's syntax tree with the way up, and small questions about nodes.
import {
  type ArrowFunctionExpression,
  type CallExpression,
  type Function as FunctionDeclaration,
  type Node,
  visitorKeys,
} from 'oxc-parser';
import type { Span } from '../source/source-file.js';
import type { Module } from './codebase.js';

export type FunctionNode = FunctionDeclaration | ArrowFunctionExpression;

/** TypeScript's nodes that hold code which runs. */
const RUNS = /^TS(As|Satisfies|NonNull|Instantiation)Expression$|^TS(TypeAssertion|Enum|Module|Export|ParameterProp)/;

const isType = ({ type }: Node) => type.startsWith('TS') && !RUNS.test(type);

export class Tree {
  /** Parents first. Types are left out. */
  readonly nodes: Node[] = [];
  readonly calls: CallExpression[] = [];
  /** The names that types mention. */
  readonly typeNames = new Set<string>();
  private variables: Map<string, Node[]> | undefined;
  private readonly parents = new Map<Node, Node>();

  private constructor(readonly module: Module) {
    const stack: Node[] = [module.program];
    const types: Node[] = [];
    for (let node = stack.pop(); node; node = stack.pop()) {
      const parent = node;
      this.nodes.push(node);
      if (node.type === 'CallExpression') this.calls.push(node);
      eachChildFromLast(node, (child) => {
        this.parents.set(child, parent);
        (isType(child) ? types : stack).push(child);
      });
    }
    for (let node = types.pop(); node; node = types.pop()) {
      if (node.type === 'Identifier') this.typeNames.add(node.name);
      eachChildFromLast(node, (child) => types.push(child));
    }
  }

  private static readonly known = new WeakMap<Module, Tree>();

  static of(module: Module): Tree {
    const tree = Tree.known.get(module) ?? new Tree(module);
    Tree.known.set(module, tree);
    return tree;
  }

  parentOf(node: Node): Node | undefined {
    return this.parents.get(node);
  }

  /** The node and those around it, innermost first. */
  *upFrom(node: Node): Generator<Node> {
    for (let each: Node | undefined = node; each; each = this.parents.get(each)) yield each;
  }

  functionAround(node: Node): FunctionNode | undefined {
    return [...this.upFrom(node)].slice(1).find(isFunction);
  }

  /** The node and all below it. */
  within(root: Node): Node[] {
    const found: Node[] = [];
    const stack = [root];
    for (let node = stack.pop(); node; node = stack.pop()) {
      found.push(node);
      eachChildFromLast(node, (child) => isType(child) || stack.push(child));
    }
    return found;
  }

  /** The first node around it that is more than a cast or an `await`. */
  userOf(node: Node): Node | undefined {
    return [...this.upFrom(node)].slice(1).find((each) => bare(each) === each);
  }

  /** The call of a method on a node's value: for `a`, `a.b()`. */
  callOn(node: Node): CallExpression | undefined {
    const member = this.userOf(node);
    const call = member && this.parentOf(member);
    const isReceiver = member?.type === 'MemberExpression' && bare(member.object) === node;
    return isReceiver && call?.type === 'CallExpression' && call.callee === member ? call : undefined;
  }

  /** Every variable of a name, in whichever scope. */
  variablesNamed(name: string): readonly Node[] {
    if (!this.variables) {
      this.variables = new Map();
      for (const node of this.nodes) {
        if (!this.isVariable(node)) continue;
        const same = this.variables.get(node.name) ?? [];
        this.variables.set(node.name, same);
        same.push(node);
      }
    }
    return this.variables.get(name) ?? [];
  }

  /** Whether it is a name that stands for a variable, as opposed to a key or a label. */
  isVariable(node: Node): node is Node & { readonly name: string } {
    if (node.type !== 'Identifier' && node.type !== 'JSXIdentifier') return false;
    const parent = this.parentOf(node);
    if (!parent || parent.type === 'JSXAttribute' || parent.type.startsWith('Import'))
      return parent?.type === 'ImportExpression';
    if ('computed' in parent && parent.computed) return true;
    return !('property' in parent && parent.property === node) && !('key' in parent && parent.key === node);
  }

  at({ start, end }: { readonly start: number; readonly end: number }): Span {
    return { file: this.module.file, start, end };
  }

  /** From a method's name to the end of its call, or of a later one. The chain before it may begin lines above. */
  atCall(call: CallExpression, last: { readonly end: number } = call): Span {
    const callee = bare(call.callee);
    return this.at({ start: (callee.type === 'MemberExpression' ? callee.property : callee).start, end: last.end });
  }
}

function eachChildFromLast(node: Node, visit: (child: Node) => void): void {
  const fields = node as unknown as Record<string, Node | (Node | null)[] | null | undefined>;
  const keys = visitorKeys[node.type] ?? [];
  for (let place = keys.length - 1; place >= 0; place--) {
    const field = fields[keys[place] ?? ''];
    if (!Array.isArray(field)) {
      if (field) visit(field);
    } else for (const child of field.toReversed()) if (child) visit(child);
  }
}

export function isFunction(node: Node): node is FunctionNode {
  return (
    node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression' || node.type === 'FunctionDeclaration'
  );
}

/** Without the casts, `await` and `?.` around it. */
export function bare(node: Node): Node {
  switch (node.type) {
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSNonNullExpression':
    case 'TSTypeAssertion':
    case 'TSInstantiationExpression':
    case 'ChainExpression':
      return bare(node.expression);
    case 'AwaitExpression':
      return bare(node.argument);
    default:
      return node;
  }
}

export function textOf(written: Node | null | undefined): string | undefined {
  const node = written && bare(written);
  if (node?.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined;
  return node?.type === 'TemplateLiteral' && node.expressions.length === 0
    ? (node.quasis[0]?.value.cooked ?? undefined)
    : undefined;
}

/** The name of a variable, or the fixed name of a member or a property. */
export function nameOf(written: Node): string | undefined {
  const node = bare(written);
  if (node.type === 'Identifier' || node.type === 'PrivateIdentifier') return node.name;
  const key = node.type === 'MemberExpression' ? node.property : 'key' in node ? node.key : undefined;
  if (!key) return textOf(node);
  return 'computed' in node && node.computed ? textOf(key) : nameOf(key);
}

/** `import.meta.env` for that expression; `useRuntimeConfig().public` gives `useRuntimeConfig.public`. */
export function dottedName(written: Node): string {
  const node = bare(written);
  if (node.type === 'MetaProperty') return `${node.meta.name}.${node.property.name}`;
  if (node.type === 'CallExpression') return dottedName(node.callee);
  if (node.type === 'MemberExpression') return `${dottedName(node.object)}.${nameOf(node) ?? ''}`;
  return node.type === 'Identifier' ? node.name : '';
}
