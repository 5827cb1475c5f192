import { basename, dirname } from 'node:path';
import type { Layout } from '../history.js';
import { folderHistory, nestedFiles } from '../migration-folder.js';
import { isFile } from '../paths.js';

const LOCK = 'migration_lock.toml';

export const prisma: Layout = (folder, disk) => {
  const hasLock = folder.files.includes(LOCK);
  if (!hasLock && folder.name !== 'migrations') return undefined;
  const schema = folder.pathOf('../schema.prisma');
  if (!hasLock && !isFile(schema) && basename(dirname(folder.path)) !== 'prisma') return undefined;
  const names = nestedFiles(folder, 'migration.sql', disk);
  if (names.length === 0) return undefined;

  const datasource = () => (isFile(schema) ? /^\s*datasource\s[^}]*/m.exec(disk.file(schema).text)?.[0] : undefined);
  const settings = hasLock ? disk.file(folder.pathOf(LOCK)).text : datasource();
  const dialect = /\bprovider\s*=\s*"([^"]+)"/.exec(settings ?? '')?.[1];
  return { ...folderHistory('prisma', folder, names), dialect };
};
