// Finds an application's files and picks those worth parsing. Nothing here loads the JavaScript parser.
import { type Dirent, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';

const NEVER_SOURCE = /^(node_modules|bower_components|vendor|venv|site-packages|__pycache__|dist|coverage|\..*)$/;
const SCRIPT = /\.[cm]?[jt]sx?$/;
const GENERATED = /\.(d\.[cm]?ts|min\.js)$/;
const TEST_FOLDER = /^(tests?|__tests__|__mocks__|specs?|e2e|testdata|fixtures?|__fixtures__)$/i;
const TEST_FILE = /\.(test|spec|stories)\.\w+$/;
/** A larger file is a bundle or a data set. */
const LARGEST_FILE = 4 * 1024 * 1024;

export const isScript = (path: string): boolean => SCRIPT.test(path) && !GENERATED.test(path);

interface IgnoreFile {
  /** With its closing separator. */
  readonly folder: string;
  readonly patterns: Ignore;
}

/**
 * The absolute paths of the wanted files under a folder, in a fixed order. Left out are what .gitignore files name,
 * dependencies, hidden folders, tests and links.
 */
export function findFiles(root: string, isWanted: (name: string) => boolean): string[] {
  const found: string[] = [];
  const visit = (folder: string, inherited: readonly IgnoreFile[]): void => {
    const entries = entriesOf(folder);
    const ignores = entries.some(({ name }) => name === '.gitignore')
      ? [...inherited, ignoreFileIn(folder)]
      : inherited;
    for (const entry of entries) {
      const { name } = entry;
      const path = folder.endsWith(sep) ? folder + name : folder + sep + name;
      if (entry.isDirectory()) {
        if (!NEVER_SOURCE.test(name) && !TEST_FOLDER.test(name) && !isIgnored(path + sep, ignores))
          visit(path, ignores);
      } else if (entry.isFile() && isWanted(name) && !TEST_FILE.test(name) && !isIgnored(path, ignores))
        found.push(path);
    }
  };
  const above = foldersAbove(root).map(ignoreFileIn);
  // A folder that was asked for is read even if git ignores it.
  visit(root, isIgnored(root + sep, above) ? [] : above);
  return found;
}

/** A file's bytes as text that is fit only for looking for ASCII words. Empty if it is unreadable or too large. */
export function skim(path: string): string {
  try {
    if (statSync(path).size > LARGEST_FILE) return '';
    const bytes = readFileSync(path);
    return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'latin1');
  } catch {
    return '';
  }
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch {
    return [];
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
