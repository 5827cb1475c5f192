import { mayHoldRows } from '../safegres/signs.js';
import { InputError } from '../source/input-error.js';
import { type Disk, tolerantly } from './disk.js';
import type { Folder } from './folder.js';
import type { History } from './history.js';

/** The files of an export that its policies refer to. */
export const EXPORT_FILES = ['schema.sql', 'table.sql', 'field.sql', 'table_grant.sql', 'policy.sql'];

/** Folders of no migration tool that hold rows of Constructive's metaschema. `isThorough` looks into every file. */
export function metaschemaHistories(folders: readonly Folder[], disk: Disk, isThorough: boolean): History[] {
  const holdsRows = (path: string) => {
    const head = tolerantly(() => disk.head(path));
    return !(head instanceof InputError) && mayHoldRows(head);
  };
  return folders
    .filter((folder) =>
      folder.pathsOf(folder.sqlFiles.filter((name) => isThorough || name === 'policy.sql')).some(holdsRows),
    )
    .map((folder) => ({ layout: 'folder', root: folder.path, files: folder.pathsOf(folder.sqlFiles) }));
}
