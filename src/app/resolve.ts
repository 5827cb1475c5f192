import { dirname, resolve, sep } from 'node:path';
import { Aliases } from './aliases.js';
import { isOnDisk } from './files.js';
import { Packages } from './packages.js';

const EXTENSIONS = ['.ts', '.tsx', '.js', '.jsx', '.mts', '.cts', '.mjs', '.cjs', '.json', '.vue'];
/** React Native has a file for each platform in place of one for all. */
const PLATFORMS = ['.native', '.ios', '.android', '.web'].flatMap((each) =>
  EXTENSIONS.slice(0, 4).map((ending) => each + ending),
);
const ENDINGS = ['', ...EXTENSIONS, ...EXTENSIONS.map((ending) => `${sep}index${ending}`), ...PLATFORMS];

/** Finds the project's own file that an import names, as TypeScript and bundlers do. Installed packages are not followed. */
export class Resolver {
  private readonly aliases: Aliases;
  private readonly bare = new Map<object, Map<string, string | undefined>>();
  private readonly files = new Map<string, string | undefined>();

  constructor(
    packages = new Packages(),
    private readonly isFile: (path: string) => boolean = isOnDisk,
  ) {
    this.aliases = new Aliases(packages);
  }

  /** Both paths are absolute. */
  resolve(specifier: string, from: string): string | undefined {
    return this.resolveIn(dirname(from), specifier);
  }

  resolveIn(folder: string, specifier: string): string | undefined {
    if (/^\.\.?($|\/)/.test(specifier)) return this.fileAt(resolve(folder, specifier));
    const scope = this.aliases.scopeOf(folder);
    const known = this.bare.get(scope) ?? new Map<string, string | undefined>();
    this.bare.set(scope, known);
    if (known.has(specifier)) return known.get(specifier);
    let found: string | undefined;
    for (const base of this.aliases.targetsOf(specifier, folder)) {
      found = this.fileAt(base);
      if (found !== undefined) break;
    }
    known.set(specifier, found);
    return found;
  }

  /** The file that an absolute path stands for, which may lack its extension. */
  fileAt(base: string): string | undefined {
    if (!this.files.has(base))
      this.files.set(base, base.includes(`${sep}node_modules${sep}`) ? undefined : this.find(base));
    return this.files.get(base);
  }

  private find(base: string): string | undefined {
    // TypeScript source is imported by the name of its output.
    const sources = /\.[cm]?jsx?$/.test(base) ? ['ts', 'tsx'].map((ending) => base.replace(/jsx?$/, ending)) : [];
    const source = sources.find(this.isFile);
    const ending = source ?? ENDINGS.find((each) => this.isFile(base + each));
    return source ?? (ending === undefined ? undefined : base + ending);
  }
}
