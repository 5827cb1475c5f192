// The modules that make a Supabase client for one side, and their imports from the other.
import { dirname, join, resolve } from 'node:path';
import type { Node } from 'oxc-parser';
import type { Span } from '../../source/source-file.js';
import type { Chain } from '../bundles/bundle.js';
import type { Side } from '../bundles/roles.js';
import { dependentsOf, usesOf } from '../bundles/uses.js';
import type { AppProject } from '../project.js';
import { EVERYTHING, linksOf } from '../trace/links.js';
import { nameOf, type Tree } from '../tree.js';

/** Import specifiers, or paths from `folder`. A list that is given replaces what would be inferred. */
export interface ClientPaths {
  readonly server?: readonly string[] | undefined;
  readonly browser?: readonly string[] | undefined;
  readonly folder: string;
}

export interface WrongImport {
  /** Where the importing code runs. The client is the other side's. */
  readonly side: Side;
  readonly specifier: string;
  /** The client's module cannot be compiled for that side. */
  readonly breaksBuild: boolean;
  readonly chain: Chain;
  readonly at: Span;
}

const FACTORIES: Record<Side, RegExp> = {
  server: /\bcreate(Server|ServerComponent|ServerAction|RouteHandler|PagesServer|Middleware)Client\b/,
  browser: /\bcreate(Browser|ClientComponent|PagesBrowser)Client\b/,
};
const USUAL_NAMES: Record<Side, RegExp> = {
  server: /supabase[\\/._-]?server\.[jt]sx?$/i,
  browser: /supabase[\\/._-]?browser\.[jt]sx?$/i,
};
const SERVER_MODULES = /^(next\/headers|server-only|\$env\/\w+\/private)$/;

export function findWrongImports(project: AppProject, paths: ClientPaths): WrongImport[] {
  return [...wrongOn('browser', 'server', project, paths), ...wrongOn('server', 'browser', project, paths)];
}

function* wrongOn(side: Side, other: Side, project: AppProject, paths: ClientPaths): Generator<WrongImport> {
  const bundle = project[side];
  const configured = paths[other]?.flatMap((name) => filesNamed(name, paths.folder, project));
  const mayMake = (text: string, path: string) =>
    text.includes('@supabase/') && (FACTORIES[other].test(text) || hasUsualName(other, path, project));
  const candidates = configured ?? project.pathsWhere(mayMake);
  const isSuspect = (path: string) => side === 'browser' || !project.browser.mayHold(path);
  for (const client of project.treesOf(candidates.filter((path) => bundle.mayImport(path).some(isSuspect)))) {
    const { program, path } = client.module;
    // Client code is meant to import server actions, and server code to import client components.
    if (program.body.some((each) => 'directive' in each && each.directive === 'use server') && side === 'browser')
      continue;
    const isServerBound =
      (side === 'browser' && project.roles.of(path).closedTo === side) ||
      linksOf(client).imports.some(({ kind, specifier }) => kind !== 'call' && SERVER_MODULES.test(specifier));
    // A module of the server's may use the browser's factory for a client that needs no session.
    if (!configured && side === 'server' && (isServerBound || hasUsualName(side, path, project))) continue;
    const makers = configured ? undefined : makersIn(client, other, hasUsualName(other, path, project));
    if (makers?.size === 0) continue;
    const breaksBuild = side === 'browser' && isServerBound;
    const mayUse = (each: string) => isSuspect(each) && (!makers || bundle.mayTake([...makers], each));
    for (const { importer, link } of bundle.linksTo(client, mayUse)) {
      const names = link.names.filter(
        ({ imported }) =>
          !makers ||
          makers.has(imported) ||
          (imported === EVERYTHING && importer.nodes.some((node) => makers.has(nameOf(node) ?? ''))),
      );
      const uses = names.length > 0 && link.kind !== 'reexport' ? usesOf(link, importer, names) : [];
      const isLoaded = breaksBuild && link.kind !== 'call' && bundle.keeps(uses, importer);
      const chain = bundle.chainToUse(uses, importer) ?? (isLoaded ? bundle.chainTo(importer) : undefined);
      if (chain) yield { side, specifier: link.specifier, breaksBuild, chain, at: link.at };
    }
  }
}

/** `supabase/client` is the browser's only beside a `supabase/server`. */
function hasUsualName(side: Side, path: string, { resolver }: AppProject): boolean {
  if (USUAL_NAMES[side].test(path)) return true;
  const isPaired = () => resolver.fileAt(join(dirname(path), 'server')) !== undefined;
  return side === 'browser' && /supabase[\\/]client\.[jt]sx?$/.test(path) && isPaired();
}

/** The exports that make a client for this side alone. Components, and helpers that merely query, do not count. */
function makersIn(tree: Tree, side: Side, hasName: boolean): Set<string> {
  const exportsUsing = (factory: RegExp) => {
    const uses = linksOf(tree).imports.flatMap((link): Node[] => {
      const names = link.names.filter(({ imported }) => factory.test(imported));
      return link.specifier.includes('@supabase/') && link.kind === 'import' ? usesOf(link, tree, names) : [];
    });
    return dependentsOf(uses, tree).exports;
  };
  const own = exportsUsing(FACTORIES[side]);
  const others = exportsUsing(FACTORIES[side === 'server' ? 'browser' : 'server']);
  const hasMarkup = tree.nodes.some(({ type }) => type === 'JSXElement' || type === 'JSXFragment');
  const makers = own.size === 0 && hasName ? exportsUsing(/^createClient$/) : own;
  return new Set([...makers].filter((name) => !others.has(name) && !(hasMarkup && /^([A-Z]|default$)/.test(name))));
}

/** An alias may mean another file in each package. */
function filesNamed(name: string, folder: string, { resolver, packages }: AppProject): string[] {
  const folders = [folder, ...packages.all.map((each) => each.folder)];
  const aliased = name.startsWith('.') ? [] : folders.map((each) => resolver.resolve(name, join(each, 'index')));
  return [...new Set([resolver.fileAt(resolve(folder, name)), ...aliased])].filter((path) => path !== undefined);
}

/** The configured names that are no file. */
export function unknownClients(project: AppProject, { server = [], browser = [], folder }: ClientPaths): string[] {
  return [...server, ...browser].filter((name) => filesNamed(name, folder, project).length === 0);
}
