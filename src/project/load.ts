import { dirname, resolve } from 'node:path';
import type { Diagnostic } from '../source/diagnostic.js';
import { InputError } from '../source/input-error.js';
import { MEGABYTE } from '../source/read.js';
import { SourceFile } from '../source/source-file.js';
import type { Disk } from './disk.js';
import type { History } from './history.js';
import { diagnosticsOf } from './notes.js';
import { isFile, isInside, realPath, repositoryOf } from './paths.js';
import type { Project } from './project.js';
import { decodeSql, sqlFile } from './sql-text.js';

/** Stands for standard input among a history's files. */
export const STDIN = '-';

/** Every file stays in memory until the report is written. */
const LARGEST_HISTORY = 512 * MEGABYTE;

/** Files that each include the next one twice would run without end. */
const MOST_INCLUSIONS = 2000;

export const NO_SETTINGS = {
  platform: undefined,
  exposedSchemas: undefined,
  autoExposeNewTables: true,
  searchPath: undefined,
  placeholderStyle: 'psql',
  placeholders: new Map<string, string>(),
} as const;

/** Reads a history's SQL. */
export function loadProject(history: History, disk: Disk, stdin: Uint8Array = new Uint8Array()): Project {
  const diagnostics: Diagnostic[] = [...(history.settings?.diagnostics ?? [])];
  const loaded = new Map<string, SourceFile>();
  const shown = (path: string) => (path === STDIN ? '<stdin>' : disk.shown(path));
  const identity = (path: string) => (path === STDIN ? path : realPath(path));
  const inclusions = new Map<SourceFile, number>();
  let size = 0;

  const load = (path: string): SourceFile => {
    const [key, name] = [identity(path), shown(path)];
    const known = loaded.get(key);
    if (known) return known;
    const bytes = path === STDIN ? stdin : disk.bytes(path);
    size += bytes.length;
    if (size > LARGEST_HISTORY)
      throw new InputError(
        `Cannot read ${name}: with it the history is over the limit of ${LARGEST_HISTORY / MEGABYTE} MB. Name the files that hold the schema.`,
      );
    const text = decodeSql(name, bytes);
    const file = sqlFile(name, history.includes?.toPsql(text) ?? text, diagnostics);
    loaded.set(key, file);
    return file;
  };

  const files = history.files.map(load);
  const fileAt = (path: string) => loaded.get(identity(path)) ?? new SourceFile(shown(path), '');
  diagnostics.push(...diagnosticsOf(history.notes ?? [], fileAt));
  return {
    ...NO_SETTINGS,
    ...history.settings,
    layout: history.layout,
    path: shown(history.root),
    files,
    diagnostics,
    include: (name, from) => {
      const path = includedPath(name, resolve(disk.cwd, from.path), history, disk.cwd);
      if (path === undefined) return undefined;
      const file = load(path);
      const count = (inclusions.get(file) ?? 0) + 1;
      if (count > MOST_INCLUSIONS)
        throw new InputError(`${file.path} is included more often than the limit of ${MOST_INCLUSIONS} times.`);
      inclusions.set(file, count);
      return file;
    },
  };
}

/** `\ir` starts from the including file, `\i` from wherever psql is run: most likely the project or a folder above. */
function includedPath(name: string, from: string, { root, includes }: History, cwd: string): string | undefined {
  const home = root === STDIN ? cwd : isFile(root) ? dirname(root) : root;
  const repository = repositoryOf(home) ?? home;
  const allowed = [repository, cwd].map(realPath);
  const starts = includes ? [includes.folder] : [dirname(from), home, cwd, repository];
  return starts
    .map((start) => resolve(start, name))
    .find((path) => {
      const real = realPath(path);
      return /\.(sql|psql|pgsql)$/i.test(real) && isFile(real) && allowed.some((folder) => isInside(real, folder));
    });
}
