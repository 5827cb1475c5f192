import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { InputError } from '../../source/input-error.js';

const PGLITE = '@electric-sql/pglite';
const PGVECTOR = '@electric-sql/pglite-pgvector';
/** The sandbox starts PGlite in ways that change between its minor versions. */
const SERIES = '0.6';
const INSTALL = `npm install --save-dev ${PGLITE}@${SERIES}`;

const CONTRIB = `amcheck bloom btree_gin btree_gist citext cube dict_int dict_xsyn earthdistance file_fdw fuzzystrmatch
  hstore intarray isn lo ltree moddatetime pageinspect pg_buffercache pg_stat_statements pg_surgery pg_trgm
  pg_visibility pg_walinspect pgcrypto seg tablefunc tcn tsm_system_rows tsm_system_time unaccent uuid-ossp`;

export interface Packages {
  readonly pglite: string;
  /** The module of each extension that can be loaded, by its name in SQL. */
  readonly extensions: ReadonlyMap<string, string>;
  /** All that the child process may read. */
  readonly folders: readonly string[];
}

/** Finds PGlite beside this package or, as under npx, in the user's project. */
export function findPackages(origins = [import.meta.url, join(process.cwd(), 'index.js')]): Packages {
  const pglite = findPglite(origins);
  const extensions = new Map<string, string>();
  for (const name of CONTRIB.split(/\s+/)) {
    const path = resolve(`${PGLITE}/contrib/${name.replace('-', '_')}`, [pglite]);
    if (path !== undefined) extensions.set(name, path);
  }
  // An extension is compiled for one build of PGlite, so it has to come from the same installation.
  const vector = resolve(PGVECTOR, [pglite]);
  if (vector !== undefined) extensions.set('vector', vector);
  const entries = vector === undefined ? [pglite] : [pglite, vector];
  return { pglite, extensions, folders: entries.map(folderOf) };
}

/** A project may have another version for its own use. */
function findPglite(origins: readonly string[]): string {
  const found = origins.flatMap((origin) => resolve(PGLITE, [origin]) ?? []);
  const fitting = found.find((entry) => versionOf(entry).startsWith(`${SERIES}.`));
  if (fitting !== undefined) return fitting;
  const [other] = found;
  throw new InputError(
    other === undefined
      ? `Embedded Postgres needs PGlite, which is not installed. Install it with: ${INSTALL}`
      : `Embedded Postgres needs PGlite ${SERIES}, but ${versionOf(other)} is installed. Install it with: ${INSTALL}`,
  );
}

const folderOf = (entry: string) => dirname(dirname(entry));

function versionOf(entry: string): string {
  return (JSON.parse(readFileSync(join(folderOf(entry), 'package.json'), 'utf8')) as { version: string }).version;
}

function resolve(id: string, origins: readonly string[]): string | undefined {
  for (const origin of origins) {
    try {
      return createRequire(origin).resolve(id);
    } catch {
      continue;
    }
  }
  return undefined;
}
