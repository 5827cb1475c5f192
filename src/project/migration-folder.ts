import { InputError } from '../source/input-error.js';
import { type Disk, tolerantly } from './disk.js';
import type { Folder } from './folder.js';
import { type History, type Note, notesOn } from './history.js';
import { isDownFile, isMigrationsFolder } from './names.js';
import { byBytes, isNumbered } from './order.js';
import { isFile } from './paths.js';

const SAMPLE_SIZE = 3;

/** `<subfolder>/<file>` for each subfolder that has such a file, by the subfolder's name. */
export function nestedFiles(folder: Folder, file: string, disk: Disk): string[] {
  // A numbered subfolder is surely a migration: it is listed, so that an unreadable one fails aloud.
  const hasFile = (name: string) =>
    isNumbered(name) ? disk.folder(folder.pathOf(name)).files.includes(file) : isFile(folder.pathOf(`${name}/${file}`));
  return folder.subfolders
    .filter(hasFile)
    .sort(byBytes)
    .map((name) => `${name}/${file}`);
}

/** Whether one of the first numbered files has a tool's marker. */
export function hasMarker(folder: Folder, marker: RegExp, disk: Disk): boolean {
  return folder.pathsOf(folder.sqlFiles.filter(isNumbered).slice(0, SAMPLE_SIZE)).some((path) => {
    const head = tolerantly(() => disk.head(path));
    return !(head instanceof InputError) && marker.test(head);
  });
}

/** The history of a tool that runs these files of one folder, and passes over its other SQL. */
export function folderHistory(layout: string, folder: Folder, names: readonly string[], notes: Note[] = []): History {
  const run = new Set(names);
  const others = folder.sqlFiles.filter((name) => !run.has(name) && !isDownFile(name, folder.sqlFiles));
  return {
    layout,
    root: folder.path,
    files: folder.pathsOf(names),
    owns: ownedBy(folder),
    notes: [...notesOnMisnamed(layout, folder.pathsOf(others)), ...notes],
  };
}

/** A folder of another name may be a repository's root, with more projects below it. */
export const ownedBy = (folder: Folder): string[] => (isMigrationsFolder(folder.name) ? [folder.path] : []);

export function notesOnMisnamed(layout: string, paths: readonly string[]): Note[] {
  return notesOn(paths, 'skipped-by-tool', `left out, because ${layout} does not run files named like this.`);
}
