// Reads the one project that a probe's URL stands for: its history, its generated types, or both.
import { resolve } from 'node:path';
import type { ProbedBucket } from '../../analysis/live/probe.js';
import type { LoadedConfig } from '../../config/load.js';
import { discoverProjects, projectOfSources } from '../../project/discover.js';
import { Disk } from '../../project/disk.js';
import type { Project } from '../../project/project.js';
import { InputError } from '../../source/input-error.js';
import { type Database, replayProject } from '../database.js';
import type { Input } from '../input.js';
import { bucketsOf, relationsOf, type RelationTarget } from './targets.js';
import { isCodePath, readTypes, typedRelations } from './types.js';

export interface ProbeInput {
  readonly database: Database;
  readonly relations: readonly RelationTarget[];
  readonly buckets: readonly ProbedBucket[];
}

export async function readProbeInput(input: Input, loaded: LoadedConfig): Promise<ProbeInput> {
  const { cwd, stdin } = input;
  // Whatever tool applies the files, the database behind this API is Supabase's.
  const config = { platform: 'supabase' as const, ...loaded.config };
  const paths = input.paths.length > 0 ? input.paths : (config.paths ?? []).map((path) => resolve(loaded.folder, path));
  const disk = new Disk(resolve(cwd));
  const { types, diagnostics } = await readTypes(paths, disk);
  const typePaths = types.map(({ path }) => path);
  const sql = paths.filter((path) => !isCodePath(path) || !typePaths.includes(resolve(cwd, path)));
  const projects =
    sql.length === 0 && paths.length > 0 ? [] : discoverProjects(sql, { cwd, stdin, disk, otherInput: typePaths });
  const project = theOnly(projects) ?? {
    ...projectOfSources([]),
    layout: 'types',
    path: types[0]?.at.file.path ?? '.',
  };

  const database = await replayProject(project, config);
  const written = relationsOf(database.model);
  return {
    database: {
      ...database,
      files: [...database.files, ...new Set(types.map(({ at }) => at.file))],
      diagnostics: [...database.diagnostics, ...diagnostics],
    },
    relations: [...written, ...typedRelations(types, written)],
    buckets: bucketsOf(database.model),
  };
}

function theOnly(projects: readonly Project[]): Project | undefined {
  const supabase = projects.filter(({ layout }) => layout === 'supabase');
  const candidates = supabase.length > 0 ? supabase : projects;
  if (candidates.length < 2) return candidates[0];
  const paths = candidates.map(({ path }) => path).join(', ');
  throw new InputError(`A URL is one project, and there are several here: ${paths}. Name the path of one.`);
}
