import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'jsonc-parser';
import { filesIn, skim } from './files.js';

export type Json = Readonly<Record<string, unknown>>;

export interface Package {
  /** Absolute. */
  readonly folder: string;
  /** Empty for a project that has no package.json. */
  readonly manifest: Json;
  readonly dependencies: ReadonlySet<string>;
}

const APP_CONFIG = /^(next|nuxt|astro|svelte|remix|vite)\.config\.\w+$/;
const DEPENDENCY_KEYS = ['dependencies', 'devDependencies', 'peerDependencies'];

export const objectIn = (value: unknown): Json => (typeof value === 'object' && value !== null ? (value as Json) : {});

/** Whatever can be read of a JSON file, which may have comments. */
export const readJson = (path: string): Json => objectIn(parseOrNothing(Buffer.from(skim(path), 'latin1').toString()));

function parseOrNothing(text: string): unknown {
  try {
    return parse(text);
  } catch {
    // Nesting too deep for the stack.
    return undefined;
  }
}

/** The packages of a repository: the one that each file is in, and the workspace's by name. */
export class Packages {
  private readonly nearest = new Map<string, Package>();
  private names: Map<unknown, Package> | undefined;

  constructor(
    /** Where a package is taken to be if no package.json is at or above them. */
    private readonly roots: readonly string[] = [],
    private readonly manifests: readonly string[] = [],
    private readonly folders: ReadonlyMap<string, readonly string[]> = new Map(),
  ) {}

  hasFile(folder: string, name: string): boolean {
    return this.filesIn(folder).includes(name);
  }

  private filesIn(folder: string): readonly string[] {
    return this.folders.get(folder) ?? filesIn(folder);
  }

  get all(): Package[] {
    return this.manifests.map((path) => this.of(path));
  }

  of(path: string): Package {
    return this.around(dirname(path));
  }

  around(folder: string): Package {
    const known = this.nearest.get(folder) ?? this.find(folder);
    this.nearest.set(folder, known);
    return known;
  }

  named(name: string): Package | undefined {
    return (this.names ??= new Map(this.all.map((each) => [each.manifest.name, each]))).get(name);
  }

  /** It, and the workspace's packages that it depends on, however indirectly. */
  usedBy(start: Package): Set<Package> {
    const used = new Set([start]);
    for (const { dependencies } of used) for (const name of dependencies) used.add(this.named(name) ?? start);
    return used;
  }

  private find(folder: string): Package {
    if (this.hasFile(folder, 'package.json')) {
      const manifest = readJson(join(folder, 'package.json'));
      const dependencies = new Set(DEPENDENCY_KEYS.flatMap((key) => Object.keys(objectIn(manifest[key]))));
      return { folder, manifest, dependencies };
    }
    const isTop =
      dirname(folder) === folder || (!this.folders.has(dirname(folder)) && existsSync(join(folder, '.git')));
    const above = isTop ? undefined : this.around(dirname(folder));
    // Nx and the like keep one package.json for all their apps.
    const isOwn =
      !above ||
      this.filesIn(folder).some((name) => APP_CONFIG.test(name)) ||
      (this.roots.includes(folder) && Object.keys(above.manifest).length === 0);
    return isOwn ? { folder, manifest: {}, dependencies: new Set() } : above;
  }
}
