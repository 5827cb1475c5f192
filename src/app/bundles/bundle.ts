// Which code ends up on one side, browser or server. A cheap reading of the text finds the imports that there may be;
// the parser then confirms only those that a finding would rest on.
import type { Node } from 'oxc-parser';
import type { Span } from '../../source/source-file.js';
import type { Codebase } from '../codebase.js';
import type { Resolver } from '../resolve.js';
import type { Sources } from '../sources.js';
import { EVERYTHING, type Link, linksOf } from '../trace/links.js';
import { nameOf, Tree } from '../tree.js';
import type { Roles, Side } from './roles.js';
import { importsIn } from './skimmed-imports.js';
import { type Dependents, dependentsOf, methodsAround, usesOf } from './uses.js';

/** How a side comes to have a module. */
export interface Chain {
  /** As shown in reports. */
  readonly entry: string;
  /** Completes a sentence that begins with the entry. */
  readonly why: string;
  /** From the entry's import to that of the module. */
  readonly imports: readonly Span[];
}

interface User {
  readonly tree: Tree;
  readonly dependents: Dependents;
  readonly imports: readonly Span[];
}

const TAKES_ALL = /\*\s*(as|from)\b|\b(import|require)\s*\(/;

export class Bundle {
  private knownImporters: Map<string, Set<string>> | undefined;
  private readonly naming = new Map<string, string[]>();
  private readonly chains = new Map<Tree, Chain | undefined>();

  constructor(
    private readonly side: Side,
    private readonly sources: Sources,
    private readonly roles: Roles,
    private readonly codebase: Codebase,
    private readonly resolver: Resolver,
  ) {}

  /** False only for a file that is surely not on this side. It parses nothing. */
  mayHold(path: string): boolean {
    return this.importers.has(path) && this.roles.of(path).closedTo !== this.side;
  }

  /** The files on this side that may import one, also one that is closed to it. */
  mayImport(path: string): string[] {
    return [...(this.importers.get(path) ?? [])];
  }

  /** Whether these nodes are still in their module when it is compiled for this side. */
  keeps(nodes: readonly Node[], tree: Tree): boolean {
    return nodes.length > 0 && this.survives(dependentsOf(nodes, tree), tree);
  }

  /** The shortest way in which this side loads a module. */
  chainTo(target: Tree): Chain | undefined {
    if (!this.chains.has(target)) this.chains.set(target, this.search(target));
    return this.chains.get(target);
  }

  /** The shortest way in which this side uses a piece of code, and does not merely load the module around it. */
  chainToUse(nodes: readonly Node[], target: Tree): Chain | undefined {
    if (!this.mayHold(target.module.path)) return undefined;
    for (const { tree, dependents, imports } of this.usersOf(nodes, target)) {
      const loading = dependents.atLoad || this.entryAt(tree) ? this.chainTo(tree) : undefined;
      if (loading) return { ...loading, imports: [...loading.imports, ...imports] };
    }
    return undefined;
  }

  /** Nearest first. An importer is parsed only when those before it have not given the answer. */
  private *usersOf(nodes: readonly Node[], target: Tree): Generator<User> {
    const own = this.liveDependents(nodes, target);
    const queue: User[] = own ? [{ tree: target, dependents: own, imports: [] }] : [];
    const seen = new Map<Tree, Set<string>>();
    yield* queue;
    for (const { tree, dependents, imports } of queue) {
      const followed = seen.get(tree) ?? new Set();
      const exports = [...dependents.exports].filter((name) => followed.size < followed.add(name).size);
      seen.set(tree, followed);
      for (const { importer, link } of this.linksTo(tree, (path) => this.mayTake(exports, path))) {
        const names = link.names.filter(({ imported }) => imported === EVERYTHING || exports.includes(imported));
        if (names.length === 0) continue;
        const further =
          link.kind === 'reexport'
            ? this.passedOn(
                names.flatMap(({ as }) => (as === EVERYTHING ? exports : as)),
                importer,
              )
            : this.liveDependents(usesOf(link, importer, names), importer);
        if (!further) continue;
        queue.push({ tree: importer, dependents: further, imports: [link.at, ...imports] });
        yield* queue.slice(-1);
      }
    }
  }

  /** Whether a file's text lets it import one of these exports. */
  mayTake(exports: readonly string[], path: string): boolean {
    const text = this.sources.code.get(path) ?? '';
    return (
      exports.length > 0 && (exports.some((name) => name === 'default' || text.includes(name)) || TAKES_ALL.test(text))
    );
  }

  private liveDependents(nodes: readonly Node[], tree: Tree): Dependents | undefined {
    const live = nodes.filter((node) => this.mayRun(node, tree));
    const dependents = dependentsOf(live, tree, (node) => this.mayRun(node, tree));
    return live.length > 0 && this.survives(dependents, tree) ? dependents : undefined;
  }

  private passedOn(names: readonly string[], tree: Tree): Dependents | undefined {
    const dependents = { exports: new Set(names), atLoad: false, onServer: false };
    return this.survives(dependents, tree) ? dependents : undefined;
  }

  /** The imports of a module by files that may be on this side. */
  *linksTo(
    { module: { path } }: Tree,
    isWanted: (importer: string) => boolean = () => true,
  ): Generator<{ importer: Tree; link: Link }> {
    for (const each of this.mayImport(path).filter(isWanted)) {
      const module = this.codebase.module(each);
      if (!module) continue;
      const importer = Tree.of(module);
      for (const link of linksOf(importer).imports)
        if (this.resolver.resolve(link.specifier, each) === path) yield { importer, link };
    }
  }

  /** False for a method whose name no code on this side mentions. */
  private mayRun(node: Node, tree: Tree, asked = new Set<string>()): boolean {
    if (this.entryAt(tree)) return true;
    return methodsAround(node, tree).every((name) => {
      if (asked.has(name)) return false;
      const isCall = (each: Node) => each.type === 'MemberExpression' && nameOf(each) === name;
      return (
        this.filesNaming(name).some((path) => path !== tree.module.path) ||
        tree.nodes.filter(isCall).some((each) => this.mayRun(each, tree, new Set([...asked, name])))
      );
    });
  }

  private filesNaming(name: string): string[] {
    const use = new RegExp(`\\.${name.replace(/\W/g, '\\$&')}\\b|\\b${name.replace(/\W/g, '\\$&')}\\s*[,}]`);
    const hasUse = (text = '') => text.includes(name) && use.test(text);
    const paths =
      this.naming.get(name) ??
      [...this.importers.keys()].filter((path) => this.mayHold(path) && hasUse(this.sources.code.get(path)));
    this.naming.set(name, paths);
    return paths;
  }

  private search(target: Tree): Chain | undefined {
    if (!this.mayHold(target.module.path)) return undefined;
    const own = this.entryAt(target);
    if (own) return { ...own, imports: [] };
    const reached = new Map<Tree, Span[]>([[target, []]]);
    for (const [tree, later] of reached) {
      for (const { importer, link } of this.linksTo(tree)) {
        const isKept =
          link.kind === 'reexport'
            ? this.passedOn(
                link.names.map(({ as }) => as),
                importer,
              )
            : this.keeps(usesOf(link, importer), importer);
        if (reached.has(importer) || !isKept) continue;
        const imports = [link.at, ...later];
        const entry = this.entryAt(importer);
        if (entry) return { ...entry, imports };
        reached.set(importer, imports);
      }
    }
    return undefined;
  }

  private survives({ exports, atLoad, onServer }: Dependents, { module }: Tree): boolean {
    const { stripped = [] } = this.roles.of(module.path);
    if (this.side === 'server' || atLoad || [...exports].some((name) => !stripped.includes(name))) return true;
    return !onServer && exports.size === 0;
  }

  private entryAt({ module }: Tree): Pick<Chain, 'entry' | 'why'> | undefined {
    const { entry } = this.roles.of(module.path);
    return entry?.side === this.side ? { entry: module.file.path, why: entry.why } : undefined;
  }

  private get importers(): Map<string, Set<string>> {
    if (this.knownImporters) return this.knownImporters;
    const { code } = this.sources;
    const entries = [...code.keys()].filter((path) => this.roles.of(path).entry?.side === this.side);
    const importers = new Map(entries.map((path) => [path, new Set<string>()]));
    for (const path of importers.keys()) {
      if (this.roles.of(path).closedTo === this.side) continue;
      for (const target of importsIn(code.get(path) ?? '', path, this.resolver))
        importers.set(target, (importers.get(target) ?? new Set<string>()).add(path));
    }
    return (this.knownImporters = importers);
  }
}
