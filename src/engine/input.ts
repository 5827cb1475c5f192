import { resolve } from 'node:path';
import type { Config } from '../config/config.js';
import { configOf, loadConfig, type LoadedConfig } from '../config/load.js';
import { discoverProjects, projectOfSources } from '../project/discover.js';
import { InputError } from '../source/input-error.js';
import { type Database, type ReplayedDatabase, replayProject } from './database.js';
import type { Backend } from './real-database.js';

const MOST_PATHS_NAMED = 5;

/** What to read. */
export interface Input {
  readonly cwd: string;
  readonly paths: readonly string[];
  /** SQL in memory, in place of paths. */
  readonly sources?: readonly { readonly path: string; readonly text: string }[] | undefined;
  readonly stdin?: Uint8Array | undefined;
  /** A config, or the name of its file. Without one, the nearest is looked for. */
  readonly config?: Config | string | undefined;
  readonly platform?: Config['platform'] | undefined;
  readonly preset?: Config['preset'] | undefined;
  /** A real Postgres to read the catalog from, in place of replay. */
  readonly backend?: Backend | undefined;
}

/** The config, with what the command line overrides. */
export async function readConfig({ cwd, paths, config, sources, platform, preset }: Input): Promise<LoadedConfig> {
  const loaded =
    typeof config === 'object' || (config === undefined && sources)
      ? await configOf(config ?? {}, cwd)
      : await loadConfig({ cwd, file: config, searchFrom: paths[0] });
  return { ...loaded, config: { ...loaded.config, ...(platform && { platform }), ...(preset && { preset }) } };
}

export async function readDatabases(input: Input, loaded: LoadedConfig): Promise<Database[]> {
  const { backend } = input;
  const { config } = loaded;
  const paths = input.paths.length > 0 ? input.paths : (config.paths ?? []).map((path) => resolve(loaded.folder, path));
  if (!backend) return replayAll({ ...input, paths }, config);
  const { readEmbedded, readLive } = await import('./real-database.js');
  const isOptional = backend.kind !== 'embedded' && paths.length === 0;
  const replayed = await replayAll({ ...input, paths }, config).catch((error: unknown) => {
    if (isOptional && error instanceof InputError) return [];
    throw error;
  });
  if (backend.kind !== 'embedded') return [await readLive(backend, replayed, !isOptional, config)];
  const databases: Database[] = [];
  for (const each of replayed) databases.push(await readEmbedded(backend, each, config));
  return databases;
}

async function replayAll({ cwd, paths, sources, stdin }: Input, config: Config): Promise<ReplayedDatabase[]> {
  const projects = sources ? [projectOfSources(sources)] : discoverProjects(paths, stdin ? { cwd, stdin } : { cwd });
  const databases: ReplayedDatabase[] = [];
  for (const project of projects) databases.push(await replayProject(project, config));
  if (databases.some(({ hasSql }) => hasSql)) return databases;
  const read = databases.flatMap(({ files }) => files.map(({ path }) => path));
  const more = read.length > MOST_PATHS_NAMED ? ` and ${read.length - MOST_PATHS_NAMED} more files` : '';
  throw new InputError(
    `No SQL statement found in ${read.slice(0, MOST_PATHS_NAMED).join(', ') || 'the input'}${more}.`,
  );
}
