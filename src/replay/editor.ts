import type { Catalog } from '../catalog/catalog.js';
import type { Aspect, CatalogObject, Entry, Origin } from '../catalog/model.js';
import type { Span } from '../source/source-file.js';
import { Journal } from './journal.js';
import { register, unregister } from './registry.js';

type Optional = 'origin' | 'at' | 'doubts' | 'needs' | 'partOf';
export type Draft<T extends CatalogObject> = Omit<T, keyof Entry> &
  Pick<Entry, 'name'> &
  Partial<Pick<Entry, Optional>>;

/** Where Postgres begins to number the objects that users make. */
const FIRST_ID = 16384;

const ASPECTS: Partial<Record<string, Aspect>> = {
  rls: 'rls',
  forceRls: 'rls',
  acl: 'grants',
  owner: 'grants',
  memberOf: 'grants',
  bypassRls: 'grants',
  superuser: 'grants',
  name: 'definition',
  schema: 'definition',
  query: 'definition',
  securityInvoker: 'definition',
  securityDefiner: 'definition',
  settings: 'definition',
  source: 'definition',
  roles: 'definition',
  using: 'definition',
  check: 'definition',
};

/** No name in a query means one of these. */
const UNNAMED_KINDS = new Set(['constraint', 'index', 'policy', 'trigger', 'publication', 'default-privileges']);
/** What a name means does not turn on these fields. */
const ACCESS_FIELDS = new Set(['acl', 'owner', 'rls', 'rlsAt', 'forceRls', 'creation', 'policyDroppedAt']);

/** The only code that changes a catalog. Every change can be undone, as a failed statement's must be. */
export class Editor {
  readonly journal = new Journal();
  /** What new objects are, unless their draft says otherwise. */
  origin: Origin = 'project';
  /** Stays the same for as long as every name in a query keeps its meaning. */
  readonly names = { version: 0 };
  private readonly byId = new Map<number, CatalogObject>();
  /** Only ever added to, so each entry is checked when it is read. */
  private readonly dependents = new Map<CatalogObject, Set<CatalogObject>>();
  /** The tables among them, which are asked for far more often. */
  private readonly dependentTables = new Map<CatalogObject, Set<CatalogObject>>();

  constructor(
    private readonly catalog: Catalog,
    private readonly currentSpan: () => Span | undefined,
  ) {}

  create<T extends CatalogObject>(draft: Draft<T>): T {
    const at = this.origin === 'project' ? this.currentSpan() : undefined;
    const id = FIRST_ID + this.byId.size;
    const entry: Omit<Entry, 'name'> = {
      id,
      origin: this.origin,
      at,
      dropped: true,
      doubts: [],
      needs: [],
      partOf: [],
    };
    const object = Object.assign(entry, draft) as unknown as T;
    this.byId.set(id, object);
    this.journal.assign<Entry>(object, { dropped: false });
    register(object, this.catalog, this.journal);
    this.index(object);
    this.changeNames(object);
    this.journal.note(object, 'definition');
    return object;
  }

  update<T extends CatalogObject>(object: T, patch: Partial<T>): void {
    const changed = (Object.keys(patch) as (keyof T & string)[]).filter((key) => object[key] !== patch[key]);
    const moves = changed.includes('name') || changed.some((key) => key === 'schema');
    // These are kept in lists, where a new name needs no new place.
    const refiles = moves && !['column', 'policy', 'trigger'].includes(object.kind);
    if (refiles) unregister(object, this.catalog, this.journal);
    this.journal.assign(object, patch);
    if (refiles) register(object, this.catalog, this.journal);
    if ('needs' in patch || 'partOf' in patch) this.index(object);
    if (changed.some((key) => !ACCESS_FIELDS.has(key))) this.changeNames(object);
    for (const key of changed) {
      const aspect = ASPECTS[key];
      if (aspect) this.journal.note(object, aspect);
    }
  }

  /** Removes this object alone. */
  remove(object: CatalogObject): void {
    unregister(object, this.catalog, this.journal);
    this.journal.assign<Entry>(object, { dropped: true });
    this.changeNames(object);
    this.journal.note(object, 'definition');
  }

  doubt(object: CatalogObject, aspect: Aspect, at: Span | undefined): void {
    if (object.doubts.some((doubt) => doubt.aspect === aspect)) return;
    this.journal.assign<Entry>(object, { doubts: [...object.doubts, { aspect, at }] });
  }

  /** A statement has set this side of the object outright, so it is known again. */
  settle(object: CatalogObject, aspect: Aspect): void {
    if (object.doubts.length === 0) return;
    this.journal.assign<Entry>(object, { doubts: object.doubts.filter((doubt) => doubt.aspect !== aspect) });
  }

  find(id: number): CatalogObject | undefined {
    const object = this.byId.get(id);
    return object?.dropped ? undefined : object;
  }

  dependentsOf(object: CatalogObject, only?: 'table'): CatalogObject[] {
    return [...((only ? this.dependentTables : this.dependents).get(object) ?? [])].filter(
      ({ dropped, needs, partOf }) => !dropped && (needs.includes(object) || partOf.includes(object)),
    );
  }

  private index(object: CatalogObject): void {
    for (const dependents of object.kind === 'table' ? [this.dependents, this.dependentTables] : [this.dependents]) {
      for (const other of object.needs.concat(object.partOf))
        if (!dependents.get(other)?.add(object)) dependents.set(other, new Set<CatalogObject>().add(object));
    }
  }

  private changeNames({ kind }: CatalogObject): void {
    if (!UNNAMED_KINDS.has(kind)) this.journal.assign(this.names, { version: this.journal.version });
  }
}
