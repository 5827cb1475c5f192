import { basename, relative, sep } from 'node:path';
import { InputError, NoInputError } from '../source/input-error.js';
import { type Disk, tolerantly } from './disk.js';
import type { Folder } from './folder.js';
import { type History, type Note, notesOn } from './history.js';
import { historyIn } from './layouts/index.js';
import { looseHistories } from './loose.js';
import { metaschemaHistories } from './metaschema.js';
import { isMigrationsFolder, isOtherDatabaseFolder, isUnsearchedFolder } from './names.js';
import { aFewOf } from './notes.js';
import { isNumbered } from './order.js';
import { isBrokenLink } from './paths.js';

export interface Search {
  readonly histories: readonly History[];
  /** About what was passed over and may matter. */
  readonly notes: readonly Note[];
}

const holdsMigrations = (name: string) => isMigrationsFolder(name) || name === 'supabase';

/** Every history in a folder or below it; at least one, unless SQL `isOptional` there. */
export function search(start: string, disk: Disk, isOptional = false): Search {
  const found: History[] = [];
  const owned = new Set<string>();
  const withSql: Folder[] = [];
  const unreadable: string[] = [];

  const visit = (folder: Folder, isLink: boolean): void => {
    // Passed over, a broken link to the migrations would look like a project that has none.
    for (const path of folder.pathsOf([...folder.links].filter(holdsMigrations)))
      if (isBrokenLink(path)) disk.folder(path);
    const history = historyIn(folder, disk);
    if (history) found.push(history);
    else if (folder.sqlFiles.length > 0) withSql.push(folder);
    for (const path of history?.owns ?? []) owned.add(path);
    // A link may itself be a migrations folder. Going no further keeps the search out of loops.
    if (isLink || owned.has(folder.path)) return;
    for (const name of folder.subfolders) {
      const path = folder.pathOf(name);
      if (isUnsearchedFolder(name) || owned.has(path)) continue;
      const subfolder = tolerantly(() => disk.folder(path));
      if (!(subfolder instanceof InputError)) visit(subfolder, folder.links.has(name));
      else if (holdsMigrations(name)) throw subfolder;
      else unreadable.push(path);
    }
  };
  visit(disk.folder(start), false);

  const below = withSql.filter(({ path }) => path !== start || found.length > 0);
  const exports = metaschemaHistories(below, disk, found.length === 0);
  const rest = withSql.filter(({ path }) => !exports.some(({ root }) => root === path));
  const histories = [...(found.length > 0 ? found : looseHistories(disk.folder(start), rest, disk)), ...exports];
  if (histories.length === 0 && !isOptional) throw nothingFound(start, withSql, unreadable, disk);
  const passedOver = found.length > 0 ? rest.filter(({ path }) => path === start) : [];
  const numbered = passedOver.flatMap((folder) => folder.pathsOf(folder.sqlFiles.filter(isNumbered)));
  return {
    histories: histories.map((history) => ({ ...history, dialect: history.dialect ?? dialectInPath(start, history) })),
    notes: [
      ...notesOn(unreadable, 'ignored-input', 'not readable, so not searched for migrations.'),
      ...notesOn(numbered, 'ignored-input', 'left out, because a project was found below. Name a file to read it.'),
    ],
  };
}

/** Projects that support several databases keep a folder for each. */
function dialectInPath(start: string, { root }: History): string | undefined {
  return relative(start, root).split(sep).find(isOtherDatabaseFolder);
}

function nothingFound(start: string, withSql: readonly Folder[], unreadable: string[], disk: Disk): InputError {
  const list = (paths: string[]) => aFewOf(paths.map((path) => disk.shown(path)));
  const place = start === disk.cwd ? `the current folder (${basename(start)})` : disk.shown(start);
  const sentences = [
    `No SQL to lint in ${place}.`,
    'Looked there and below for the projects of migration tools, migrations folders and schema files,',
    'except in hidden, dependency, build, test and seed folders.',
  ];
  if (unreadable.length > 0) sentences.push(`Could not read ${list(unreadable)}.`);
  if (withSql.length > 0) sentences.push(`There is other SQL in ${list(withSql.map(({ path }) => path))}.`);
  return new NoInputError([...sentences, 'Name the folder or the files to read.'].join(' '));
}
