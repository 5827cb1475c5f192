// Works out what source would build, without running it: it reads syntax trees, and reaches nothing outside them.
import type { Data } from '../../source/data.js';
import type { Span } from '../../source/source-file.js';
import type { Codebase, Module } from '../codebase.js';
import { evaluate } from './expressions.js';
import { Modules } from './modules.js';
import { bindEach } from './patterns.js';
import { runBlock } from './statements.js';
import {
  type Closure,
  either,
  type ListValue,
  type ObjectValue,
  type Region,
  scalar,
  toData,
  unknown,
  type Value,
} from './values.js';

/** For the top level of a module, and for each function that nothing calls. */
const STEP_BUDGET = 300_000;
/** For all of them together, which bounds the time and the memory of an evaluation. */
const TOTAL_BUDGET = 2_000_000;
const DEEPEST_CALL = 40;
/** Below this depth, a function is followed only a few times with nothing but unknown arguments. */
const SHALLOW = 8;
const MOST_BLIND_CALLS = 8;

export interface CallSite {
  /** The callee as written, as `['client', 'policy', 'create']`. `pathOf(callee)` also sees through variables. */
  readonly names: readonly string[];
  readonly callee: Value;
  readonly args: readonly Value[];
  readonly at: Span;
}

export interface Call extends CallSite {
  /** The arguments as they were at the call. */
  readonly data: readonly Data[];
  readonly result: Value;
  /** The calls of the project's own functions that led here, outermost first. */
  readonly via: readonly Span[];
}

/** What to keep of all that the code does. */
export interface Interest {
  readonly call?: (site: CallSite) => boolean;
  /** Asked when an object is made. It is handed over as it is in the end. */
  readonly object?: (object: ObjectValue) => boolean;
}

export interface Evaluation {
  /** In the order of running. A call in a loop or a factory comes once for each use. */
  readonly calls: readonly Call[];
  readonly objects: readonly ObjectValue[];
  /** The code that was given up on for its size. Where the whole budget ran out, what came after is not listed. */
  readonly unfinished: readonly Span[];
}

/** Follows each module's top level, and then each of its functions that nothing called, with unknown arguments. */
export function evaluateModules(codebase: Codebase, modules: readonly Module[], interest: Interest): Evaluation {
  return new Evaluator(codebase, interest, new Set(modules)).run();
}

class OutOfSteps extends Error {}

type FunctionNode = Closure['node'];

interface Seen<T> {
  readonly what: T;
  /** The uncalled function that was being followed. */
  readonly root: FunctionNode | undefined;
}

export class Evaluator {
  readonly modules: Modules;
  region: Region = 0;
  /** Counts the `break` and `continue` statements of the current function that may or may not have run. */
  possibleJumps = 0;
  private regions = 0;
  private steps = 0;
  private stepsLeft = TOTAL_BUDGET;
  private readonly blindCalls = new Map<FunctionNode, number>();
  private root: FunctionNode | undefined;
  private stack: { readonly node: FunctionNode; readonly at: Span }[] = [];
  private readonly functions = new Map<FunctionNode, Closure>();
  private readonly called = new Set<FunctionNode>();
  private readonly calls: Seen<Call>[] = [];
  private readonly objects: Seen<ObjectValue>[] = [];
  private readonly unfinished: Span[] = [];

  constructor(
    codebase: Codebase,
    private readonly interest: Interest,
    private readonly entries: ReadonlySet<Module>,
  ) {
    this.modules = new Modules(this, codebase);
  }

  run(): Evaluation {
    for (const module of this.entries)
      this.onBudget({ file: module.file, start: 0, end: 0 }, () => this.modules.load(module));
    // Those without parameters go first: they are the likely callers of the rest.
    const uncalled = [...this.functions.values()].filter(({ node }) => node.params.length === 0);
    const followed = new Set<FunctionNode>();
    for (const closures of [uncalled, this.functions.values()]) {
      for (const closure of closures) {
        if (this.called.has(closure.node) || followed.has(closure.node)) continue;
        followed.add((this.root = closure.node));
        this.onBudget(closure.at, () => this.perhaps(() => this.call(closure, unknownArguments(closure.at))));
      }
    }
    // A function that turned out to have a caller was seen better from there.
    const kept = <T>(all: readonly Seen<T>[]) =>
      all.filter(({ root }) => !root || !this.called.has(root)).map(({ what }) => what);
    return { calls: kept(this.calls), objects: [...new Set(kept(this.objects))], unfinished: this.unfinished };
  }

