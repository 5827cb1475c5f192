import { statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Diagnostic } from '../source/diagnostic.js';
import { InputError, NoInputError } from '../source/input-error.js';
import { Disk } from './disk.js';
import { distinct } from './distinct.js';
import type { History, Note } from './history.js';
import { withSupabaseAround } from './layouts/supabase.js';
import { loadProject, NO_SETTINGS, STDIN } from './load.js';
import { historyOfFiles } from './named-files.js';
import { isPostgres } from './names.js';
import { isInside } from './paths.js';
import type { Project } from './project.js';
import { search } from './search.js';
import { sqlFile } from './sql-text.js';

/** Naming a tool's settings or plan names its project. */
const TOOL_FILE = /(\.(toml|conf|plan|prisma|gmrc)|pgpm\.json)$/;

export interface DiscoveryOptions {
  readonly cwd: string;
  readonly stdin?: Uint8Array | undefined;
  /** One that has read folders already. */
  readonly disk?: Disk;
  /** The absolute paths of input that is not SQL. A folder that holds some needs no SQL. */
  readonly otherInput?: readonly string[];
}

/** The histories that these paths lead to; an InputError if there is no input at all. No path means the working directory. */
export function discoverProjects(paths: readonly string[], options: DiscoveryOptions): Project[] {
  const { otherInput = [] } = options;
  const { disk = new Disk(resolve(options.cwd)) } = options;
  if (paths.includes(STDIN) && !options.stdin) throw new InputError('Cannot read <stdin>: nothing was piped in.');
  const { folders, files } = sortOut(paths.length > 0 ? paths : ['.'], disk);

  const searches = folders.map((folder) =>
    search(
      folder,
      disk,
      otherInput.some((path) => isInside(path, folder)),
    ),
  );
  const found = searches.flatMap(({ histories }) => histories);
  const foreign = found.filter(({ dialect }) => dialect !== undefined && !isPostgres(dialect));
  const usable = found.filter((history) => history.files.length > 0 && !foreign.includes(history));
  const named = historyOfFiles(files, disk);
  const histories = distinct([
    ...usable.map((history) => withSupabaseAround(history, disk)),
    ...(named ? [named] : []),
  ]);

  const leftOut = found
    .filter((history) => !usable.includes(history))
    .map((history) => noteOnLeftOut(history, foreign.includes(history)));
  const [first, ...rest] = histories;
  if (!first) {
    if (otherInput.length > 0) return [];
    const reasons = new Set(leftOut.map(({ path, reason }) => `${disk.shown(path)}: ${reason}`));
    throw new NoInputError(['No Postgres SQL to lint.', ...reasons].join(' '));
  }
  const notes = [...(first.notes ?? []), ...leftOut, ...searches.flatMap((done) => done.notes)];
  return [{ ...first, notes }, ...rest].map((history) => loadProject(history, disk, options.stdin));
}

/** One history of SQL that is already in memory, in the order given. */
export function projectOfSources(sources: readonly { path: string; text: string }[]): Project {
  const diagnostics: Diagnostic[] = [];
  const files = sources.map(({ path, text }) => sqlFile(path, text, diagnostics));
  return { ...NO_SETTINGS, layout: 'file', path: files[0]?.path ?? '.', files, diagnostics, include: () => undefined };
}

function sortOut(paths: readonly string[], disk: Disk): { folders: string[]; files: string[] } {
  const folders = new Set<string>();
  const files = new Set<string>();
  for (const given of paths) {
    const path = resolve(disk.cwd, given);
    if (given === STDIN) files.add(STDIN);
    else if (disk.attempt(path, () => statSync(path)).isDirectory()) folders.add(path);
    else if (TOOL_FILE.test(path)) folders.add(dirname(path));
    else files.add(path);
  }
  return { folders: [...folders], files: [...files] };
}

function noteOnLeftOut({ layout, root, dialect = '' }: History, isForeign: boolean): Note {
  const reason = isForeign
    ? `left out, because it is written for ${/^[\w-]{1,20}$/.test(dialect) ? dialect : 'another database'}.`
    : `this ${layout} project has no SQL to replay.`;
  return { code: 'ignored-input', path: root, reason };
}
