// Reads a project as it is in the index or in a commit, from a temporary copy of the files that can matter.
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { isInside } from '../../project/paths.js';
import { InputError } from '../../source/input-error.js';
import { type Input, readConfig } from '../input.js';
import { type Entry, GitError, type Repository, type Revision } from './repository.js';

const DATABASE_FILES = /\.(p?g?sql|toml|json|conf|plan|control)$|(^|\/)\.(gmrc|gitignore)[^/]*$/i;
const APP_FILES = /\.([cm]?[jt]sx?|vue|svelte|astro|html)$|(^|\/)\.env[^/]*$/i;

/** Undefined if none of the input's paths is there. Today's config holds for every revision. */
export async function atRevision<In extends Input, Out>(
  repository: Repository,
  revision: Revision,
  input: In,
  read: (input: In) => Promise<Out>,
): Promise<Out | undefined> {
  const { config, folder } = await readConfig(input);
  const named = input.paths.length > 0 ? input.paths : (config.paths ?? []).map((path) => resolve(folder, path));
  const paths = named.map((path) => relative(input.cwd, resolve(input.cwd, path)) || '.');
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'safegres-lint-')));
  try {
    const cwd = join(root, repository.prefix);
    const outside = paths.find((path) => path === '-' || !isInside(resolve(cwd, path), root));
    if (outside !== undefined)
      throw new GitError(`${outside === '-' ? 'Standard input' : outside} is not in the git repository.`);
    const entries = repository
      .entriesOf(revision)
      .filter((entry) => mayMatter(entry) && isInside(join(root, entry.path), root));
    copy(entries, repository.contentsOf(entries), root);
    // Searches for settings stop at a repository's root.
    for (const each of [cwd, join(root, '.git')]) mkdirSync(each, { recursive: true });
    const present = paths.filter((path) => existsSync(join(cwd, path)));
    if (entries.length === 0 || (paths.length > 0 && present.length === 0)) return undefined;
    return await read({ ...input, cwd, paths: present, config: { ...config, paths: [] } });
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}

function mayMatter({ path, isLink }: Entry): boolean {
  return !path.includes('node_modules/') && (isLink || DATABASE_FILES.test(path) || APP_FILES.test(path));
}

/** Links come last and stay inside, so that nothing is written or read through one. */
function copy(entries: readonly Entry[], contents: readonly Buffer[], root: string): void {
  const files = entries.map(({ path, isLink }, place) => ({
    path: join(root, path),
    isLink,
    content: contents[place] ?? '',
  }));
  for (const folder of new Set(files.map(({ path }) => dirname(path)))) mkdirSync(folder, { recursive: true });
  for (const { path, isLink, content } of files) if (!isLink) writeFileSync(path, content);
  for (const { path, isLink, content } of files) {
    if (!isLink || existsSync(path)) continue;
    const target = resolve(dirname(path), content.toString());
    if (isInside(target, root)) symlinkSync(target, path, 'junction');
  }
}

/** Undefined too where the revision has nothing to read, as before the first migration. */
export async function atEarlierRevision<In extends Input, Out>(
  ...args: Parameters<typeof atRevision<In, Out>>
): Promise<Out | undefined> {
  try {
    return await atRevision(...args);
  } catch (error) {
    if (error instanceof InputError && !(error instanceof GitError)) return undefined;
    throw error;
  }
}
