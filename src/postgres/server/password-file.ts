import { InputError } from '../../source/input-error.js';
import { modeOf, readUserFile } from './user-files.js';

const FIELD = String.raw`((?:[^:\\]|\\.)*)`;
const ENTRY = new RegExp(String.raw`^(?!#)${FIELD}:${FIELD}:${FIELD}:${FIELD}:((?:[^:\\]|\\.?)*)`);

const unescaped = (field: string) => field.replace(/\\(.)/g, '$1');

/** The password on the first line that matches host, port, database and user. */
export function passwordFromFile(path: string, wanted: readonly [string, string, string, string]): string | undefined {
  const mode = modeOf(path);
  if (mode === undefined) return undefined;
  if (process.platform !== 'win32' && mode & 0o077)
    throw new InputError(`The password file ${path} is open to other users. Run chmod 600 on it.`);
  for (const line of readUserFile(path, 'password file').split(/\r?\n/)) {
    const fields = ENTRY.exec(line)?.slice(1);
    if (fields && wanted.every((value, at) => fields[at] === '*' || unescaped(fields[at] ?? '') === value))
      return unescaped(fields[4] ?? '');
  }
  return undefined;
}
