// An application's files, as text that has not been parsed. Nothing here loads the JavaScript parser.
import { basename, join } from 'node:path';
import { findFiles, isDeclaration, isScript, type Listing, skim } from './files.js';
import { isMarkup } from './markup.js';

/** Paths are absolute. */
export interface Sources {
  readonly roots: readonly string[];
  /** Scripts and markup, each with its skimmed text. */
  readonly code: ReadonlyMap<string, string>;
  readonly declarations: readonly string[];
  readonly manifests: readonly string[];
  /** Also those that git ignores: a bundler reads them all the same. */
  readonly envFiles: readonly string[];
}

const ENV_FILE = /^\.env($|[.-])/;
const SUPABASE = /@supabase\/|\/supabase\b(?!\.com)|SUPABASE_|sb_secret_|\bsupabase\s*\.\s*(?:from|rpc|auth)\b/;
const SERVICE_KEY = /SERVICE_ROLE|\.eyJpc3MiOiJzdXBhYmFzZS/;

export const mentionsRowGate = (text: string): boolean => text.includes('@rowgate/');

export function findSources(
  roots: readonly string[],
  list: (folder: string) => Listing,
  read: (path: string) => string = skim,
): Sources {
  const envFiles = new Set<string>();
  const listAndNote = (folder: string) => {
    const listing = list(folder);
    for (const name of listing.files) if (ENV_FILE.test(name)) envFiles.add(join(folder, name));
    return listing;
  };
  const isCode = (name: string) => isScript(name) || isMarkup(name);
  const isWanted = (name: string) => isCode(name) || isDeclaration(name) || name === 'package.json';
  const found = [...new Set(roots.flatMap((root) => findFiles(root, isWanted, listAndNote)))];
  return {
    roots,
    code: new Map(found.filter(isCode).map((path) => [path, read(path)])),
    declarations: found.filter(isDeclaration),
    manifests: found.filter((path) => path.endsWith('package.json') && basename(path) === 'package.json'),
    envFiles: [...envFiles].sort(),
  };
}

/** Whether the application uses Supabase or RowGate. */
export function isWorthChecking({ code, manifests, envFiles }: Sources): boolean {
  const tells = (text: string) => mentionsRowGate(text) || SUPABASE.test(text) || SERVICE_KEY.test(text);
  return [...manifests, ...envFiles].some((path) => tells(skim(path))) || [...code.values()].some(tells);
}
