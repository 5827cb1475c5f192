import { quoteName, quoteText } from '../../catalog/quote.js';
import { supabaseSql } from '../../supabase/platform.js';
import type { EmbeddedHistory } from './history.js';
import type { Session } from './session.js';
import { FIXED_SCHEMAS } from './stubs/index.js';
import { SUPABASE_SERVICES } from './stubs/services.js';

/** Creates a role or an extension, whichever role a migration has taken. */
export const CREATE_MISSING = 'pg_catalog.safegres_lint_create';

const HELPER = `
create function ${CREATE_MISSING}(kind text, name text) returns void language plpgsql security definer
  set search_path = pg_catalog as $$ begin execute format('create %s %I', kind, name); end $$;
`;

/** Postgres refuses it for the role that made the cluster, and migrations need the rights that it takes away. */
const DEMOTION = /alter role postgres nosuperuser;/;

export function platformSql(history: EmbeddedHistory): string {
  if (history.platform !== 'supabase') return HELPER;
  return HELPER + supabaseSql(history).replace(DEMOTION, '') + SUPABASE_SERVICES;
}

export function searchPathOf({ platform, searchPath = [] }: EmbeddedHistory): string {
  const defaults = platform === 'supabase' ? ['"$user"', 'public', 'extensions'] : ['"$user"', 'public'];
  return [...searchPath.map(quoteName), ...defaults].join(', ');
}

/** Makes what exists before the first migration, and returns the highest oid of it. */
export async function makePlatform(session: Session, history: EmbeddedHistory): Promise<number> {
  await session.require(platformSql(history));
  // One counter numbers all objects, so a new one marks the end of every catalog at once.
  const [mark] = await session.query('select pg_catalog.lo_create(0)::int8::text as oid');
  const last = Number(mark?.oid);
  await session.require(`select pg_catalog.lo_unlink(${last})`);
  const [first] = history.searchPath ?? [];
  if (first !== undefined) await session.attempt(`create schema if not exists ${quoteName(first)}`);
  return last;
}

/** Stubs go wherever they are asked to, so that no statement fails, and are then put where the real ones are. */
const SETTLE_EXTENSIONS = `
update pg_catalog.pg_extension set extnamespace = n.oid
from (values ${Array.from(FIXED_SCHEMAS, (pair) => `(${pair.map(quoteText).join(', ')})`).join(', ')})
  as own (extension, schema) join pg_catalog.pg_namespace n on nspname = schema
where extname = extension`;

/** Makes the catalog say what a real server's would. On Supabase, postgres is no superuser. */
export async function finishPlatform(session: Session, { platform }: EmbeddedHistory): Promise<void> {
  await session.require(SETTLE_EXTENSIONS);
  if (platform === 'supabase')
    await session.require("update pg_catalog.pg_authid set rolsuper = false where rolname = 'postgres'");
}
