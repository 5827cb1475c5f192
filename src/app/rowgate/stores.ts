// Reads the calls of `withRowgate`.
import type { Node } from 'oxc-parser';
import { functionIn, optionsOf, resultsOf, type Site, type Traced, type Tracer } from '../trace/tracer.js';
import { nameOf } from '../tree.js';
import { judgeHandler } from './handlers.js';
import { type Handler, type Slot, SLOTS, type Store, type TablePolicy } from './model.js';

const OPERATIONS = ['select', 'insert', 'update', 'delete'];

type Call = Extract<Traced, { kind: 'call' }>;

const atOf = ({ tree, node }: Site) => tree.at(node);

function isCallOf(name: string, value: Traced): value is Call {
  const callee = value.kind === 'call' ? value.callee : undefined;
  return callee?.kind === 'import' && callee.specifier.includes('@rowgate/') && callee.name === name;
}

/** The same wherever the value is traced from. */
function identityOf(value: Traced): Node | string | undefined {
  if (value.kind === 'import') return `${value.specifier} ${value.name}`;
  return value.kind === 'call' ? value.site.node : undefined;
}

export class Stores {
  private readonly stores = new Map<Node, Store>();
  private readonly connections = new Map<ReturnType<typeof identityOf>, Store>();
  /** Where filters and checks are written. */
  readonly handlers: Site[] = [];

  constructor(private readonly tracer: Tracer) {}

  get all(): Store[] {
    return [...this.stores.values()];
  }

  /** The store that a value is. A factory's connection becomes known when a call of the factory is traced. */
  of(value: Traced): Store | undefined {
    const call = optionsOf(value).find((each) => isCallOf('withRowgate', each));
    if (!call) return undefined;
    const setup = this.tracer.argument(call.site, 0);
    const adapters = optionsOf(this.tracer.member(setup, 'adapter'));
    const store = this.stores.get(call.site.node) ?? this.read(call, setup, adapters);
    this.stores.set(call.site.node, store);
    for (const adapter of adapters.filter((each) => isCallOf('kyselyAdapter', each)))
      for (const connection of optionsOf(this.tracer.argument(adapter.site, 0)))
        if (identityOf(connection)) this.connections.set(identityOf(connection), store);
    return store;
  }

  /** The store that wraps this raw connection. */
  wrapping(value: Traced): Store | undefined {
    return this.connections.get(identityOf(value));
  }

  private read({ site }: Call, setup: Traced, adapters: readonly Traced[]): Store {
    const { tracer } = this;
    const prisma = adapters.find((each) => isCallOf('prismaAdapter', each));
    const option = tracer.propertiesOf(tracer.member(setup, 'options')).properties.get('disableContextValidation');
    const switched = option && tracer.trace(option.value);
    const isOff =
      switched?.kind === 'written' && switched.site.node.type === 'Literal' && switched.site.node.value === true;
    const policy = tracer.propertiesOf(setup).properties.get('policy');
    const { properties, isOpen, isConditional } = this.objectIn(policy?.value);
    return {
      path: site.tree.module.path,
      prismaAt: prisma && atOf(prisma.site),
      validationOffAt: option && isOff ? atOf(option.key) : undefined,
      policies: new Map(
        [...properties].map(([key, { key: name, value }]) => [
          key,
          { key, at: atOf(name), ...this.slotsOf(value, isConditional) },
        ]),
      ),
      isOpen,
      policyAt: policy ? atOf(policy.key) : site.tree.at(site.node.callee),
    };
  }

  private slotsOf(table: Site, isChosen: boolean): Pick<TablePolicy, 'handlers' | 'strays'> {
    const operations = this.objectIn(table);
    const handlers = new Map<Slot, Handler>();
    const strays = [...operations.properties].flatMap(([name, { key }]) =>
      OPERATIONS.includes(name) ? [] : { name, at: atOf(key) },
    );
    for (const name of OPERATIONS) {
      const operation = operations.properties.get(name);
      if (operation && functionIn(this.tracer.trace(operation.value))) {
        strays.push({ name: `a function directly under ${name}`, at: atOf(operation.key) });
        continue;
      }
      const parts = operation ? this.objectIn(operation.value) : { ...operations, properties: undefined };
      const slots = SLOTS.filter((slot) => slot.startsWith(name));
      // `delete: shared` with `{ filter, check }` is how update's handlers are reused, and loses nothing.
      const isComplete = slots.every((slot) => parts.properties?.has(slot.slice(name.length + 1)));
      for (const [part, { key }] of parts.properties ?? []) {
        const isShared = isComplete && operation?.value.node.type !== 'ObjectExpression';
        if (!isShared && !slots.some((slot) => slot === `${name}.${part}`))
          strays.push({ name: `${name}.${part}`, at: atOf(key) });
      }
      for (const slot of slots) {
        const kind = slot.endsWith('filter') ? 'filter' : 'check';
        const written = parts.properties?.get(kind);
        if (!written && parts.isOpen) handlers.set(slot, { verdict: 'sound', columns: [], at: atOf(table) });
        if (!written || nameOf(written.value.node) === 'undefined') continue;
        const { verdict, columns } = judgeHandler(kind, written.value, this.tracer);
        // The context may be what chose this branch.
        const isExcused =
          (isChosen || operations.isConditional || parts.isConditional) && /^(passes|ignores)/.test(verdict);
        handlers.set(slot, { verdict: isExcused ? 'sound' : verdict, columns, at: atOf(written.key) });
        this.handlers.push(functionIn(this.tracer.trace(written.value)) ?? written.value);
      }
    }
    return { handlers, strays };
  }

  /** An object, or the one that a function of the context returns. Of several, the fullest. */
  private objectIn(site: Site | undefined): ReturnType<Tracer['propertiesOf']> & { isConditional: boolean } {
    const objects = (site ? optionsOf(this.tracer.trace(site)) : [])
      .flatMap((value) => {
        const maker = functionIn(value);
        return maker ? resultsOf(maker).flatMap((each) => optionsOf(this.tracer.trace(each))) : [value];
      })
      .map((value) => this.tracer.propertiesOf(value))
      .sort((a, b) => a.properties.size - b.properties.size);
    return {
      properties: new Map(objects.flatMap(({ properties }) => [...properties])),
      isOpen: objects.length === 0 || objects.some(({ isOpen }) => isOpen),
      isConditional: objects.length > 1,
    };
  }
}
