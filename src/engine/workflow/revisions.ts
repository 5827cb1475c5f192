// Reads a project as it is in the index or in a commit, from a temporary copy of the files that can matter.
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { isInside, realPath } from '../../project/paths.js';
import { InputError, NoInputError } from '../../source/input-error.js';
import { maskSecrets } from '../../source/secrets.js';
import { type Input, readConfig } from '../input.js';
import type { ReportedDiagnostic } from '../report.js';
import { type Needed, neededFiles } from './needed-files.js';
import { type Entry, GitError, type Repository, type Revision } from './repository.js';

export interface Reader<In, Out> {
  readonly read: (input: In) => Promise<Out>;
  readonly readsApp: boolean;
}

/** Undefined if none of the input's paths is there. Today's config holds for every revision. */
export async function atRevision<In extends Input, Out>(
  repository: Repository,
  revision: Revision,
  input: In,
  { read, readsApp }: Reader<In, Out>,
): Promise<Out | undefined> {
  const { config, folder } = await readConfig(input);
  const named = input.paths.length > 0 ? input.paths : (config.paths ?? []).map((path) => resolve(folder, path));
  const top = resolve(input.cwd, '../'.repeat(repository.prefix.split('/').length - 1));
  const paths = named.map((path) => wayTo(path, input.cwd, top));
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'safegres-lint-')));
  try {
    // A folder's name can tell its layout, and messages show it.
    const root = join(scratch, basename(top));
    const cwd = join(root, repository.prefix);
    const roots = (paths.length > 0 ? paths : ['.']).map((path) =>
      relative(root, join(cwd, path)).replaceAll(sep, '/'),
    );
    const entries = repository.entriesOf(revision).filter(({ path }) => isInside(join(root, path), root));
    const files = neededFiles(repository, entries, roots, readsApp);
    copy(files, entries, root);
    // Searches for settings stop at a repository's root.
    for (const each of [cwd, join(root, '.git')]) mkdirSync(each, { recursive: true });
    const present = paths.filter((path) => existsSync(join(cwd, path)));
    const unknown = paths.find((path) => !present.includes(path) && !existsSync(resolve(input.cwd, path)));
    if (revision === 'index' && unknown !== undefined)
      throw new InputError(`Cannot read ${unknown}: no such file or folder.`);
    if (files.length === 0 || (paths.length > 0 && present.length === 0)) return undefined;
    return await read({ ...input, cwd, paths: present, config: { ...config, paths: [] } });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** From the working directory. A path may reach the repository through a link, as /tmp does on macOS. */
function wayTo(path: string, cwd: string, top: string): string {
  const inside = [resolve(cwd, path), realPath(resolve(cwd, path))].find((each) => isInside(each, top));
  if (path === '-' || inside === undefined)
    throw new GitError(`${path === '-' ? 'Standard input' : path} is not in the git repository.`);
  return relative(cwd, inside) || '.';
}

/** Links come last and stay inside, so that nothing is written or read through one. */
function copy(needed: readonly Needed[], entries: readonly Entry[], root: string): void {
  const files = needed.map((file) => ({ ...file, path: join(root, file.path) }));
  const links = files.flatMap(({ path, isLink, content }) =>
    isLink ? [{ path, target: resolve(dirname(path), content.toString()) }] : [],
  );
  // A link to a folder of which nothing is copied would look broken.
  const linked = links
    .map(({ target }) => relative(root, target).replaceAll(sep, '/'))
    .filter((target) => entries.some(({ path }) => path.startsWith(`${target}/`)));
  const folders = [...files.map(({ path }) => dirname(path)), ...linked.map((path) => join(root, path))];
  for (const folder of new Set(folders)) mkdirSync(folder, { recursive: true });
  for (const { path, isLink, content } of files) if (!isLink) writeFileSync(path, content);
  for (const { path, target } of links)
    if (!existsSync(path) && isInside(target, root)) symlinkSync(target, path, 'junction');
}

/** No result where the revision has nothing to read, as before the first migration, or where it cannot be read. */
export async function atEarlierRevision<In extends Input, Out>(
  ...args: Parameters<typeof atRevision<In, Out>>
): Promise<{ readonly result: Out | undefined; readonly diagnostics: ReportedDiagnostic[] }> {
  const [, revision] = args;
  const notes = (...messages: (string | undefined)[]) =>
    messages.flatMap((message) =>
      message ? [{ code: 'assumed-input', message: maskSecrets(message), location: null }] : [],
    );
  const caveat = typeof revision === 'object' ? revision.caveat : undefined;
  try {
    return { result: await atRevision(...args), diagnostics: notes(caveat) };
  } catch (error) {
    if (!(error instanceof InputError) || error instanceof GitError) throw error;
    const unread = `The earlier commit could not be read, so everything counts as new. ${error.message}`;
    return { result: undefined, diagnostics: notes(caveat, error instanceof NoInputError ? undefined : unread) };
  }
}
