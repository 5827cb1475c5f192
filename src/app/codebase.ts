import { basename, dirname, relative, sep } from 'node:path';
import { decode } from '../source/decode.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { causeOf } from '../source/input-error.js';
import { readBytes } from '../source/read.js';
import { CommentedFile, DIRECTIVE_PREFIX } from '../source/source-file.js';
import { commentsWith } from './comments.js';
import { isDeclaration, isScript, skim } from './files.js';
import { isMarkup } from './markup.js';
import { importsOf, parseScript, type Script } from './parse.js';
import { Resolver } from './resolve.js';

export interface Module extends Script {
  /** Absolute. */
  readonly path: string;
}

/** An application's source. Each file is read and parsed once, when it is first asked for by its absolute path. */
export class Codebase {
  /** About the files that could not be read or parsed. */
  readonly diagnostics: Diagnostic[] = [];
  private readonly files = new Map<string, CommentedFile | undefined>();
  private readonly modules = new Map<string, Module | undefined>();

  constructor(
    private readonly cwd: string,
    private readonly resolver = new Resolver(),
    /** An editor's texts, which stand in place of those on disk. */
    private readonly unsaved?: ReadonlyMap<string, string>,
  ) {}

  get filesRead(): CommentedFile[] {
    return [...this.files.values()].filter((file) => file !== undefined);
  }

  /** A path as reports have it. */
  shown(path: string): string {
    const way = path.startsWith(this.cwd + sep) ? path.slice(this.cwd.length + 1) : relative(this.cwd, path);
    return way.replaceAll(sep, '/');
  }

  file(path: string): CommentedFile | undefined {
    if (!this.files.has(path)) this.files.set(path, this.read(path));
    return this.files.get(path);
  }

  /** Undefined for what is not a script, or does not parse. */
  module(path: string): Module | undefined {
    if (!this.modules.has(path))
      this.modules.set(path, isScript(path) || isDeclaration(path) || isMarkup(path) ? this.parse(path) : undefined);
    return this.modules.get(path);
  }

  resolve(specifier: string, from: Module): string | undefined {
    return this.resolver.resolve(specifier, from.path);
  }

  /** Those of the candidates that import one of the targets. Only the files that spell a target's name are parsed. */
  importersOf(targets: readonly string[], candidates: readonly string[]): string[] {
    const names = new Set(targets.flatMap(namesOf));
    const wanted = new Set(targets);
    const mayImport = (path: string) =>
      [...skim(path).matchAll(/\b(?:from|import|require)\s*\(?\s*['"]([^'"\n]+)['"]/g)].some(
        ([, specifier = '']) =>
          (!specifier.startsWith('.') || names.has(stemOf(specifier))) &&
          wanted.has(this.resolver.resolve(specifier, path) ?? ''),
      );
    return candidates.filter(mayImport).filter((path) => {
      const module = this.module(path);
      return (
        module &&
        importsOf(module).some(
          ({ specifier, isTypeOnly }) => !isTypeOnly && wanted.has(this.resolve(specifier, module) ?? ''),
        )
      );
    });
  }

  private read(path: string): CommentedFile | undefined {
    const shown = this.shown(path);
    try {
      return new CommentedFile(shown, this.unsaved?.get(path) ?? decode(readBytes(path)));
    } catch (error) {
      this.diagnostics.push({ code: 'ignored-input', message: `Cannot read ${shown}: ${causeOf(error)}.` });
      return undefined;
    }
  }

  private parse(path: string): Module | undefined {
    const file = this.file(path);
    if (!file) return undefined;
    const script = parseScript(file);
    if ('message' in script) {
      const message = `${file.path} does not parse, so it was not checked: ${script.message.replace(/\.$/, '')}.`;
      this.diagnostics.push({ code: 'ignored-input', message, at: script.at });
      return undefined;
    }
    file.comments = commentsWith(DIRECTIVE_PREFIX, script);
    return { ...script, path };
  }
}

const stemOf = (path: string) => basename(path).replace(/\.([cm]?[jt]sx?|json)$/, '');

/** What the last part of a relative import of this file can be. */
function namesOf(path: string): string[] {
  return stemOf(path) === 'index' ? ['index', basename(dirname(path)), '.', '..'] : [stemOf(path)];
}
