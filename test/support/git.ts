import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { folderWith } from './cli.js';

const IDENTITY = ['-c', 'user.name=Test', '-c', 'user.email=test@example.test', '-c', 'commit.gpgsign=false'];

/** A real repository on the branch main, with these files committed. */
export function repositoryWith(files) {
  const root = folderWith({});
  const git = (...args) => execFileSync('git', [...IDENTITY, ...args], { cwd: root, encoding: 'utf8', stdio: 'pipe' });
  const write = (more) => {
    for (const [name, content] of Object.entries(more)) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      writeFileSync(join(root, name), content);
    }
  };
  const stage = (more) => {
    write(more);
    git('add', '--', ...Object.keys(more));
  };
  const commit = (more) => {
    stage(more);
    git('commit', '--quiet', '--message', 'Change');
  };
  git('init', '--quiet', '--initial-branch=main');
  if (Object.keys(files).length > 0) commit(files);
  return { root, git, write, stage, commit };
}
