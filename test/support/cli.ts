import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';

export const CLI = resolve('dist/cli.js');

/** A temporary repository with these files. It is removed when the test ends. */
export function folderWith(files) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'safegres-lint-')));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  mkdirSync(join(root, '.git'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

/** Runs the built CLI. */
export function cli(args, cwd = '.', input = '') {
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, ...args], { cwd, input, encoding: 'utf8' });
  return { status, stdout, stderr };
}

export function jsonOf(args, cwd, input) {
  return JSON.parse(cli([...args, '--format', 'json'], cwd, input).stdout);
}
