import type { Dirent } from 'node:fs';
import { basename, join } from 'node:path';
import { isHidden, isSql } from './names.js';
import { byBytes } from './order.js';
import { isFolder } from './paths.js';

/** The names in one folder. */
export class Folder {
  readonly name: string;
  readonly files: readonly string[];
  /** In byte order. */
  readonly sqlFiles: readonly string[];
  /** With links to folders, without hidden ones. */
  readonly subfolders: readonly string[];
  readonly links: ReadonlySet<string>;

  constructor(
    readonly path: string,
    entries: readonly Dirent[],
  ) {
    const files: string[] = [];
    const subfolders: string[] = [];
    const links = new Set<string>();
    for (const entry of entries) {
      const { name } = entry;
      if (entry.isSymbolicLink()) links.add(name);
      if (entry.isDirectory() || (links.has(name) && isFolder(join(path, name)))) subfolders.push(name);
      // A broken link stays, so that reading it fails aloud.
      else if (entry.isFile() || links.has(name)) files.push(name);
    }
    this.name = basename(path);
    this.files = files;
    this.sqlFiles = files.filter(isSql).sort(byBytes);
    this.subfolders = subfolders.filter((name) => !isHidden(name)).sort();
    this.links = links;
  }

  pathOf(name: string): string {
    return join(this.path, name);
  }

  pathsOf(names: readonly string[]): string[] {
    return names.map((name) => this.pathOf(name));
  }
}
