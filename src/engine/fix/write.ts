import { existsSync, mkdirSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { causeOf, InputError } from '../../source/input-error.js';
import type { ProjectFixes } from '../fix-types.js';

/** Writes all of a project's files or none, and none over a file that exists, but for its tool's listing. */
export function writeFixes({ migration, companions }: ProjectFixes, cwd: string): void {
  if (migration?.path === undefined) return;
  const made: string[] = [];
  const create = (path: string, text: string) => {
    const folder = mkdirSync(dirname(path), { recursive: true });
    if (folder !== undefined) made.push(folder);
    if (existsSync(path)) throw new Error('it exists');
    // A write that fails half-way leaves a file too.
    writeFileSync(path, '', { flag: 'wx' });
    made.push(path);
    writeFileSync(path, text);
  };
  // The listing comes last, since it cannot be taken back.
  const files: typeof companions = [
    { ...migration, path: migration.path },
    ...companions.toSorted((a, b) => Number(a.isListing ?? 0) - Number(b.isListing ?? 0)),
  ];
  for (const { path: shown, text, isListing } of files) {
    try {
      const path = isListing ? realpathSync(resolve(cwd, shown)) : resolve(cwd, shown);
      const draft = isListing ? `${path}.${process.pid}.tmp` : path;
      create(draft, text);
      if (isListing) renameSync(draft, path);
    } catch (error) {
      for (const each of made) rmSync(each, { recursive: true, force: true });
      throw new InputError(`Cannot write ${shown}: ${causeOf(error)}.`);
    }
  }
}
