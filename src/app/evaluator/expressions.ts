import type { CallExpression, NewExpression, Node, ObjectExpression } from 'oxc-parser';
import { childrenOf } from '../parse.js';
import { callBuiltIn } from './built-ins.js';
import { binary, joined, unary } from './operators.js';
import { bind } from './patterns.js';
import type { Scope } from './scope.js';
import {
  either,
  forget,
  isTruthy,
  keyIn,
  type ListValue,
  memberOf,
  scalar,
  spreadInto,
  unknown,
  type Value,
} from './values.js';

export function evaluate(node: Node, scope: Scope): Value {
  const { evaluator } = scope;
  const at = scope.at(node);
  evaluator.spend(1);
  switch (node.type) {
    case 'Literal':
      return 'regex' in node || 'bigint' in node ? unknown(at) : scalar(node.value, at);
    case 'TemplateLiteral':
      return joined(
        node.quasis.flatMap(({ value }, place) => {
          const hole = node.expressions[place];
          return [scalar(value.cooked, at), ...(hole ? [evaluate(hole, scope)] : [])];
        }),
        at,
      );
    case 'Identifier':
      return node.name === 'undefined' ? scalar(undefined, at) : scope.read(node.name, at);
    case 'ThisExpression':
      return scope.read('this', at);
    case 'ArrayExpression':
      return listOf(node.elements, node, scope);
    case 'ObjectExpression':
      return objectOf(node, scope);
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
    case 'FunctionDeclaration':
      return evaluator.noteFunction({ kind: 'function', node, scope, at });
    case 'MemberExpression':
      return memberOf(evaluate(node.object, scope), nameOfKey(node.property, node.computed, scope), at);
    case 'CallExpression':
    case 'NewExpression':
      return callOf(node, scope);
    case 'ImportExpression':
      return evaluator.modules.namespace(keyIn(evaluate(node.source, scope)), scope, at);
    case 'AwaitExpression':
      return evaluate(node.argument, scope);
    case 'ChainExpression':
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSNonNullExpression':
    case 'TSTypeAssertion':
    case 'TSInstantiationExpression':
      return evaluate(node.expression, scope);
    case 'SequenceExpression':
      return node.expressions.map((each) => evaluate(each, scope)).at(-1) ?? unknown(at);
    case 'ConditionalExpression': {
      const test = isTruthy(evaluate(node.test, scope));
      if (test !== undefined) return evaluate(test ? node.consequent : node.alternate, scope);
      const branches = [node.consequent, node.alternate];
      return either(
        branches.map((branch) => evaluator.perhaps(() => evaluate(branch, scope))),
        at,
      );
    }
    case 'LogicalExpression':
      return logical(node.operator, node.left, node.right, scope);
    case 'BinaryExpression':
      return binary(node.operator, evaluate(node.left, scope), evaluate(node.right, scope), at);
    case 'UnaryExpression':
      if (node.operator === 'delete') bind(node.argument, scalar(undefined, at), scope, 'assign');
      return unary(node.operator, evaluate(node.argument, scope), at);
    case 'UpdateExpression': {
      const before = evaluate(node.argument, scope);
      const after = binary(node.operator.slice(1), before, scalar(1, at), at);
      bind(node.argument, after, scope, 'assign');
      return node.prefix ? after : before;
    }
    case 'AssignmentExpression': {
      const operator = node.operator.slice(0, -1);
      const value =
        operator === ''
          ? evaluate(node.right, scope)
          : ['&&', '||', '??'].includes(operator)
            ? logical(operator, node.left, node.right, scope)
            : binary(operator, evaluate(node.left, scope), evaluate(node.right, scope), at);
      bind(node.left, value, scope, 'assign');
      return value;
    }
    default:
      // Classes, JSX and the like have no value here, but the code in them is still looked at.
      if (!node.type.startsWith('TS')) for (const child of childrenOf(node)) evaluate(child, scope);
      return unknown(at);
  }
}

export function nameOfKey(key: Node, isComputed: boolean, scope: Scope): string | undefined {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return key.type === 'Identifier' && !isComputed ? key.name : keyIn(evaluate(key, scope));
}

function logical(operator: string, leftNode: Node, rightNode: Node, scope: Scope): Value {
  const left = evaluate(leftNode, scope);
  const at = scope.at(leftNode);
  if (left.kind === 'unknown') {
    const right = scope.evaluator.perhaps(() => evaluate(rightNode, scope));
    return unknown(at, { kind: 'either', options: [operator === '&&' ? scalar(false, at) : left, right] });
  }
  const isDecided =
    operator === '??'
      ? left.kind !== 'scalar' || (left.value ?? null) !== null
      : isTruthy(left) === (operator === '||');
  return isDecided ? left : evaluate(rightNode, scope);
}

function listOf(elements: readonly (Node | null)[], node: Node, scope: Scope): ListValue {
  let isOpen = false;
  const items = elements.flatMap((element) => {
    if (!element) return [scalar(undefined, scope.at(node))];
    if (element.type !== 'SpreadElement') return [evaluate(element, scope)];
    const spread = evaluate(element.argument, scope);
    isOpen ||= spread.kind !== 'list' || spread.isOpen;
    return spread.kind === 'list' ? spread.items : [];
  });
  return scope.list(items, scope.at(node), isOpen);
}

function objectOf(node: ObjectExpression, scope: Scope): Value {
  const object = scope.object(scope.at(node));
  for (const property of node.properties) {
    if (property.type === 'SpreadElement') {
      spreadInto(object, evaluate(property.argument, scope));
      continue;
    }
    const name = nameOfKey(property.key, property.computed, scope);
    const value = evaluate(property.value, scope);
    const key = scope.at(property.key);
    if (name === undefined) forget(object);
    else object.properties.set(name, { key, value: property.kind === 'init' ? value : unknown(key) });
  }
  return scope.evaluator.noteObject(object);
}

function callOf(node: CallExpression | NewExpression, scope: Scope): Value {
  const at = scope.at(node);
  const method = node.callee.type === 'MemberExpression' ? node.callee : undefined;
  const receiver = method && evaluate(method.object, scope);
  const name = method && nameOfKey(method.property, method.computed, scope);
  const callee = receiver ? memberOf(receiver, name, scope.at(node.callee)) : evaluate(node.callee, scope);
  const args = listOf(node.arguments, node, scope);
  const run = () => {
    if (node.type === 'NewExpression') return scope.evaluator.callUnknown(callee, args);
    return callBuiltIn(callee, args, scope) ?? scope.evaluator.call(callee, args, receiver);
  };
  return scope.evaluator.noteCall({ names: namesIn(node.callee), callee, args: args.items, at }, run);
}

/** A callee as it is written, as far as it is a chain of names. */
function namesIn(node: Node): string[] {
  if (node.type === 'Identifier') return [node.name];
  if (node.type === 'TSNonNullExpression' || node.type === 'TSAsExpression') return namesIn(node.expression);
  return node.type === 'MemberExpression' && !node.computed ? [...namesIn(node.object), node.property.name] : [];
}
