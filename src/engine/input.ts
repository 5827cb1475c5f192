import { resolve } from 'node:path';
import type { Sources } from '../app/sources.js';
import { Survey } from '../app/survey.js';
import type { Config } from '../config/config.js';
import { configOf, loadConfig, type LoadedConfig } from '../config/load.js';
import { discoverProjects, projectOfSources } from '../project/discover.js';
import { Disk } from '../project/disk.js';
import type { Project } from '../project/project.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { causeOf, InputError, NoInputError } from '../source/input-error.js';
import { findAppSources } from './application/files.js';
import type { App } from './application/application.js';
import { type Database, type ReplayedDatabase, replayProject } from './database.js';
import { findDocumentFiles, isDocumentFile, rowFilesOf } from './documents/files.js';
import type { WrittenDocuments } from './documents/documents.js';
import type { Backend } from './real/real-database.js';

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

/** The databases of the SQL or of a live server, and then one for each Safegres document. */
export async function readDatabases(input: Input, loaded: LoadedConfig): Promise<Database[]> {
  return (await read(input, loaded, false)).databases;
}

/** Those, and the application code around them. Where there is such code, there need be no database. */
export async function readWithApp(
  input: Input,
  loaded: LoadedConfig,
): Promise<{ databases: Database[]; app: App | undefined }> {
  const { databases, code } = await read(input, loaded, true);
  return {
    databases,
    app: code && new (await import('./application/application.js')).App(code, databases, loaded, resolve(input.cwd)),
  };
}

async function read(
  input: Input,
  loaded: LoadedConfig,
  wantsApp: boolean,
): Promise<{ databases: Database[]; code: Sources | undefined }> {
  const { cwd, backend, sources } = input;
  const { config } = loaded;
  const paths = input.paths.length > 0 ? input.paths : (config.paths ?? []).map((path) => resolve(loaded.folder, path));
  const disk = new Disk(resolve(cwd));
  const survey = new Survey((folder) => disk.folder(folder));
  const files = sources ? undefined : findDocumentFiles(paths, disk.cwd, survey);
  const code = wantsApp && !sources ? findAppSources(paths, disk, survey) : undefined;
  const written = files?.likely.length
    ? await (await import('./documents/documents.js')).readDocumentFiles(files, cwd)
    : undefined;
  const isOptional = backend !== undefined && backend.kind !== 'embedded' && paths.length === 0;
  const replayed = await replayAll({ ...input, paths }, config, disk, written, code).catch((error: unknown) => {
    if (isOptional && error instanceof InputError) return [];
    throw error;
  });
  const unread = Array.from(survey.unreadable, ([path, error]): Diagnostic => {
    return { code: 'ignored-input', message: `Cannot read ${disk.shown(path)}: ${causeOf(error)}.` };
  });
  const databases = (await fromBackend(backend, replayed, !isOptional, config)).map((each, place) =>
    place === 0 && unread.length > 0 ? { ...each, diagnostics: [...each.diagnostics, ...unread] } : each,
  );
  const rows = replayed.flatMap((each) => rowFilesOf(each, sources ? undefined : cwd));
  if (!written && rows.length === 0 && !databases.some(({ metaschema }) => metaschema?.length))
    return { databases, code };
  return {
    databases: await (await import('./documents/documents.js')).withDocuments(databases, written, rows, config),
    code,
  };
}

async function fromBackend(
  backend: Backend | undefined,
  replayed: ReplayedDatabase[],
  wereNamed: boolean,
  config: Config,
): Promise<Database[]> {
  if (!backend) return replayed;
  const { readEmbedded, readLive } = await import('./real/real-database.js');
  if (backend.kind !== 'embedded') return [await readLive(backend, replayed, wereNamed, config)];
  const databases: Database[] = [];
  for (const each of replayed) databases.push(await readEmbedded(backend, each, config));
  return databases;
}

async function replayAll(
  input: Input,
  config: Config,
  disk: Disk,
  written: WrittenDocuments | undefined,
  code: Sources | undefined,
): Promise<ReplayedDatabase[]> {
  const otherInput = [...(written?.paths ?? []), ...(code?.roots ?? [])];
  const databases: ReplayedDatabase[] = [];
  for (const project of projectsOf(input, disk, otherInput)) databases.push(await replayProject(project, config));
  if (databases.some(({ hasSql }) => hasSql)) return databases;
  if (written?.documents.length) return [];
  if (code) return databases;
  const read = databases.flatMap(({ files }) => files.map(({ path }) => path));
  const more = read.length > MOST_PATHS_NAMED ? ` and ${read.length - MOST_PATHS_NAMED} more files` : '';
  const reasons = written?.diagnostics.map(({ message }) => message) ?? [];
  throw new NoInputError(
    read.length === 0 && reasons.length > 0
      ? ['Nothing to lint.', ...reasons].join(' ')
      : `No SQL statement found in ${read.slice(0, MOST_PATHS_NAMED).join(', ') || 'the input'}${more}.`,
  );
}

function projectsOf({ cwd, paths, sources, stdin }: Input, disk: Disk, otherInput: readonly string[]): Project[] {
  if (sources) return [projectOfSources(sources)];
  const sql = paths.filter((path) => !isDocumentFile(resolve(cwd, path)));
  if (sql.length === 0 && paths.length > 0) return [];
  return discoverProjects(sql, { cwd, stdin, disk, otherInput });
}
