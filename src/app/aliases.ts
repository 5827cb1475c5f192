// What a bare import may stand for. Nothing needs to be installed or built: a config that is missing is passed over.
import { dirname, join, resolve } from 'node:path';
import { type Json, objectIn, type Package, type Packages, readJson } from './packages.js';

interface PathSettings {
  readonly baseUrl?: string | undefined;
  readonly paths?: { readonly folder: string; readonly patterns: Json } | undefined;
}

/** Frameworks set these in configs that are code, or that exist only after a build. */
const USUAL_ALIASES: Json = {
  '@/*': ['src/*', 'app/*', '*'],
  '~/*': ['app/*', 'src/*', '*'],
  '~~/*': ['*'],
  '@@/*': ['*'],
  '#shared/*': ['shared/*'],
  $lib: ['src/lib'],
  '$lib/*': ['src/lib/*'],
};
const DEEPEST_EXTENDS = 8;

export class Aliases {
  private readonly settings = new Map<string, readonly PathSettings[]>();

  constructor(private readonly packages: Packages) {}

  /** The same for all the folders in which bare imports mean the same. */
  scopeOf(folder: string): readonly PathSettings[] {
    const known = this.settings.get(folder) ?? this.read(folder);
    this.settings.set(folder, known);
    return known;
  }

  /** Absolute paths that may lack an extension, the likeliest first. */
  *targetsOf(specifier: string, folder: string): Generator<string> {
    for (const { baseUrl, paths } of this.scopeOf(folder)) {
      if (paths) yield* substitute(specifier, paths.patterns).map((path) => resolve(baseUrl ?? paths.folder, path));
      if (baseUrl !== undefined) yield resolve(baseUrl, specifier);
    }
    const own = this.packages.around(folder);
    for (const patterns of [objectIn(own.manifest.imports), USUAL_ALIASES])
      yield* substitute(specifier, patterns).map((path) => resolve(own.folder, path));
    yield* this.inWorkspace(specifier);
  }

  private inWorkspace(specifier: string): string[] {
    const [, name = '', rest = ''] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(specifier) ?? [];
    const target = this.packages.named(name);
    return target ? entriesOf(target, `.${rest}`).map((path) => resolve(target.folder, path)) : [];
  }

  private read(folder: string): readonly PathSettings[] {
    const name = ['tsconfig.json', 'jsconfig.json'].find((each) => this.packages.hasFile(folder, each));
    if (name === undefined) {
      if (dirname(folder) === folder) return [];
      const above = this.scopeOf(dirname(folder));
      return this.packages.around(folder).folder === folder ? [...above] : above;
    }
    // Vite's templates keep their settings in configs that the main one only refers to.
    const references = Object.values(objectIn(readJson(join(folder, name)).references)).flatMap(textsIn);
    return [name, ...references.filter((each) => each.endsWith('.json'))].map((each) =>
      this.settingsIn(resolve(folder, each), 0),
    );
  }

  private settingsIn(path: string, depth: number): PathSettings {
    const folder = dirname(path);
    const config = readJson(path);
    const { baseUrl, paths } = objectIn(config.compilerOptions);
    const parents = (depth < DEEPEST_EXTENDS ? textsIn(config.extends) : [])
      .flatMap((name) => [resolve(folder, name), resolve(folder, 'node_modules', name), ...this.inWorkspace(name)])
      .map((parent) => this.settingsIn(parent.endsWith('.json') ? parent : `${parent}.json`, depth + 1));
    return {
      baseUrl:
        typeof baseUrl === 'string' ? resolve(folder, baseUrl) : parents.findLast((each) => each.baseUrl)?.baseUrl,
      paths: paths ? { folder, patterns: objectIn(paths) } : parents.findLast((each) => each.paths)?.paths,
    };
  }
}

/** A package that is built names its output, and its source mostly mirrors that. */
function entriesOf({ manifest }: Package, subpath: string): string[] {
  const { exports } = manifest;
  const bySubpath = Object.keys(objectIn(exports)).some((key) => key.startsWith('.'));
  const named = [
    ...substitute(subpath, bySubpath ? objectIn(exports) : { '.': exports }),
    ...(subpath === '.' ? textsIn([manifest.module, manifest.main]) : []),
  ].filter((path) => !/\.d\.[cm]?ts$/.test(path));
  const sources = named.map((path) =>
    path.replace(/^(\.\/)?(dist|build|lib)\/(src\/)?/, 'src/').replace(/\.[cm]?js$/, ''),
  );
  return [...named, ...sources, subpath, join('src', subpath)];
}

/** By patterns with one `*`, as in `paths` and `exports`. The most specific comes first. */
function substitute(name: string, patterns: Json): string[] {
  const fixedLength = (pattern: string) => (pattern.includes('*') ? pattern.indexOf('*') : name.length + 1);
  return Object.keys(patterns)
    .filter((pattern) => name.startsWith(pattern.slice(0, fixedLength(pattern))))
    .sort((a, b) => fixedLength(b) - fixedLength(a))
    .flatMap((pattern) => {
      const [before = '', after] = pattern.split('*');
      if (after === undefined ? name !== pattern : !name.endsWith(after)) return [];
      const middle = name.slice(before.length, name.length - (after ?? '').length);
      return textsIn(patterns[pattern]).map((target) => target.replace('*', () => middle));
    });
}

function textsIn(value: unknown): string[] {
  return typeof value === 'string' ? [value] : Object.values(objectIn(value)).flatMap(textsIn);
}
