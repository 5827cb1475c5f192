import type {
  Acl,
  Bucket,
  DefaultPrivileges,
  Entry,
  EventTrigger,
  Extension,
  Publication,
  Relation,
  Role,
  Routine,
  Schema,
  Settings,
  Table,
  View,
} from './model.js';

export type Platform = 'supabase' | 'postgres';

export const NO_GRANTS: Acl = { grants: [], revokes: [] };

/** The pseudo-role that every role is a member of. */
export const PUBLIC: Role = {
  kind: 'role',
  id: 0,
  name: 'public',
  origin: 'system',
  at: undefined,
  dropped: false,
  doubts: [],
  needs: [],
  partOf: [],
  superuser: false,
  bypassRls: false,
  inherit: true,
  login: false,
  memberOf: [],
  settings: new Map(),
};

const DEFAULT_SEARCH_PATH: Record<Platform, string> = {
  supabase: '"$user", public, extensions',
  postgres: '"$user", public',
};

const byAge = (a: Entry, b: Entry) => a.id - b.id;

/** A database as Postgres would hold it. Sources fill it; analyses and rules only read it. */
export class Catalog {
  readonly roles = new Map<string, Role>();
  readonly schemas = new Map<string, Schema>();
  readonly extensions = new Map<string, Extension>();
  readonly eventTriggers = new Map<string, EventTrigger>();
  readonly publications = new Map<string, Publication>();
  readonly defaultPrivileges = new Set<DefaultPrivileges>();
  buckets: readonly Bucket[] = [];
  /** From ALTER DATABASE ... SET. */
  settings: Settings = new Map();

  constructor(readonly platform: Platform) {}

  /** The search_path of the session that runs migrations, before they set one. */
  get initialSearchPath(): string {
    return DEFAULT_SEARCH_PATH[this.platform];
  }

  /** The search_path of a new session. */
  get defaultSearchPath(): string {
    return this.settings.get('search_path') ?? this.initialSearchPath;
  }

  /** In order of creation, which a rename does not change and a live database shows too. */
  relations(): Relation[] {
    return [...this.schemas.values()].flatMap((schema) => [...schema.relations.values()]).sort(byAge);
  }

  tables(): Table[] {
    return this.relations().filter((relation) => relation.kind === 'table');
  }

  views(): View[] {
    return this.relations().filter((relation) => relation.kind === 'view');
  }

  routines(): Routine[] {
    return [...this.schemas.values()].flatMap((schema) => [...schema.routines.values()].flat()).sort(byAge);
  }
}
