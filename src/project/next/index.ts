import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Disk } from '../disk.js';
import { projectAround } from '../named-files.js';
import type { Project } from '../project.js';
import { isFile } from '../paths.js';
import { drizzle, graphileMigrate, pgpm, sqitch } from './listed.js';
import { freeTitle, type NextMigration, type Nowhere, type Placer } from './migration.js';
import { dbmate, flyway, golangMigrate, goose, plain, prisma, supabase } from './numbered.js';

/** A dump, or files that were named one by one. No tool will find the fixes, so they go beside the last. */
const looseFiles: Placer = ({ files, disk }) => {
  const last = files.at(-1);
  if (last === undefined || !files.every(isFile)) return { reason: 'it was not read from files' };
  const { root } = projectAround(last, disk);
  if (root !== undefined) return { reason: `it is part of the history in ${disk.shown(root)}, which was not named` };
  const pathOf = (title: string) => join(dirname(last), `zz_${title}.sql`);
  const path = pathOf(freeTitle((title) => files.includes(pathOf(title))));
  if (existsSync(path))
    return {
      reason: `${disk.shown(path)} holds earlier fixes, but was not named after it`,
      occupant: disk.file(path).text,
    };
  const both = [...files, path].map((file) => disk.shown(file)).join(' ');
  return {
    path,
    place: files.length,
    advice: [`No migration tool runs this file, so apply it yourself. To lint the result: safegres-lint ${both}`],
  };
};

const PLACERS: Partial<Record<string, Placer>> = {
  supabase,
  prisma,
  drizzle,
  dbmate,
  goose,
  flyway,
  sqitch,
  pgpm,
  'golang-migrate': golangMigrate,
  'graphile-migrate': graphileMigrate,
  folder: plain,
};

export function nextMigration({ layout, path, files }: Project, cwd: string, now: Date): NextMigration | Nowhere {
  const site = {
    root: resolve(cwd, path),
    files: files.map((file) => resolve(cwd, file.path)),
    disk: new Disk(cwd),
    now,
  };
  return (PLACERS[layout] ?? looseFiles)(site);
}
