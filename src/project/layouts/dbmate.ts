import type { Layout } from '../history.js';
import { folderHistory, hasMarker } from '../migration-folder.js';
import { isNumbered } from '../order.js';

/** dbmate sorts by name, not by number. */
export const dbmate: Layout = (folder, disk) => {
  if (!hasMarker(folder, /^--\s*migrate:up(?!\S)/m, disk)) return undefined;
  return folderHistory('dbmate', folder, folder.sqlFiles.filter(isNumbered));
};
