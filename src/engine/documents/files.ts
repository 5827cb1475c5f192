// Finds the files that may hold Safegres documents. A run that has none loads no reader.
import { basename, dirname, join, resolve } from 'node:path';
import { isScript } from '../../app/files.js';
import type { Survey } from '../../app/survey.js';
import { Disk } from '../../project/disk.js';
import { EXPORT_FILES } from '../../project/metaschema.js';
import { isFile, isFolder } from '../../project/paths.js';
import { mayHoldDocument, mayHoldRows } from '../../safegres/signs.js';
import type { SourceFile } from '../../source/source-file.js';
import type { ReplayedDatabase } from '../database.js';

/** Absolute paths. */
export interface DocumentFiles {
  /** Those that were named, and those whose text shows that they may matter. */
  readonly likely: readonly string[];
  readonly named: readonly string[];
  /** The scripts that matter only if they import one of those. */
  readonly others: readonly string[];
}

/** The SQL that writes one metaschema. */
export interface RowFiles {
  readonly files: readonly SourceFile[];
  /** The rest of an export of which only some files were named. It is read, but not reported on. */
  readonly context: readonly SourceFile[];
}

const NEVER_DOCUMENT = /^(package(-lock)?|pgpm|[jt]sconfig(\..*)?)\.json$/;

const isJson = (name: string) => /\.jsonc?$/i.test(name) && !NEVER_DOCUMENT.test(name);

export const isDocumentFile = (path: string): boolean =>
  (isScript(path) || isJson(path.split(/[\\/]/).at(-1) ?? '')) && !isFolder(path);

export function findDocumentFiles(paths: readonly string[], cwd: string, survey: Survey): DocumentFiles {
  const given = (paths.length > 0 ? paths : ['.']).filter((path) => path !== '-').map((path) => resolve(cwd, path));
  const named = given.filter(isDocumentFile);
  const found = given
    .filter(isFolder)
    .flatMap((folder) => survey.of(folder).files.filter((path) => isScript(path) || isJson(basename(path))));
  const likely = new Set([
    ...named,
    ...found.filter((path) => mayHoldDocument(isScript(path) ? survey.skim(path) : survey.skimOnce(path))),
  ]);
  return {
    likely: [...likely],
    named,
    others: likely.size > 0 ? found.filter((path) => isScript(path) && !likely.has(path)) : [],
  };
}

/** `cwd` is undefined for SQL that is not on disk. */
export function rowFilesOf({ files: all, layout }: ReplayedDatabase, cwd: string | undefined): RowFiles[] {
  const files = all.filter(({ text }) => mayHoldRows(text));
  if (files.length === 0) return [];
  if (layout !== 'file' || cwd === undefined) return [{ files, context: [] }];
  const paths = files.map(({ path }) => resolve(cwd, path));
  const disk = new Disk(cwd);
  const siblings = new Set(paths.flatMap((path) => EXPORT_FILES.map((name) => join(dirname(path), name))));
  const isExport = paths.some((path) => siblings.has(path));
  const context = [...siblings]
    .filter((path) => isExport && !paths.includes(path) && isFile(path))
    .map((path) => disk.file(path));
  return [{ files, context }];
}
