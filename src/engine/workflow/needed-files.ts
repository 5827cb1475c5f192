// Which of a revision's files a run can need. Most of a large repository is scripts, and mostly none of them matters.
import { basename } from 'node:path';
import { skimmed } from '../../app/files.js';
import { showsWorthChecking } from '../../app/sources.js';
import { mayHoldDocument } from '../../safegres/signs.js';
import { isSqlFolderName } from '../application/files.js';
import type { Entry, Repository } from './repository.js';

const DATABASE_FILES = [
  /\.(p?g?sql|toml|conf|plan|control|prisma|ddl)$/i,
  /(^|\/)(\.gmrc[^/]*|\.gitignore|pgpm\.json|pgpm\.config\.js|_journal\.json|snapshot\.json|package\.json)$/,
  // Migrations in another language, which are reported as left out.
  /(^|\/)(\d+_[^/]*\.go|[VR][\d_][^/]*\.(java|kt|sh|py))$/,
];
const CODE_FILES = /\.([cm]?[jt]sx?|jsonc?|vue|svelte|astro|html?)$|(^|\/)\.env[^/]*$/i;

export interface Needed extends Entry {
  readonly content: Buffer;
}

/** `roots` are the paths to lint, from the repository's root. */
export function neededFiles(
  repository: Repository,
  entries: readonly Entry[],
  roots: readonly string[],
  readsApp: boolean,
): Needed[] {
  const read = (some: readonly Entry[]) => repository.withContents(some);
  const own = entries.filter(({ path }) => !path.includes('node_modules/'));
  const isOfDatabase = ({ path, isLink }: Entry) =>
    isLink || roots.includes(path) || DATABASE_FILES.some((pattern) => pattern.test(path));
  const isUnder = (folders: readonly string[]) => (entry: Entry) =>
    folders.some((folder) => folder === '' || entry.path.startsWith(`${folder}/`) || entry.path === folder);
  const code = own.filter((entry) => CODE_FILES.test(entry.path) && !isOfDatabase(entry));
  const [database, near] = [read(own.filter(isOfDatabase)), read(code.filter(isUnder(roots)))];

  const hasManifest = (root: string) => own.some(({ path }) => path === `${root}/package.json`);
  const isInApp = isUnder(
    readsApp ? roots.filter((root) => !isSqlFolderName(basename(root)) || hasManifest(root)) : [],
  );
  const tells = (file: Needed) => {
    if (!CODE_FILES.test(file.path) || !isUnder(roots)(file)) return false;
    const text = skimmed(file.content);
    return roots.includes(file.path) || mayHoldDocument(text) || (isInApp(file) && showsWorthChecking(text));
  };
  // Code that matters may import any other.
  return [...database, ...near].some(tells)
    ? [...database, ...near, ...read(code.filter((entry) => !isUnder(roots)(entry)))]
    : database;
}
