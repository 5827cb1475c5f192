// The only place that runs git. It reads, and never changes the repository.
import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { repositoryOf } from '../../project/paths.js';
import { causeOf, InputError } from '../../source/input-error.js';

/** A commit, the index, or the nothing before the first commit. */
export type Revision = { readonly commit: string; readonly caveat?: string } | 'index' | 'empty';

export interface Entry {
  /** From the repository's root, with slashes. */
  readonly path: string;
  readonly id: string;
  readonly isLink: boolean;
}

/** The repository could not be read, which is not the same as a revision with nothing in it. */
export class GitError extends InputError {}

const [LINK, SUBMODULE] = ['120000', '160000'];

export class Repository {
  /** The way from its root to the working directory: empty, or ending in a slash. */
  readonly prefix: string;

  /** `feature` is what needs it, for messages. */
  constructor(
    private readonly cwd: string,
    private readonly feature: string,
  ) {
    this.prefix = this.require(['rev-parse', '--show-prefix']).toString().replace(/\n$/, '');
  }

  /** Those of the commit that is being made: HEAD, and during a merge also what is merged. */
  get parents(): Revision[] {
    const commits = ['HEAD', 'MERGE_HEAD'].flatMap((ref) => this.commitOf(ref) ?? []);
    return commits.length === 0 ? ['empty'] : commits.map((commit) => ({ commit }));
  }

  /** Where the current branch left a ref, so that what has happened there since is not taken for its doing. */
  forkPoint(ref: string): Revision {
    const commit = this.commitOf(ref);
    if (commit === undefined) {
      const hint = ref.includes('..')
        ? 'Name one ref: it is compared with the files at hand.'
        : 'A shallow clone must fetch it first, as with fetch-depth: 0.';
      throw new GitError(`git knows no commit "${ref}". ${hint}`);
    }
    const base = this.run(['merge-base', commit, 'HEAD']);
    if (base.status === 0) return { commit: base.stdout.toString().trim() };
    const caveat = `git cannot tell where the branch left ${ref}, so it was compared with ${ref} as that is now. A shallow clone must fetch more, as with fetch-depth: 0.`;
    return { commit, caveat };
  }

  entriesOf(revision: Revision): Entry[] {
    if (revision === 'empty') return [];
    const listing =
      revision === 'index'
        ? ['ls-files', '--stage', '--full-name', '-z', ':/']
        : ['ls-tree', '-r', '--full-tree', '-z', revision.commit];
    return this.require(listing)
      .toString()
      .split('\0')
      .filter(Boolean)
      .flatMap((line) => {
        const path = line.slice(line.indexOf('\t') + 1);
        const [mode, second = '', third = ''] = line.slice(0, line.indexOf('\t')).split(' ');
        if (revision === 'index' && third !== '0')
          throw new GitError(`${path} has a merge conflict. Resolve and stage it first.`);
        return mode === SUBMODULE ? [] : [{ path, id: revision === 'index' ? second : third, isLink: mode === LINK }];
      });
  }

  withContents(entries: readonly Entry[]): (Entry & { readonly content: Buffer })[] {
    if (entries.length === 0) return [];
    const output = this.require(['cat-file', '--batch', '--buffer'], entries.map(({ id }) => `${id}\n`).join(''));
    let offset = 0;
    return entries.map((entry) => {
      const start = output.indexOf('\n', offset) + 1;
      const size = Number(output.toString('latin1', offset, start).split(' ')[2]);
      if (Number.isNaN(size))
        throw new GitError(`git does not have the content of ${entry.path}. A partial clone must fetch it first.`);
      offset = start + size + 1;
      return { ...entry, content: output.subarray(start, start + size) };
    });
  }

  private commitOf(ref: string): string | undefined {
    const { status, stdout } = this.run(['rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`]);
    return status === 0 ? stdout.toString().trim() : undefined;
  }

  private require(args: readonly string[], input?: string): Buffer {
    const { status, stdout, stderr } = this.run(args, input);
    if (status === 0) return stdout;
    throw new GitError(`${this.feature} needs a git repository: ${stderr.toString().trim().split('\n')[0] ?? ''}`);
  }

  private run(args: readonly string[], input = '') {
    // A partial clone would otherwise go to its remote for what it lacks.
    const env: NodeJS.ProcessEnv = { ...process.env, GIT_NO_LAZY_FETCH: '1' };
    // A linked worktree's hooks get GIT_DIR alone, with which git takes any working directory for the root.
    if (env.GIT_DIR) env.GIT_WORK_TREE ??= repositoryOf(resolve(this.cwd));
    const result = spawnSync('git', args, { cwd: this.cwd, env, input, maxBuffer: Infinity });
    if (result.error && result.status === null)
      throw new GitError(`${this.feature} needs git, which could not be run: ${causeOf(result.error)}.`);
    return result;
  }
}
