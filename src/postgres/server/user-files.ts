import { readFileSync, statSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { causeOf, InputError } from '../../source/input-error.js';
import type { Env } from './parameters.js';

/** The account that runs the process. A container's user may have none. */
export function account(): { readonly username: string; readonly homedir: string } | undefined {
  try {
    return userInfo();
  } catch {
    return undefined;
  }
}

/** Where libpq looks for a user's file, if it is there. */
export function userFile(env: Env, unix: string, windows: string): string | undefined {
  const onWindows = process.platform === 'win32';
  const home = onWindows ? env.APPDATA : env.HOME || account()?.homedir;
  const path = home && (onWindows ? join(home, 'postgresql', windows) : join(home, unix));
  return path && modeOf(path) !== undefined ? path : undefined;
}

export function modeOf(path: string): number | undefined {
  try {
    return statSync(path).mode;
  } catch {
    return undefined;
  }
}

export function readUserFile(path: string, what: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    // A key is sometimes given in place of its path, and Node's own messages quote the path.
    if (/-----BEGIN|\n/.test(path)) throw new InputError(`The ${what} must be given as the path of a file.`);
    throw new InputError(`Cannot read the ${what} ${path}: ${causeOf(error)}.`);
  }
}
