import type { ForInStatement, ForOfStatement, Node, SwitchStatement, TSEnumDeclaration } from 'oxc-parser';
import { evaluate, nameOfKey } from './expressions.js';
import { binary } from './operators.js';
import { bind } from './patterns.js';
import type { Scope } from './scope.js';
import { isTruthy, scalar, unknown, type Value } from './values.js';

/** How a statement is sure to end. `leave` is by return or throw. */
export type Ending = 'next' | 'leave' | 'break' | 'continue';

export function runBlock(body: readonly Node[], scope: Scope): Ending {
  const declarations = body.map((node) => ('declaration' in node ? node.declaration : node));
  for (const node of declarations)
    if (node?.type === 'FunctionDeclaration' && node.id) scope.declare(node.id.name, evaluate(node, scope));
  return runFrom(body, scope);
}

function runFrom(body: readonly Node[], scope: Scope): Ending {
  const { evaluator } = scope;
  const { region } = evaluator;
  try {
    for (const node of body) {
      const returns = scope.returns.length;
      const jumps = evaluator.possibleJumps;
      const ending = run(node, scope);
      if (ending !== 'next') return ending;
      // What follows a return or a jump that is only possible is only possible too.
      if (scope.returns.length > returns || evaluator.possibleJumps > jumps) evaluator.enterRegion();
    }
    return 'next';
  } finally {
    evaluator.region = region;
  }
}

function run(node: Node, scope: Scope): Ending {
  const { evaluator } = scope;
  const at = scope.at(node);
  const perhaps = (branch: Node | null, inner = scope) =>
    branch ? evaluator.perhaps(() => run(branch, inner)) : 'next';
  switch (node.type) {
    case 'VariableDeclaration':
      for (const { id, init } of node.declarations) {
        const value = init ? evaluate(init, scope) : node.declare ? unknown(at) : scalar(undefined, at);
        bind(id, init && value.kind === 'scalar' ? { ...value, isConstant: true } : value, scope, 'declare');
      }
      return 'next';
    case 'ClassDeclaration':
      if (node.id) scope.declare(node.id.name, evaluate(node, scope));
      return 'next';
    case 'TSEnumDeclaration':
      scope.declare(node.id.name, enumOf(node, scope));
      return 'next';
    case 'ExportNamedDeclaration':
      return node.declaration ? run(node.declaration, scope) : 'next';
    case 'ExportDefaultDeclaration':
      scope.declare('default', evaluate(node.declaration, scope));
      return 'next';
    case 'ExpressionStatement':
      evaluate(node.expression, scope);
      return 'next';
    case 'BlockStatement':
      return runBlock(node.body, scope.child());
    case 'LabeledStatement':
      perhaps(node.body);
      return 'next';
    case 'ReturnStatement':
      scope.returns.push(node.argument ? evaluate(node.argument, scope) : scalar(undefined, at));
      return 'leave';
    case 'ThrowStatement':
      return 'leave';
    case 'BreakStatement':
      return 'break';
    case 'ContinueStatement':
      return 'continue';
    case 'IfStatement': {
      const test = isTruthy(evaluate(node.test, scope));
      const branch = test ? node.consequent : node.alternate;
      if (test !== undefined) return branch ? run(branch, scope) : 'next';
      const endings = [perhaps(node.consequent), perhaps(node.alternate)];
      if (endings.includes('break') || endings.includes('continue')) evaluator.possibleJumps++;
      return endings.every((ending) => ending === 'leave') ? 'leave' : 'next';
    }
    case 'SwitchStatement':
      return runSwitch(node, scope.child());
    case 'TryStatement': {
      const ending = run(node.block, scope);
      const inner = scope.child();
      if (node.handler?.param) bind(node.handler.param, unknown(at), inner, 'declare');
      const handled = node.handler ? perhaps(node.handler.body, inner) : ending;
      if (node.finalizer) run(node.finalizer, scope);
      return handled === ending ? ending : 'next';
    }
    case 'ForOfStatement':
    case 'ForInStatement':
      return runEach(node, scope);
    case 'ForStatement':
    case 'WhileStatement':
    case 'DoWhileStatement': {
      // The body is looked at once, with its counter unknown.
      const inner = scope.child();
      if (node.type === 'ForStatement') {
        if (node.init?.type === 'VariableDeclaration') run(node.init, inner);
        const { update } = node;
        if (update) evaluator.perhaps(() => evaluate(update, inner));
      }
      perhaps(node.body, inner);
      return 'next';
    }
    default:
      return 'next';
  }
}

function runEach(node: ForOfStatement | ForInStatement, scope: Scope): Ending {
  const source = evaluate(node.right, scope);
  const pass = (item: Value) => {
    const inner = scope.child();
    if (node.left.type !== 'VariableDeclaration') bind(node.left, item, inner, 'assign');
    else for (const { id } of node.left.declarations) bind(id, item, inner, 'declare');
    return run(node.body, inner);
  };
  const isKeys = node.type === 'ForInStatement' && source.kind === 'object';
  const isItems = node.type === 'ForOfStatement' && source.kind === 'list';
  const items = isKeys
    ? [...source.properties].map(([name, { key }]) => scalar(name, key))
    : isItems
      ? [...source.items]
      : [];
  for (const item of items) {
    const ending = pass(item);
    if (ending === 'leave') return ending;
    if (ending === 'break') return 'next';
  }
  if (!(isKeys || isItems) || source.isOpen) scope.evaluator.perhaps(() => pass(unknown(scope.at(node.left))));
  return 'next';
}

function runSwitch(node: SwitchStatement, scope: Scope): Ending {
  const subject = evaluate(node.discriminant, scope);
  const matches = node.cases.map(({ test }) =>
    test ? isTruthy(binary('===', subject, evaluate(test, scope), subject.at)) : false,
  );
  if (matches.includes(undefined)) {
    for (const { consequent } of node.cases) scope.evaluator.perhaps(() => runBlock(consequent, scope));
    return 'next';
  }
  const first = matches.includes(true) ? matches.indexOf(true) : node.cases.findIndex(({ test }) => !test);
  const body = first < 0 ? [] : node.cases.slice(first).flatMap(({ consequent }) => consequent);
  const ending = runBlock(body, scope);
  return ending === 'break' ? 'next' : ending;
}

function enumOf(node: TSEnumDeclaration, scope: Scope): Value {
  const object = scope.object(scope.at(node));
  let next: number | undefined = 0;
  for (const { id, initializer, computed } of node.body.members) {
    const key = scope.at(id);
    const value: Value = initializer
      ? evaluate(initializer, scope)
      : next === undefined
        ? unknown(key)
        : scalar(next, key);
    next = value.kind === 'scalar' && typeof value.value === 'number' ? value.value + 1 : undefined;
    const member = value.kind === 'scalar' ? { ...value, isConstant: true } : value;
    object.properties.set(nameOfKey(id, computed, scope) ?? '', { key, value: member });
  }
  return object;
}
