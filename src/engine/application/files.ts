// Finds application code. A run that has none worth checking loads no reader.
import { basename, resolve } from 'node:path';
import { findSources, isWorthChecking, type Sources } from '../../app/sources.js';
import type { Survey } from '../../app/survey.js';
import type { Disk } from '../../project/disk.js';
import { isMigrationsFolder } from '../../project/names.js';
import { isFolder } from '../../project/paths.js';

export const isSqlFolderName = (name: string): boolean => isMigrationsFolder(name) || name === 'supabase';

export function findAppSources(paths: readonly string[], disk: Disk, survey: Survey): Sources | undefined {
  const holdsOnlySql = (folder: string) =>
    isSqlFolderName(basename(folder)) && !disk.folder(folder).files.includes('package.json');
  const roots = (paths.length > 0 ? paths : ['.'])
    .filter((path) => path !== '-')
    .map((path) => resolve(disk.cwd, path))
    .filter((path) => isFolder(path) && !holdsOnlySql(path));
  const sources = findSources(roots, survey);
  if (!isWorthChecking(sources)) return undefined;
  // So that the survey knows of those that cannot be read.
  for (const path of sources.envFiles) survey.skimOnce(path);
  return sources;
}
