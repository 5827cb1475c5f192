// An application's files, as text that has not been parsed. Nothing here loads the JavaScript parser.
import { join, sep } from 'node:path';
import { isDeclaration, isOnDisk, isScript, skim } from './files.js';
import { isMarkup } from './markup.js';
import type { Survey } from './survey.js';

/** Paths are absolute. */
export interface Sources {
  readonly roots: readonly string[];
  /** The names of the files in each folder, as far as they are known without asking the disk. */
  readonly folders: ReadonlyMap<string, readonly string[]>;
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

export function findSources(roots: readonly string[], survey: Survey): Sources {
  const found = [...new Set(roots.flatMap((root) => survey.of(root).files))];
  const folders = new Map(roots.flatMap((root) => [...survey.of(root).folders]));
  return {
    roots,
    folders,
    code: new Map(found.filter((path) => isScript(path) || isMarkup(path)).map((path) => [path, survey.skim(path)])),
    declarations: found.filter(isDeclaration),
    manifests: found.filter((path) => path.endsWith(`${sep}package.json`)),
    envFiles: [...folders].flatMap(([folder, names]) =>
      names
        .filter((name) => ENV_FILE.test(name))
        .sort()
        .map((name) => join(folder, name))
        // A secret manager may link it to a pipe, and reading that would wait.
        .filter(isOnDisk),
    ),
  };
}

export const showsWorthChecking = (text: string): boolean =>
  mentionsRowGate(text) || SUPABASE.test(text) || SERVICE_KEY.test(text);

/** Whether the application uses Supabase or RowGate. */
export function isWorthChecking({ code, manifests, envFiles }: Sources): boolean {
  return (
    [...manifests, ...envFiles].some((path) => showsWorthChecking(skim(path))) ||
    [...code.values()].some(showsWorthChecking)
  );
}
