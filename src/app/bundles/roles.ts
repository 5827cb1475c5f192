// What a file is to its framework, told from its path and its first lines.
import { dirname, join, resolve, sep } from 'node:path';
import { scriptTagsIn } from '../markup.js';
import type { Package, Packages } from '../packages.js';
import type { Resolver } from '../resolve.js';
import type { Sources } from '../sources.js';
import { type Framework, frameworkOf } from './frameworks.js';

export type Side = 'browser' | 'server';

export interface Role {
  /** The side that starts here, and why, as in `is a "use client" file`. */
  readonly entry?: { readonly side: Side; readonly why: string } | undefined;
  /** The side whose imports end here. */
  readonly closedTo?: Side | undefined;
  readonly stripped?: readonly string[] | undefined;
}

const PROLOGUE = /(?:\s|;|\xef\xbb\xbf|\ufeff)+|\/\/.*|#!.*|\/\*[^]*?\*\/|['"](use [\w :]+)['"]/y;
const SERVER_ONLY = /^\s*import\s*['"](server-only|@tanstack\/\w+-start\/server-only)['"]/m;
const EXPORTED_NAME = /^export\s+(?:const|let|class|(?:async\s+)?function)\s+(\w+)/gm;
const HTML = /\.html?$/;
const NODE_IMPORT = /\bfrom\s*['"](node:|fs['"/]|express['"]|dotenv)/;

export class Roles {
  private readonly known = new Map<string, Role>();
  private loadedByPages: Map<string, string> | undefined;
  private entered: Set<Package> | undefined;

  constructor(
    private readonly sources: Sources,
    private readonly packages: Packages,
    private readonly resolver: Resolver,
  ) {}

  of(path: string): Role {
    const role = this.known.get(path) ?? this.declared(path) ?? this.presumed(path);
    this.known.set(path, role);
    return role;
  }

  /** From its package's folder, with forward slashes. */
  placeOf(path: string): string {
    const { folder } = this.packages.of(path);
    return path.slice(folder.length + (folder.endsWith(sep) ? 0 : 1)).replaceAll(sep, '/');
  }

  private declared(path: string): Role | undefined {
    const text = this.sources.code.get(path) ?? '';
    const framework = frameworkOf(this.packages.of(path));
    const place = this.placeOf(path);
    const directives = directivesIn(text);
    const browser = (why: string, stripped?: Role['stripped']): Role => ({ entry: { side: 'browser', why }, stripped });
    const server = (why: string): Role => ({ entry: { side: 'server', why }, closedTo: 'browser' });
    if (directives.includes('use server')) return server('is a "use server" file');
    if (directives.includes('use client'))
      return { ...browser('is a "use client" file'), closedTo: 'server', stripped: framework?.stripped };
    if (text.includes('server-only') && SERVER_ONLY.test(text)) return server('imports server-only');
    if (framework?.serverOnly?.test(place)) return server(`is server code to ${framework.name}`);
    if (/\.(vue|svelte|astro)$/.test(path)) return browser('is a component whose scripts run in the browser');
    if (HTML.test(path)) return isServed(place, framework) ? browser('is a web page') : {};
    if (framework?.browser?.test(place))
      return browser(`is where ${framework.name} starts client code`, framework.stripped);
    if (framework?.autoImported?.test(place) && this.isNamedByComponent(text))
      return browser(`is auto-imported by ${framework.name}`);
    const page = (this.loadedByPages ??= this.findLoaded()).get(path);
    if (page !== undefined) return browser(`is loaded by ${page}`);
    return framework?.server?.test(place)
      ? { entry: { side: 'server', why: `is server code to ${framework.name}` } }
      : undefined;
  }

  /** Where an app with no server side shows no entry, all of its source is taken to be bundled. */
  private presumed(path: string): Role {
    const owner = this.packages.of(path);
    const framework = frameworkOf(owner);
    const text = this.sources.code.get(path) ?? '';
    const place = this.placeOf(path);
    const isSource = framework
      ? framework.wholly?.test(place)
      : place.startsWith('src/') && text.includes('import.meta.env.VITE_');
    if (!isSource || NODE_IMPORT.test(text)) return {};
    this.entered ??= new Set(
      [...this.sources.code.keys()]
        .filter((each) => /\.[jt]sx?$/.test(each) && this.isStart(each))
        .map((each) => this.packages.of(each)),
    );
    if (this.entered.has(owner)) return {};
    return { entry: { side: 'browser', why: `is source that ${framework?.name ?? 'Vite'} bundles` } };
  }

  private isNamedByComponent(text: string): boolean {
    const names = Array.from(text.matchAll(EXPORTED_NAME), ([, name]) => name);
    const anyName = new RegExp(`\\b(${names.join('|')})\\b`);
    return (
      names.length > 0 && [...this.sources.code].some(([path, other]) => path.endsWith('.vue') && anyName.test(other))
    );
  }

  private isStart(path: string): boolean {
    const framework = frameworkOf(this.packages.of(path));
    return (
      (this.loadedByPages ??= this.findLoaded()).has(path) || (framework?.browser?.test(this.placeOf(path)) ?? false)
    );
  }

  /** The scripts that a `<script src>` names, each with its page. */
  private findLoaded(): Map<string, string> {
    const loaded = new Map<string, string>();
    for (const [page, text] of this.sources.code) {
      if (!/\.(html?|astro|vue)$/.test(page)) continue;
      const owner = this.packages.of(page);
      if (HTML.test(page) && !isServed(this.placeOf(page), frameworkOf(owner))) continue;
      for (const { src = '' } of scriptTagsIn(page, text)) {
        const name = src.replace(/[?#].*/, '');
        const bases = name.startsWith('/')
          ? [dirname(page), owner.folder, join(owner.folder, 'public')]
          : [dirname(page)];
        const path = name && bases.map((base) => this.resolver.fileAt(resolve(base, `./${name}`))).find(Boolean);
        if (path) loaded.set(path, this.placeOf(page));
      }
    }
    return loaded;
  }
}

/** A framework serves few of the HTML files that may lie about in its project. */
function isServed(place: string, framework: Framework | undefined): boolean {
  return !framework || /(^|\/)index\.html$|^(public|static)\//.test(place);
}

function directivesIn(text: string): string[] {
  const directives: string[] = [];
  PROLOGUE.lastIndex = 0;
  for (let match = PROLOGUE.exec(text); match; match = PROLOGUE.exec(text)) if (match[1]) directives.push(match[1]);
  return directives;
}
