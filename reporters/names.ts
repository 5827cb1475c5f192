import { posix, win32 } from 'node:path';
import type { Location, Subject } from '../src/engine/report.js';

export function subjectName({ kind, schema, name, policy, column, arguments: types }: Subject): string {
  const qualified = schema === '' ? name : `${schema}.${name}`;
  if (policy !== undefined) return `policy "${policy}" on ${qualified}`;
  if (column !== undefined) return `${qualified}.${column}`;
  return kind === 'function' ? `${qualified}(${types ?? ''})` : qualified;
}

/** In the form that terminals and editors make a link of. */
export function placeName({ file, line, column }: Location): string {
  return `${file}:${line}:${column}`;
}

/** By the rules of Windows, which take in those of POSIX. */
export function isAbsolute(file: string): boolean {
  return win32.isAbsolute(file);
}

export function repositoryPath(file: string, pathPrefix: string): string {
  return isAbsolute(file) ? file : posix.join(pathPrefix, file);
}
