import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** GNU time, which unlike Node can tell what a child process used. */
const TIME = ['/usr/bin/time', '/opt/homebrew/bin/gtime', '/usr/local/bin/gtime'].find(
  (path) => existsSync(path) && spawnSync(path, ['-f', '%M', 'true']).status === 0,
);

/** Runs a linter to its end, with its report going to a file. Times are in seconds, and memory in MB. */
export function measure(command, cwd, scratch) {
  const usage = join(scratch, 'usage');
  const [program, ...args] = TIME ? [TIME, '-o', usage, '-f', '%U %S %M', ...command] : command;
  const report = openSync(join(scratch, 'report'), 'w');
  // With this set, every Node process begins by reading certificates.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const started = performance.now();
  const { status, stderr, error } = spawnSync(program, args, { cwd, env, stdio: ['ignore', report, 'pipe'] });
  const wall = (performance.now() - started) / 1000;
  closeSync(report);
  // Both linters exit with 1 when they have findings, and so does Node when it crashes.
  if (status !== 0 && (status !== 1 || stderr.length > 0))
    throw new Error(`${command.slice(0, 2).join(' ')} failed: ${error?.message ?? stderr}`);
  if (!TIME) return { wall };
  const [user, system, kilobytes] = readFileSync(usage, 'utf8').trim().split('\n').at(-1).split(' ').map(Number);
  return { wall, cpu: user + system, memory: kilobytes / 1024 };
}

export function median(numbers) {
  return numbers.toSorted((a, b) => a - b)[(numbers.length - 1) >> 1];
}
