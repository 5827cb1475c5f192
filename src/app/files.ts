// Finds an application's files and picks those worth parsing. Nothing here loads the JavaScript parser.
import { closeSync, existsSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { decode } from '../source/decode.js';

const NEVER_SOURCE = /^(node_modules|bower_components|vendor|venv|site-packages|__pycache__|dist|coverage|\..*)$/;
const SCRIPT = /\.[cm]?[jt]sx?$/;
const GENERATED = /\.(d\.[cm]?ts|min\.js)$/;
const TEST_FOLDER = /^(tests?|__tests__|__mocks__|specs?|e2e|testdata|fixtures?|__fixtures__)$/i;
const TEST_FILE = /\.(test|spec|stories)\.\w+$/;
/** A larger file is a bundle or a data set. */
const LARGEST_FILE = 4 * 1024 * 1024;

export const isScript = (path: string): boolean => SCRIPT.test(path) && !GENERATED.test(path);
export const isDeclaration = (path: string): boolean => /\.d\.[cm]?ts$/.test(path);

/** Whether a search from `root` would pass over it as a test. */
export function isTest(path: string, root: string): boolean {
  return (
    TEST_FILE.test(path) ||
    relative(root, dirname(path))
      .split(sep)
      .some((name) => TEST_FOLDER.test(name))
  );
}

interface IgnoreFile {
  /** With its closing separator. */
  readonly folder: string;
  readonly patterns: Ignore;
}

/** The names in a folder. Those of links are also under `files` or `subfolders`, or under neither. */
export interface Listing {
  readonly files: readonly string[];
  readonly subfolders: readonly string[];
  readonly links: ReadonlySet<string>;
}

/**
 * The absolute paths of the wanted files under a folder, in a fixed order. Left out are what .gitignore files name,
 * dependencies, hidden folders, tests and links. `list` lets a run read each folder only once.
 */
export function findFiles(
  root: string,
  isWanted: (name: string) => boolean,
  list: (folder: string) => Listing = listingOf,
): string[] {
  const found: string[] = [];
  const visit = (folder: string, inherited: readonly IgnoreFile[]): void => {
    const { files, subfolders, links } = orEmpty(() => list(folder));
    const ignores = files.includes('.gitignore') ? [...inherited, ignoreFileIn(folder)] : inherited;
    const pathOf = (name: string) => (folder.endsWith(sep) ? folder + name : folder + sep + name);
    for (const name of files.filter(isWanted).sort())
      if (!links.has(name) && !TEST_FILE.test(name) && !isIgnored(pathOf(name), ignores)) found.push(pathOf(name));
    for (const name of subfolders.toSorted()) {
      const isSource = !links.has(name) && !NEVER_SOURCE.test(name) && !TEST_FOLDER.test(name);
      if (isSource && !isIgnored(pathOf(name) + sep, ignores)) visit(pathOf(name), ignores);
    }
  };
  const above = foldersAbove(root).map(ignoreFileIn);
  // A folder that was asked for is read even if git ignores it.
  visit(root, isIgnored(root + sep, above) ? [] : above);
  return found;
}

let buffer: Buffer | undefined;

/** A file's bytes as text that is fit only for looking for ASCII words. Empty if it is unreadable or too large. */
export function skim(path: string, onError?: (error: unknown) => void): string {
  buffer ??= Buffer.allocUnsafe(LARGEST_FILE + 1);
  let descriptor: number | undefined;
  try {
    const length = readSync((descriptor = openSync(path, 'r')), buffer);
    return skimmed(buffer.subarray(0, length));
  } catch (error) {
    onError?.(error);
    return '';
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function skimmed(bytes: Buffer): string {
  if (bytes.length > LARGEST_FILE) return '';
  const isUtf16 = bytes.subarray(0, 4).includes(0) || (bytes[0] ?? 0) >= 0xfe;
  return isUtf16 ? decode(bytes) : bytes.toString('latin1');
}

/** Whether it is a plain file, or a link to one. */
export function isOnDisk(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

export const filesIn = (folder: string): readonly string[] => orEmpty(() => listingOf(folder)).files;

function listingOf(folder: string): Listing {
  const entries = readdirSync(folder, { withFileTypes: true });
  return {
    files: entries.filter((entry) => entry.isFile()).map(({ name }) => name),
    subfolders: entries.filter((entry) => entry.isDirectory()).map(({ name }) => name),
    links: new Set(),
  };
}

function orEmpty(list: () => Listing): Listing {
  try {
    return list();
  } catch {
    return { files: [], subfolders: [], links: new Set() };
  }
}

function ignoreFileIn(folder: string): IgnoreFile {
  const text = Buffer.from(skim(join(folder, '.gitignore')), 'latin1').toString();
  const patterns = ignore({ ignorecase: false, allowRelativePaths: true }).add(text);
  return { folder: folder.endsWith(sep) ? folder : folder + sep, patterns };
}

/** The nearest .gitignore that speaks of a path decides. */
function isIgnored(path: string, ignores: readonly IgnoreFile[]): boolean {
  for (const { folder, patterns } of ignores.toReversed()) {
    const { ignored, unignored } = patterns.test(path.slice(folder.length).replaceAll(sep, '/'));
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** From the root of its repository down to its parent; none outside a repository. */
function foldersAbove(folder: string): string[] {
  const above: string[] = [];
  for (let each = folder; !existsSync(join(each, '.git')); each = dirname(each)) {
    if (dirname(each) === each) return [];
    above.unshift(dirname(each));
  }
  return above;
}
