import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { isatty } from 'node:tty';
import { causeOf, InputError } from '../source/input-error.js';
import { LARGEST_SQL, readStream } from '../source/read.js';

/** SQL may go to a new .sql file. Nothing is written over one. */
export function write(text: string, file: string | undefined, isSql = false): void {
  if (file === undefined) {
    process.stdout.write(text);
    return;
  }
  if (file.toLowerCase().endsWith('.sql') && (!isSql || existsSync(file)))
    throw new InputError(`${file} looks like a migration, so the ${isSql ? 'SQL' : 'report'} was not written over it.`);
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  } catch (error) {
    throw new InputError(`Cannot write ${file}: ${causeOf(error)}.`);
  }
}

/** A reader such as `head` may close the pipe early, which is no failure of the run. */
export function guardStdout(): void {
  // There is nowhere left to say that stderr failed.
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') return;
    process.stderr.write(`safegres-lint: Cannot write the report: ${causeOf(error)}.\n`);
    process.exit(2);
  });
}

export async function readStdin(): Promise<Uint8Array | undefined> {
  try {
    return process.stdin.isTTY ? undefined : await readStream(process.stdin, LARGEST_SQL);
  } catch (error) {
    throw new InputError(`Cannot read standard input: ${causeOf(error)}.`);
  }
}

export function isTerminal(): boolean {
  return isatty(process.stderr.fd) && process.env.TERM !== 'dumb';
}

/** One line on a terminal, which takes the place of the last. */
export function showStatus(text: string): void {
  if (isTerminal()) process.stderr.write(`\r\x1b[K${text}`);
}

export function showProgress(done: number, total: number): void {
  showStatus(done < total ? `Applying to embedded Postgres: ${done} of ${total} files` : '');
}

export function wantsColor(): boolean {
  // In a pipe stdout.isTTY is undefined, which the colour library would take as its own to decide.
  return isatty(process.stdout.fd) && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}

/** The way from the repository's root to a folder, ending in a slash unless it is empty. */
export function pathInRepository(folder: string): string {
  for (let root = folder; ; root = dirname(root)) {
    if (existsSync(join(root, '.git'))) return root === folder ? '' : `${relative(root, folder).replaceAll(sep, '/')}/`;
    if (dirname(root) === root) return '';
  }
}
