import { basename, dirname } from 'node:path';
import type { Disk } from '../disk.js';
import type { Folder } from '../folder.js';
import type { Layout } from '../history.js';
import { nestedFiles } from '../migration-folder.js';
import { isDownFile, isMigrationsFolder, isPostgres } from '../names.js';
import { byBytes, byNumber, isNumbered } from '../order.js';

const SHORT_UNPADDED_NUMBER = /^(0|[1-9]\d{0,3})\D/;
const INNER_FOLDER = /^(sqls?|up|default)$/;

/** A folder that by its name holds migrations, of no tool in particular. */
export const plain: Layout = (folder, disk) => {
  const isInner =
    (INNER_FOLDER.test(folder.name) || isPostgres(folder.name)) && isMigrationsFolder(basename(dirname(folder.path)));
  if (!isMigrationsFolder(folder.name) && !isInner) return undefined;
  const files = folder.pathsOf(plainFiles(folder, disk));
  return files.length > 0 ? { layout: 'folder', root: folder.path, files, owns: [folder.path] } : undefined;
};

export function plainFiles(folder: Folder, disk: Disk): string[] {
  const names = [
    ...folder.sqlFiles.filter((name) => !isDownFile(name, folder.sqlFiles)),
    ...['migration.sql', 'up.sql'].flatMap((file) => nestedFiles(folder, file, disk)),
  ];
  return inPlainOrder(names);
}

export function inPlainOrder(names: string[]): string[] {
  const isCounted = names.filter(isNumbered).every((name) => SHORT_UNPADDED_NUMBER.test(name));
  return names.sort(isCounted ? byNumber : byBytes);
}
