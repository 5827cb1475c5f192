import { closeSync, openSync, readdirSync, readSync } from 'node:fs';
import { basename, relative, sep } from 'node:path';
import { decode } from '../source/decode.js';
import { causeOf, InputError } from '../source/input-error.js';
import { LARGEST_SQL, readBytes } from '../source/read.js';
import { SourceFile } from '../source/source-file.js';
import { Folder } from './folder.js';
import { isSql, isUnsearchedFolder } from './names.js';
import { realPath } from './paths.js';

const HEAD_BYTES = 16 * 1024;
const ENV_FILE = /^\.env($|\.(?!.*sql$))|\.env$/i;

/** Reads files and folders by absolute path. What fails is an InputError that names the path as reports do. */
export class Disk {
  private readonly folders = new Map<string, Folder>();

  constructor(readonly cwd: string) {}

  shown(path: string): string {
    return relative(this.cwd, path).split(sep).join('/') || '.';
  }

  folder(path: string): Folder {
    const folder =
      this.folders.get(path) ?? this.attempt(path, () => new Folder(path, readdirSync(path, { withFileTypes: true })));
    this.folders.set(path, folder);
    return folder;
  }

  subfolder(parent: Folder, name: string): Folder | undefined {
    return parent.subfolders.includes(name) ? this.folder(parent.pathOf(name)) : undefined;
  }

  /** A folder and all that are worth searching below it. Links are not followed. */
  tree(folder: Folder): Folder[] {
    const names = folder.subfolders.filter((name) => !isUnsearchedFolder(name) && !folder.links.has(name));
    return [folder, ...folder.pathsOf(names).flatMap((path) => this.tree(this.folder(path)))];
  }

  bytes(path: string): Uint8Array {
    return this.read(path, () => readBytes(path, LARGEST_SQL));
  }

  file(path: string): SourceFile {
    const largest = isSql(path) ? LARGEST_SQL : undefined;
    return this.read(path, () => new SourceFile(this.shown(path), decode(readBytes(path, largest))));
  }

  /** The start of a file, enough to tell which tool wrote it. */
  head(path: string): string {
    return this.read(path, () => {
      const buffer = Buffer.alloc(HEAD_BYTES);
      const descriptor = openSync(path, 'r');
      try {
        return decode(buffer.subarray(0, readSync(descriptor, buffer)));
      } finally {
        closeSync(descriptor);
      }
    });
  }

  attempt<T>(path: string, action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw new InputError(`Cannot read ${this.shown(path)}: ${causeOf(error)}.`);
    }
  }

  private read<T>(path: string, action: () => T): T {
    if (ENV_FILE.test(basename(realPath(path))))
      throw new InputError(`Will not read ${this.shown(path)}: it is an environment file, which may hold secrets.`);
    return this.attempt(path, action);
  }
}

/** For what is only looked at in passing: the error, in place of the result, if it cannot be read. */
export function tolerantly<T>(action: () => T): T | InputError {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}
