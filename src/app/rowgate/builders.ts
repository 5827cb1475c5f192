// Follows a Kysely handle or builder to its store, and tells whether RowGate's proxy is still around it.
import type { CallExpression, NewExpression, Node } from 'oxc-parser';
import type { Span } from '../../source/source-file.js';
import { inside, optionsOf, type Site, type Traced, type Tracer } from '../trace/tracer.js';
import { bare, type FunctionNode, textOf } from '../tree.js';
import type { Bypass, Handle, Store } from './model.js';
import type { Stores } from './stores.js';

export interface Step {
  readonly method: string;
  readonly site: Site<CallExpression | NewExpression>;
  readonly at: Span;
}

export interface Builder extends Omit<Handle, 'isBackground'> {
  /** How it lost the proxy. */
  readonly escape?: Bypass | undefined;
  /** The calls made on it since it was a handle. */
  readonly steps: readonly Step[];
}

/** The value comes in through a parameter, so it depends on who calls this function. */
export interface Pending {
  readonly needs: Site<FunctionNode>;
}

/** With the names that early versions had. */
export const GATED = /^(gated|gate|with)$/;
const UNGATED = /^(ungated|without|system|none)$/;
const OPENS_TRANSACTION = /^(transaction|startTransaction|savepoint)$/;
/** A callback as the source of a query throws. */
const TAKES_SOURCE = /^selectFrom$|Join(Lateral)?$/;

export const isBuilder = (value: Builder | Pending | undefined): value is Builder =>
  value !== undefined && 'store' in value;

export class Builders {
  constructor(
    private readonly tracer: Tracer,
    private readonly stores: Stores,
    /** The gated handles that middleware hands on, by name. With these, a parameter that has such a member is guessed at. */
    private readonly provided?: ReadonlyMap<string, Store>,
  ) {}

  /** For a method call: the step that it is, and what it is called on. */
  receiverOf(call: Step['site']): { step: Step; on: Builder | Pending | undefined } | undefined {
    const callees = optionsOf(this.tracer.trace(inside(call, call.node.callee))).filter(
      (each) => each.kind === 'member',
    );
    const method = callees[0]?.name;
    if (method === undefined) return undefined;
    return {
      step: stepOf(method, call),
      on: this.of({ kind: 'either', options: callees.map(({ object }) => object) }),
    };
  }

  of(value: Traced): Builder | Pending | undefined {
    if (value.kind === 'either') {
      const all = value.options.map((each) => this.of(each));
      const builders = all.filter(isBuilder);
      // Of `q` and `q.where()`, the longer has what was done to it. A choice of handles is taken to be meant.
      const gated = builders.filter(({ gate }) => gate === 'gated');
      return (
        (gated.length > 0 ? gated : builders).sort((a, b) => b.steps.length - a.steps.length)[0] ?? all.find(Boolean)
      );
    }
    const wrapping = this.stores.wrapping(value);
    if (wrapping) return { store: wrapping, gate: 'connection', steps: [] };
    if (value.kind === 'parameter') return this.given(value.site, value.place);
    if (value.kind === 'member') {
      const object = this.of(value.object);
      const provided = isBuilder(object) ? undefined : object && this.providedAs(value.name);
      if (provided) return provided;
      return isBuilder(object) && !(value.name === 'eb' && object.escape) ? undefined : object;
    }
    if (value.kind !== 'call' || value.callee.kind !== 'member' || value.callee.name === undefined) return undefined;
    const step = stepOf(value.callee.name, value.site);
    const store = this.stores.of(value.callee.object) ?? this.onlyStore(step.method);
    if (store && GATED.test(step.method)) return { store, gate: 'gated', steps: [] };
    if (store) return UNGATED.test(step.method) ? { store, gate: 'ungated', ungatedAt: step.at, steps: [] } : undefined;
    const builder = this.of(value.callee.object);
    if (!isBuilder(builder))
      return (
        (builder && step.method === 'get' ? this.providedAs(textOf(value.site.node.arguments[0])) : undefined) ??
        builder
      );
    if (!step.method.startsWith('execute')) return { ...builder, steps: [...builder.steps, step] };
    return builder.steps.some(({ method }) => /^(startTransaction|savepoint)$/.test(method))
      ? opened(builder)
      : undefined;
  }

  private providedAs(name: string | undefined): Builder | undefined {
    const store = this.provided?.get(name ?? '');
    return store && { store, gate: 'gated', steps: [] };
  }

  /** Only RowGate has methods of these names. */
  private onlyStore(method: string): Store | undefined {
    const [store, other] = this.provided && /^(un)?gated$/.test(method) ? this.stores.all : [];
    return other ? undefined : store;
  }

  /** What a function gets as a parameter, if it is the callback of a builder's method. */
  private given(callback: Site<FunctionNode>, place: number): Builder | Pending | undefined {
    const around = [...callback.tree.upFrom(callback.node)].slice(1);
    const call = around.find(
      (each) => !/^(ArrayExpression|ObjectExpression|Property)$/.test(each.type) && bare(each) === each,
    );
    const isArgument = call?.type === 'CallExpression' && call.arguments.some((each) => holds(each, callback.node));
    const { step, on } = (isArgument && place === 0 && this.receiverOf(inside(callback, call))) || {};
    if (!step || !isBuilder(on)) return on ?? { needs: callback };
    if (step.method === 'execute') return opened(on);
    const position = step.site.node.arguments.findIndex((each) => bare(each) === callback.node);
    if (position === 0 && TAKES_SOURCE.test(step.method)) return undefined;
    const isProxied = (step.method === 'select' && position === 0) || (step.method === 'with' && position === 1);
    const escape = on.escape ?? (isProxied ? undefined : { kind: 'callback', method: step.method, at: step.at });
    // These hand over the builder itself, with the filters that it has so far.
    return { ...on, escape, steps: step.method.startsWith('$') ? on.steps : [] };
  }
}

/** The handle that `execute` gives. It is proxied only straight after `transaction()` and the like. */
function opened(builder: Builder): Builder {
  const last = builder.steps.at(-1);
  if (!last || builder.escape || OPENS_TRANSACTION.test(last.method)) return { ...builder, steps: [] };
  const kind = last.method === 'connection' ? 'connection' : 'transaction';
  const cause = builder.steps[builder.steps.findIndex(({ method }) => OPENS_TRANSACTION.test(method)) + 1];
  const { method, at } = kind === 'transaction' ? (cause ?? last) : last;
  return { ...builder, steps: [], escape: { kind, method, at } };
}

function stepOf(method: string, site: Step['site']): Step {
  const { tree, node } = site;
  return { method, site, at: node.type === 'CallExpression' ? tree.atCall(node) : tree.at(node) };
}

const holds = (outer: Node, inner: Node) => outer.start <= inner.start && inner.end <= outer.end;
