import { statSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { createPathsMatcher, getTsconfig, type PathsMatcher } from 'get-tsconfig';

const EXTENSIONS = ['.ts', '.tsx', '.mts', '.cts', '.js', '.jsx', '.mjs', '.cjs', '.json'];

/** Finds the project's own file that an import names, as TypeScript and bundlers do. Packages are not followed. */
export class Resolver {
  private readonly matchers = new Map<string, PathsMatcher | null>();
  private readonly configs = new Map<string, string>();

  /** Both paths are absolute. */
  resolve(specifier: string, from: string): string | undefined {
    const folder = dirname(from);
    const bases = /^\.\.?($|\/)/.test(specifier) ? [resolve(folder, specifier)] : this.aliased(specifier, folder);
    return bases.flatMap(candidatesFor).find((path) => !path.split(sep).includes('node_modules') && isFile(path));
  }

  private aliased(specifier: string, folder: string): string[] {
    if (!this.matchers.has(folder)) this.matchers.set(folder, this.matcherFor(folder));
    return (this.matchers.get(folder)?.(specifier) ?? []).map((path) => resolve(path));
  }

  private matcherFor(folder: string): PathsMatcher | null {
    try {
      const config =
        getTsconfig(folder, 'tsconfig.json', this.configs) ?? getTsconfig(folder, 'jsconfig.json', this.configs);
      return config && createPathsMatcher(config);
    } catch {
      // A config that extends a package which is not installed. Its aliases stay unknown.
      return null;
    }
  }
}

function candidatesFor(base: string): string[] {
  // TypeScript source is imported by the name of its output.
  const sources = /\.[cm]?jsx?$/.test(base) ? ['ts', 'tsx'].map((ending) => base.replace(/jsx?$/, ending)) : [];
  return [
    ...sources,
    base,
    ...EXTENSIONS.map((extension) => base + extension),
    ...EXTENSIONS.map((extension) => join(base, `index${extension}`)),
  ];
}

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}
