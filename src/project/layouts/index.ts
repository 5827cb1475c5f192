import type { Disk } from '../disk.js';
import type { Folder } from '../folder.js';
import type { History, Layout } from '../history.js';
import { dbmate } from './dbmate.js';
import { drizzle } from './drizzle.js';
import { flyway } from './flyway.js';
import { golangMigrate } from './golang-migrate.js';
import { goose } from './goose.js';
import { graphileMigrate } from './graphile-migrate.js';
import { pgpm } from './pgpm.js';
import { plain } from './plain.js';
import { prisma } from './prisma.js';
import { sqitch } from './sqitch.js';
import { supabase } from './supabase.js';

/** The first that recognises a folder has it, so those with the surest signs come first. */
const LAYOUTS: readonly Layout[] = [
  supabase,
  pgpm,
  sqitch,
  drizzle,
  prisma,
  graphileMigrate,
  flyway,
  golangMigrate,
  goose,
  dbmate,
  plain,
];

export function historyIn(folder: Folder, disk: Disk): History | undefined {
  for (const layout of LAYOUTS) {
    const history = layout(folder, disk);
    if (history) return history;
  }
  return undefined;
}
