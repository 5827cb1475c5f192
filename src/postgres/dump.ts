import { InputError } from '../source/input-error.js';
import type { Answer } from './answer.js';

export interface Granted {
  readonly role: string;
  readonly privileges: readonly string[];
}

export interface Placed {
  readonly oid: number;
  readonly schema: string;
  readonly name: string;
  readonly inExtension: boolean;
}

export interface Owned extends Placed {
  readonly owner: string;
  readonly grants: readonly Granted[];
}

export interface DumpedRole {
  readonly name: string;
  readonly superuser: boolean;
  readonly bypassRls: boolean;
  readonly inherit: boolean;
  readonly login: boolean;
  readonly memberOf: readonly { readonly role: string; readonly inherit: boolean }[];
}

export interface DumpedColumn {
  readonly name: string;
  readonly type: string;
  readonly notNull: boolean;
  readonly isIdentity: boolean;
  readonly isGenerated: boolean;
  readonly default: string | null;
  readonly grants: readonly Granted[];
}

export interface DumpedType extends Placed {
  readonly form: 'e' | 'd' | 'c';
  readonly labels: readonly string[];
  readonly base: string | null;
  readonly columns: readonly DumpedColumn[];
}

export interface DumpedPolicy {
  readonly name: string;
  readonly command: 'r' | 'a' | 'w' | 'd' | '*';
  readonly permissive: boolean;
  readonly roles: readonly string[];
  readonly using: string | null;
  readonly check: string | null;
}

/** A definition is null where its object was dropped while the query ran. */
export interface DumpedRelation extends Owned {
  readonly form: 'r' | 'p' | 'f' | 'v' | 'm';
  readonly rls: boolean;
  readonly forceRls: boolean;
  readonly isPartition: boolean;
  readonly options: readonly string[];
  readonly query: string | null;
  readonly columns: readonly DumpedColumn[];
  readonly parents: readonly string[];
  readonly constraints: readonly {
    readonly name: string;
    readonly isForeignKey: boolean;
    readonly definition: string | null;
  }[];
  readonly indexes: readonly (string | null)[];
  readonly triggers: readonly {
    readonly name: string;
    readonly enabled: boolean;
    readonly definition: string | null;
  }[];
  readonly policies: readonly DumpedPolicy[];
}

export interface DumpedRoutine extends Owned {
  readonly arguments: string;
  readonly definition: string | null;
}

export interface DumpedDefaults {
  readonly owner: string;
  readonly schema: string | null;
  readonly objectType: string;
  readonly grants: readonly Granted[];
}

export interface DumpedSize {
  readonly schema: string;
  readonly name: string;
  readonly pages: number;
  readonly pageBytes: number;
  readonly rows: number;
  /** In percent. */
  readonly fillFactor: number;
  /** The mean width of a row's data. Null where a column has not been analyzed, or the table is hidden. */
  readonly rowBytes: number | null;
  /** Postgres shows a table's statistics only to a role that may read all its rows. */
  readonly isHidden: boolean;
}

export interface DumpedStatistics {
  readonly countedSince: string | null;
  readonly unusedIndexes: readonly { readonly schema: string; readonly name: string }[];
  readonly largeTables: readonly DumpedSize[];
  /** Of those that are not at the server's default version. */
  readonly extensionVersions: readonly {
    readonly name: string;
    readonly installed: string;
    readonly offered: string;
  }[];
}

/** What the catalog query gives. */
export interface Dump {
  readonly reader: string;
  /** What the names in its definitions are printed for. */
  readonly searchPath: readonly string[];
  readonly roles: readonly DumpedRole[];
  readonly settings: readonly { readonly role: string | null; readonly name: string; readonly value: string }[];
  readonly schemas: readonly Owned[];
  readonly extensions: readonly { readonly name: string; readonly schema: string }[];
  readonly types: readonly DumpedType[];
  readonly relations: readonly DumpedRelation[];
  readonly routines: readonly DumpedRoutine[];
  readonly defaults: readonly DumpedDefaults[];
  /** Null without a bucket table. Its rows are null where the reader may not see them all. */
  readonly buckets: {
    readonly rows: readonly { readonly id: string; readonly public: boolean | null }[] | null;
  } | null;
  /** The tables of Constructive's metaschema. Rows are null where the reader may not see them all. */
  readonly metaschema?: readonly {
    readonly table: string;
    readonly rows: readonly Readonly<Record<string, unknown>>[] | null;
  }[];
  readonly statistics: DumpedStatistics;
}

const LISTS = [
  'searchPath',
  'roles',
  'settings',
  'schemas',
  'extensions',
  'types',
  'relations',
  'routines',
  'defaults',
];

export function dumpOf({ rows: [row], label }: Answer): Dump {
  const dump = typeof row?.catalog === 'string' ? parsed(row.catalog) : row?.catalog;
  const isDump =
    typeof dump === 'object' && dump !== null && LISTS.every((key) => Array.isArray(Reflect.get(dump, key)));
  if (!isDump) throw new InputError(`${label} did not answer with a catalog.`);
  return dump as Dump;
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function isSupabase({ roles, schemas }: Dump): boolean {
  return (
    ['anon', 'authenticated'].every((role) => roles.some(({ name }) => name === role)) &&
    schemas.some(({ name }) => name === 'auth')
  );
}
