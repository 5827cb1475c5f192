import { basename, dirname, sep } from 'node:path';
import { CommentedFile, DIRECTIVE_PREFIX, type Span } from '../../source/source-file.js';
import { frameworkOf } from '../bundles/frameworks.js';
import { skim } from '../files.js';
import type { AppProject } from '../project.js';
import { keysIn, namesSecretKey, publicPrefixOf } from './key-shapes.js';

/** A variable under a public prefix that holds a secret key, or is named for one. */
export interface PublicSecret {
  readonly name: string;
  readonly prefix: string;
  readonly holds: 'key' | 'other' | 'nothing';
  /** The file is a sample to copy. */
  readonly isTemplate: boolean;
  /** In a copy of the file that has all its values hidden. */
  readonly at: Span;
}

const ASSIGNMENT = /^([ \t]*(?:export[ \t]+)?)([A-Za-z_][\w.]*)([ \t]*=)(.*)/gm;
const TEMPLATE = /example|sample|template|dist|defaults/i;
const BARE_PUBLIC = ['SvelteKit', 'Astro'];

export function findPublicSecrets(project: AppProject): PublicSecret[] {
  return project.sources.envFiles.flatMap((path) => {
    const text = skim(path).replace(/^(\xef\xbb\xbf|\ufeff)/, '');
    const lines = Array.from(text.matchAll(ASSIGNMENT), ({ 1: lead = '', 2: name = '', 4: rest = '', index }) => ({
      name,
      start: index + lead.length,
      value: rest.replace(/(^|\s)#.*/, '').replace(/^[\s'"`]+|[\s'"`]+$/g, ''),
    }));
    const values = new Map(lines.map(({ name, value }) => [name, value]));
    const secrets = lines.flatMap(({ name, start, value }) => {
      const prefix = publicPrefixOf(name);
      const copied = /^\$\{?(\w+)\}?$/.exec(value)?.[1] ?? '';
      const keys = keysIn(values.get(copied) ?? value);
      const isKey = keys.some(({ kind }) => kind !== 'harmless');
      const isNamed = keys.length === 0 && (namesSecretKey(name) || namesSecretKey(copied));
      if (prefix === undefined || !(isKey || isNamed) || (prefix === 'PUBLIC_' && !bundlesBarePrefix(path, project)))
        return [];
      return [{ name, prefix, start, holds: isKey ? 'key' : value === '' ? 'nothing' : 'other' } as const];
    });
    if (secrets.length === 0) return [];
    const file = withoutValues(
      project.codebase.shown(path),
      text,
      secrets.map(({ start }) => start),
    );
    const isTemplate = TEMPLATE.test(basename(path));
    return secrets.map(({ start, ...secret }) => ({
      ...secret,
      isTemplate,
      at: { file, start, end: start + secret.name.length },
    }));
  });
}

/** Whether some app that may read the file bundles `PUBLIC_` variables, or no framework is known. */
function bundlesBarePrefix(path: string, { packages }: AppProject): boolean {
  const below = packages.all.filter(({ folder }) => folder.startsWith(dirname(path) + sep));
  const names = [packages.of(path), ...below].flatMap((each) => frameworkOf(each)?.name ?? []);
  return names.length === 0 || names.some((name) => BARE_PUBLIC.includes(name));
}

/** Reports quote source lines. Of this file they can get only the names that begin at `starts`. */
function withoutValues(shown: string, text: string, starts: readonly number[]): CommentedFile {
  const hidden = text.replace(/.+/g, (line, offset: number) => {
    const isKept = starts.some((start) => start >= offset && start < offset + line.length);
    return line.slice(0, isKept ? line.indexOf('=') + 1 : 0).padEnd(line.length, '*');
  });
  const file = new CommentedFile(shown, hidden);
  const comments = text.matchAll(new RegExp(`^[ \\t]*#(\\s*${DIRECTIVE_PREFIX}.*)(\\s*)(?=(.*))`, 'gm'));
  file.comments = Array.from(comments, ({ 0: whole, 1: said = '', 2: gap = '', 3: next = '', index }) => ({
    text: said,
    at: { file, start: index, end: index + whole.length - gap.length },
    next: { file, start: index + whole.length, end: index + whole.length + next.length },
  }));
  return file;
}
