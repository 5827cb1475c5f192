import type { Node } from 'oxc-parser';
import type { Span } from '../../source/source-file.js';
import { evaluate, nameOfKey } from './expressions.js';
import type { Scope } from './scope.js';
import { either, forget, isUndefined, memberOf, type Value } from './values.js';

/** Gives a value to the variables or members that a pattern names. */
export function bind(pattern: Node, value: Value, scope: Scope, mode: 'declare' | 'assign'): void {
  const at = scope.at(pattern);
  switch (pattern.type) {
    case 'Identifier':
      if (mode === 'declare') scope.declare(pattern.name, value);
      else scope.assign(pattern.name, value, at);
      return;
    case 'MemberExpression': {
      const name = nameOfKey(pattern.property, pattern.computed, scope);
      setMember(evaluate(pattern.object, scope), name, value, scope.at(pattern.property), scope);
      return;
    }
    case 'AssignmentPattern':
      bind(pattern.left, isUndefined(value) ? evaluate(pattern.right, scope) : value, scope, mode);
      return;
    case 'ObjectPattern': {
      const rest = scope.object(at, value.kind !== 'object' || value.isOpen);
      for (const [name, property] of value.kind === 'object' ? value.properties : [])
        rest.properties.set(name, property);
      for (const property of pattern.properties) {
        if (property.type === 'RestElement') bind(property.argument, rest, scope, mode);
        else {
          const name = nameOfKey(property.key, property.computed, scope);
          if (name === undefined) forget(rest);
          else rest.properties.delete(name);
          bind(property.value, memberOf(value, name, scope.at(property)), scope, mode);
        }
      }
      return;
    }
    case 'ArrayPattern':
      bindEach(pattern.elements, value, scope, mode);
      return;
    case 'TSParameterProperty':
      bind(pattern.parameter, value, scope, mode);
      return;
    case 'TSAsExpression':
    case 'TSNonNullExpression':
      bind(pattern.expression, value, scope, mode);
  }
}

/** The elements of an array pattern, or a function's parameters. */
export function bindEach(
  patterns: readonly (Node | null)[],
  list: Value,
  scope: Scope,
  mode: 'declare' | 'assign',
): void {
  for (const [place, pattern] of patterns.entries()) {
    if (!pattern) continue;
    const at = scope.at(pattern);
    if (pattern.type !== 'RestElement') bind(pattern, memberOf(list, String(place), at), scope, mode);
    else {
      const isWhole = list.kind === 'list' && !list.isOpen;
      bind(pattern.argument, scope.list(isWhole ? list.items.slice(place) : [], at, !isWhole), scope, mode);
    }
  }
}

export function setMember(object: Value, name: string | undefined, value: Value, key: Span, scope: Scope): void {
  if (object.kind !== 'object' && object.kind !== 'list') return;
  if (object.kind === 'list' || name === undefined) forget(object);
  else {
    const isSure = object.region === scope.evaluator.region;
    object.properties.set(name, { key, value: isSure ? value : either([memberOf(object, name, key), value], key) });
  }
}
