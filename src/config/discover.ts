import { existsSync, lstatSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type ConfigDocument, readDocument } from './document.js';

const FILE_NAMES = ['safegres-lint.config.json', 'package.json'];

/** The config nearest to an absolute path, no higher than its repository's root. The path may be a file, or missing. */
export function nearestDocument(start: string, cwd: string): ConfigDocument | undefined {
  for (let folder = start; ; folder = dirname(folder)) {
    for (const name of FILE_NAMES) {
      const path = join(folder, name);
      const document = isListed(path) ? readDocument(path, cwd) : undefined;
      if (document) return document;
    }
    if (existsSync(join(folder, '.git')) || dirname(folder) === folder) return undefined;
  }
}

/** A broken link counts, so that reading it fails aloud. */
function isListed(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
}
