// Which database each file of an application talks to.
import { basename, dirname, join, resolve } from 'node:path';
import type { AppDatabase } from '../../analysis/clients/application.js';
import { frameworkOf } from '../../app/bundles/frameworks.js';
import type { Package, Packages } from '../../app/packages.js';
import { isFile, isFolder, isInside } from '../../project/paths.js';

export interface Candidate extends AppDatabase {
  /** Its folder or first file, from `cwd`. */
  readonly path: string;
}

/**
 * In turn: the database in the file's own package; in a package that it depends on; in the nearest package around it;
 * the only one of the repository, unless that is another app's. Where the first of these that has any has several,
 * the answer is not known.
 */
export function databaseFinder(
  candidates: readonly Candidate[],
  packages: Packages,
  cwd: string,
): (path: string) => AppDatabase | undefined {
  const homes = candidates.map((database) => {
    const path = resolve(cwd, database.path);
    const owner = packages.around(isFile(path) ? dirname(path) : path);
    return { database, path, owner };
  });
  const choose = (own: Package) => {
    const used = packages.usedBy(own);
    const around = homes.filter(({ owner }) => isInside(own.folder, owner.folder));
    const deepest = Math.max(...around.map(({ owner }) => owner.folder.length));
    // It has a Supabase project of its own, whose SQL is not at hand.
    const isApart =
      ['config.toml', 'functions'].some((name) => isThere(join(own.folder, 'supabase', name))) &&
      frameworkOf(own) !== undefined;
    const shared = [
      homes.filter(({ owner }) => used.has(owner)),
      around.filter(({ owner }) => owner.folder.length === deepest && !isSample(own, owner)),
      homes.length === 1 && around.length === 0
        ? homes.filter(({ owner }) => !frameworkOf(owner) && !isSample(own, owner))
        : [],
    ];
    return (
      [homes.filter(({ owner }) => owner === own), ...(isApart ? [] : shared)].find((each) => each.length > 0) ?? []
    );
  };
  const known = new Map<Package, typeof homes>();
  return (path) => {
    const own = packages.of(path);
    const found = known.get(own) ?? choose(own);
    known.set(own, found);
    if (found.length < 2) return found[0]?.database;
    // Within one package: the Supabase project whose parent holds the file, else the only Supabase project.
    const projects = found.filter((home) => basename(home.path) === 'supabase');
    const near = projects
      .filter((home) => isInside(path, dirname(home.path)))
      .sort((a, b) => b.path.length - a.path.length);
    return (near[0] ?? (projects.length === 1 ? projects[0] : undefined))?.database;
  };
}

const isThere = (path: string) => isFile(path) || isFolder(path);

/** An example or a template beside the product has a database of its own. */
function isSample(own: Package, other: Package): boolean {
  const samples = ({ folder }: Package) =>
    folder.match(/[\\/](examples?|templates?|samples?|starters?|demos?)(?=[\\/]|$)/g)?.length ?? 0;
  return samples(own) !== samples(other);
}
