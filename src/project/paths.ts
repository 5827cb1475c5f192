import { existsSync, lstatSync, realpathSync, statSync, type Stats } from 'node:fs';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';

export const isFile = (path: string): boolean => statOf(path)?.isFile() ?? false;
export const isFolder = (path: string): boolean => statOf(path)?.isDirectory() ?? false;

/** A link that leads nowhere, or round in a loop. */
export function isBrokenLink(path: string): boolean {
  try {
    return (lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ?? false) && !existsSync(path);
  } catch {
    return false;
  }
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** The path with its links resolved, or as given where it leads nowhere. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

/** A folder is inside itself. */
export function isInside(path: string, folder: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** A folder and those above it, nearest first, up to the root of its repository. */
export function upwardsFrom(folder: string): string[] {
  const isTop = dirname(folder) === folder || isRepository(folder);
  return isTop ? [folder] : [folder, ...upwardsFrom(dirname(folder))];
}

/** The nearest file with one of these names, in a folder or above it. */
export function findUpwards(folder: string, names: readonly string[]): string | undefined {
  return upwardsFrom(folder)
    .flatMap((above) => names.map((name) => join(above, name)))
    .find(isFile);
}

export const repositoryOf = (folder: string): string | undefined => upwardsFrom(folder).find(isRepository);

export const isRepository = (folder: string): boolean => existsSync(join(folder, '.git'));