  spend(steps: number): void {
    if ((this.steps -= steps) < 0) throw new OutOfSteps();
  }

  enterRegion(): void {
    this.region = ++this.regions;
  }

  /** Follows code that may or may not run. */
  perhaps<T>(action: () => T): T {
    const { region } = this;
    this.enterRegion();
    try {
      return action();
    } finally {
      this.region = region;
    }
  }

  atTopLevel<T>(action: () => T): T {
    const { region, root, stack, possibleJumps } = this;
    Object.assign(this, { region: 0, root: undefined, stack: [] });
    try {
      return action();
    } finally {
      Object.assign(this, { region, root, stack, possibleJumps });
    }
  }

  call(callee: Value, args: ListValue, receiver?: Value): Value {
    if (callee.kind !== 'function') return this.callUnknown(callee, args);
    const { node } = callee;
    const { at } = args;
    const isRecursion = this.stack.filter((frame) => frame.node === node).length > 1;
    if (!node.body || isRecursion || this.stack.length > DEEPEST_CALL) return unknown(at);
    if (node !== this.root) this.called.add(node);
    if (this.isFutile(node, args)) return this.callUnknown(callee, args);
    const scope = callee.scope.child([]);
    const { possibleJumps } = this;
    this.stack.push({ node, at });
    try {
      if (node.type !== 'ArrowFunctionExpression') scope.declare('this', receiver ?? unknown(at));
      const params = node.params.filter((param) => param.type !== 'Identifier' || param.name !== 'this');
      bindEach(params, args, scope, 'declare');
      if (node.body.type !== 'BlockStatement') return evaluate(node.body, scope);
      if (runBlock(node.body.body, scope) === 'next') scope.returns.push(scalar(undefined, at));
      return node.generator ? unknown(at) : either(scope.returns, at);
    } finally {
      this.stack.pop();
      this.possibleJumps = possibleJumps;
    }
  }

  /** Code that is out of sight may call the functions that it is given, as `retry(() => save())` does. */
  callUnknown(callee: Value, { items: args, at }: ListValue): Value {
    const origin = callee.kind === 'unknown' ? callee.origin : undefined;
    // As with await, a promise stands for its value.
    const given =
      origin?.kind === 'member' && origin.name === 'then'
        ? { ...unknownArguments(at), items: [origin.object], isOpen: false }
        : unknownArguments(at);
    const results = args
      .filter(({ kind }) => kind === 'function')
      .map((callback) => this.perhaps(() => this.call(callback, given)));
    return unknown(at, { kind: 'call', callee, args, results });
  }

  noteFunction(closure: Closure): Closure {
    if (this.entries.has(closure.scope.module) && !this.functions.has(closure.node))
      this.functions.set(closure.node, closure);
    return closure;
  }

  noteObject(object: ObjectValue): ObjectValue {
    if (this.interest.object?.(object)) this.objects.push({ what: object, root: this.root });
    return object;
  }

  noteCall(site: CallSite, run: () => Value): Value {
    if (!this.interest.call?.(site)) return run();
    const data = site.args.map(toData);
    const result = run();
    const via = this.stack.slice(this.root ? 1 : 0).map(({ at }) => at);
    this.calls.push({ what: { ...site, data, result, via }, root: this.root });
    return result;
  }

  private isFutile(node: FunctionNode, { items, isOpen }: ListValue): boolean {
    const isBlind = (isOpen || items.length > 0) && items.every(({ kind }) => kind === 'unknown');
    if (!isBlind || this.stack.length <= SHALLOW) return false;
    const count = (this.blindCalls.get(node) ?? 0) + 1;
    this.blindCalls.set(node, count);
    return count > MOST_BLIND_CALLS;
  }

  private onBudget(at: Span, action: () => unknown): void {
    if (this.stepsLeft <= 0) return;
    const budget = (this.steps = Math.min(STEP_BUDGET, this.stepsLeft));
    try {
      action();
    } catch (error) {
      if (!(error instanceof OutOfSteps || error instanceof RangeError)) throw error;
      this.unfinished.push(at);
    }
    this.stepsLeft -= budget - this.steps;
    if (this.stepsLeft <= 0 && this.unfinished.at(-1) !== at) this.unfinished.push(at);
  }
}

function unknownArguments(at: Span): ListValue {
  return { kind: 'list', items: [], isOpen: true, at, region: 0 };
}
