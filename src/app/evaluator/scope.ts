import type { Node } from 'oxc-parser';
import type { Span } from '../../source/source-file.js';
import type { Module } from '../codebase.js';
import { spanOf } from '../parse.js';
import type { Evaluator } from './evaluator.js';
import { either, type ListValue, type ObjectValue, type Region, unknown, type Value } from './values.js';

interface Binding {
  /** An import is a function, so that its module is read only if it is used. */
  value: Value | (() => Value);
  readonly region: Region;
}

/** The variables at one place in a module. */
export class Scope {
  private readonly bindings = new Map<string, Binding>();

  constructor(
    readonly evaluator: Evaluator,
    readonly module: Module,
    private readonly parent?: Scope,
    /** What the function that it is in may return. */
    readonly returns: Value[] = [],
  ) {}

  child(returns = this.returns): Scope {
    return new Scope(this.evaluator, this.module, this, returns);
  }

  declare(name: string, value: Binding['value']): void {
    this.bindings.set(name, { value, region: this.evaluator.region });
  }

  read(name: string, at: Span): Value {
    const binding = this.find(name);
    if (!binding) {
      const global = unknown(at, { kind: 'global', name });
      this.top().declare(name, global);
      return global;
    }
    if (typeof binding.value !== 'function') return binding.value;
    const load = binding.value;
    // Stands while it loads, in case the imports form a circle.
    binding.value = unknown(at);
    return (binding.value = load());
  }

  assign(name: string, value: Value, at: Span): void {
    const before = this.read(name, at);
    const binding = this.find(name);
    if (binding) binding.value = binding.region === this.evaluator.region ? value : either([before, value], at);
  }

  at(node: Node): Span {
    return spanOf(this.module.file, node);
  }

  object(at: Span, isOpen = false): ObjectValue {
    return { kind: 'object', properties: new Map(), isOpen, at, region: this.evaluator.region };
  }

  list(items: Value[], at: Span, isOpen = false): ListValue {
    this.evaluator.spend(items.length);
    return { kind: 'list', items, isOpen, at, region: this.evaluator.region };
  }

  private find(name: string): Binding | undefined {
    return this.bindings.get(name) ?? this.parent?.find(name);
  }

  private top(): Scope {
    return this.parent?.top() ?? this;
  }
}
