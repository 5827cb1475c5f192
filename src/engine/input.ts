import { resolve } from 'node:path';
import type { Config } from '../config/config.js';
import { configOf, loadConfig, type LoadedConfig } from '../config/load.js';
import { discoverProjects, projectOfSources } from '../project/discover.js';
import { InputError } from '../source/input-error.js';
import { buildDatabase, type Database } from './database.js';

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
}

export async function readConfig({ cwd, paths, config, sources }: Input): Promise<LoadedConfig> {
  if (typeof config === 'object' || (config === undefined && sources)) return configOf(config ?? {}, cwd);
  return loadConfig({ cwd, file: config, searchFrom: paths[0] });
}

export async function readDatabases(
  { cwd, paths, sources, stdin, platform }: Input,
  { config, folder }: LoadedConfig,
): Promise<Database[]> {
  const chosen = paths.length > 0 ? paths : (config.paths ?? []).map((path) => resolve(folder, path));
  const projects = sources ? [projectOfSources(sources)] : discoverProjects(chosen, stdin ? { cwd, stdin } : { cwd });
  const databases: Database[] = [];
  for (const project of projects)
    databases.push(await buildDatabase(project, platform ? { ...config, platform } : config));
  if (databases.some(({ hasSql }) => hasSql)) return databases;
  const read = databases.flatMap(({ files }) => files.map(({ path }) => path));
  const more = read.length > MOST_PATHS_NAMED ? ` and ${read.length - MOST_PATHS_NAMED} more files` : '';
  throw new InputError(
    `No SQL statement found in ${read.slice(0, MOST_PATHS_NAMED).join(', ') || 'the input'}${more}.`,
  );
}
