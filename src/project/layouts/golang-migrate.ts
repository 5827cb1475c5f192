import type { Layout } from '../history.js';
import { folderHistory } from '../migration-folder.js';
import { byNumber, isNumbered } from '../order.js';

export const golangMigrate: Layout = (folder) => {
  const numbered = folder.sqlFiles.filter(isNumbered);
  const ups = numbered.filter((name) => /^\d+_.*\.up\.sql$/.test(name));
  if (ups.length === 0 || !numbered.every((name) => /\.(up|down)\.sql$/.test(name))) return undefined;
  return folderHistory('golang-migrate', folder, ups.sort(byNumber));
};
