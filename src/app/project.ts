import { Bundle } from './bundles/bundle.js';
import { Roles } from './bundles/roles.js';
import { Codebase } from './codebase.js';
import { Packages } from './packages.js';
import { Resolver } from './resolve.js';
import type { Sources } from './sources.js';
import { Tracer } from './trace/tracer.js';
import { Tree } from './tree.js';

/** An application's source, with the means to ask about it. A file is parsed only when a question needs it. */
export class AppProject {
  readonly packages: Packages;
  readonly resolver: Resolver;
  readonly codebase: Codebase;
  readonly roles: Roles;
  readonly tracer: Tracer;
  readonly browser: Bundle;
  readonly server: Bundle;

  /** With `unsaved`, the texts of an editor, `sources` are only some of the files, and imports are looked up on disk. */
  constructor(
    readonly sources: Sources,
    cwd: string,
    unsaved?: ReadonlyMap<string, string>,
  ) {
    this.packages = new Packages(sources.roots, sources.manifests, sources.folders);
    this.resolver = new Resolver(this.packages, unsaved ? undefined : (path) => sources.code.has(path));
    this.codebase = new Codebase(cwd, this.resolver, unsaved);
    this.roles = new Roles(sources, this.packages, this.resolver);
    this.tracer = new Tracer(this.codebase);
    this.browser = new Bundle('browser', sources, this.roles, this.codebase, this.resolver);
    this.server = new Bundle('server', sources, this.roles, this.codebase, this.resolver);
  }

  /** The files whose skimmed text passes a test. */
  pathsWhere(test: (text: string, path: string) => boolean): string[] {
    return [...this.sources.code].filter(([path, text]) => test(text, path)).map(([path]) => path);
  }

  /** Of those that parse. */
  treesOf(paths: readonly string[]): Tree[] {
    return paths.flatMap((path) => this.codebase.module(path) ?? []).map((module) => Tree.of(module));
  }
}
