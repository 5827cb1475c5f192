// Picks the one history that a probe's URL stands for.
import type { ProbedBucket } from '../analysis/probe.js';
import type { LoadedConfig } from '../config/load.js';
import { InputError } from '../source/input-error.js';
import type { Database } from './database.js';
import { type Input, readDatabases } from './input.js';
import { bucketsOf, relationsOf, type RelationTarget } from './probe-targets.js';

export interface ProbeInput {
  readonly database: Database;
  readonly relations: readonly RelationTarget[];
  readonly buckets: readonly ProbedBucket[];
}

export async function readProbeInput(input: Input, loaded: LoadedConfig): Promise<ProbeInput> {
  // Whatever tool applies the files, the database behind this API is Supabase's.
  const config = { platform: 'supabase' as const, ...loaded.config };
  const database = theOnly(await readDatabases(input, { ...loaded, config }));
  return { database, relations: relationsOf(database.model), buckets: bucketsOf(database.model) };
}

function theOnly(databases: readonly Database[]): Database {
  const sql = databases.filter(({ layout }) => layout !== 'safegres');
  const supabase = sql.filter(({ layout }) => layout === 'supabase');
  const [first, ...others] = supabase.length > 0 ? supabase : sql;
  if (!first) throw new InputError('Nothing to probe: no migrations were found.');
  if (others.length === 0) return first;
  const paths = [first, ...others].map(({ path }) => path).join(', ');
  throw new InputError(`A URL is one project, and there are several here: ${paths}. Name the path of one.`);
}
