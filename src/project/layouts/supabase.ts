import { basename, dirname, join, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { InputError } from '../../source/input-error.js';
import { DEFAULT_SCHEMA_PATH, readSupabaseConfig, type SupabaseConfig } from '../../supabase/config-toml.js';
import { type Disk, tolerantly } from '../disk.js';
import type { Folder } from '../folder.js';
import { type History, type Layout, type Note, notesOn, type Settings } from '../history.js';
import { nestedFiles } from '../migration-folder.js';
import { isSql } from '../names.js';
import { byBytes } from '../order.js';
import { isBrokenLink, isFile, isFolder, isInside, upwardsFrom } from '../paths.js';

const CLI_NAME = /^\d+_[^/]*\.sql$/;
const FIRST_KEPT_INIT = '20211209000000';

export const supabase: Layout = (folder, disk) => {
  const isPart = folder.name === 'migrations' || folder.name === 'schemas';
  const home = isPart ? dirname(folder.path) : folder.path;
  const mayBeHome = isPart || folder.name === 'supabase' || folder.files.includes('config.toml');
  if (!mayBeHome || !isSupabaseFolder(home, disk)) return undefined;

  // Declarative schemas describe the state that the migrations lead to, so it is one or the other.
  const migrations = folder.name === 'schemas' ? undefined : migrationsOf(disk.folder(home), disk);
  const files = migrations?.files ?? declarativeFiles(home, disk);
  if (files.length === 0) return undefined;
  const roles = [join(home, 'roles.sql')].filter((path) => isFile(path) && !files.includes(path));
  return {
    layout: 'supabase',
    root: home,
    files: [...roles, ...files],
    owns: [folder.path],
    settings: supabaseSettings(home, disk),
    notes: migrations?.notes,
  };
};

function isSupabaseFolder(path: string, disk: Disk): boolean {
  const config = join(path, 'config.toml');
  // A package named supabase may hold the real folder.
  if (basename(path) === 'supabase') return isFile(config) || !isFolder(join(path, 'supabase'));
  const text = isFile(config) ? tolerantly(() => disk.file(config).text) : '';
  return !(text instanceof InputError) && /^project_id\s*=/m.test(text) && /^\[(api|db|auth)\]/m.test(text);
}

function migrationsOf(home: Folder, disk: Disk): { files: string[]; notes: Note[] } | undefined {
  const folder = disk.subfolder(home, 'migrations');
  const names = folder ? [...folder.sqlFiles, ...nestedFiles(folder, 'migration.sql', disk)].sort(byBytes) : [];
  if (!folder || names.length === 0) return undefined;
  const skipped = (which: string[], why: string) =>
    notesOn(folder.pathsOf(which), 'skipped-by-tool', `replayed, but the Supabase CLI skips ${why}.`);
  const oldInit = names.slice(0, 1).filter((name) => /^\d{14}_init\.sql$/.test(name) && name < FIRST_KEPT_INIT);
  const misnamed = names.filter((name) => !CLI_NAME.test(name));
  return {
    files: folder.pathsOf(names),
    notes: [
      ...skipped(oldInit, 'a first migration named init from before 9 December 2021'),
      ...skipped(misnamed, 'what is not named migrations/<digits>_<name>.sql'),
    ],
  };
}

function declarativeFiles(home: string, disk: Disk): string[] {
  const matching = (pattern: string) =>
    disk.attempt(home, () => globSync(pattern, { cwd: home, ignore: ['**/node_modules/**'] })).sort(byBytes);
  const listed = configOf(home, disk)?.schemaPaths.flatMap(matching) ?? [];
  const matches = listed.length > 0 ? listed : matching(DEFAULT_SCHEMA_PATH);
  return [...new Set(matches.map((match) => resolve(home, match)))].filter((path) => isSql(basename(path)));
}

function configOf(home: string, disk: Disk): SupabaseConfig | undefined {
  const path = join(home, 'config.toml');
  return isFile(path) || isBrokenLink(path) ? readSupabaseConfig(disk.file(path)) : undefined;
}

export function supabaseSettings(home: string, disk: Disk): Settings {
  const { exposedSchemas, autoExposeNewTables = true, diagnostics = [] } = configOf(home, disk) ?? {};
  return { platform: 'supabase', exposedSchemas, autoExposeNewTables, diagnostics };
}

/** The supabase folder that a path is in, or the one that the Supabase CLI would find from there. */
export function supabaseAround(path: string, disk: Disk): string | undefined {
  for (const above of upwardsFrom(path)) {
    if (isFile(join(above, 'supabase', 'config.toml'))) return join(above, 'supabase');
    if (isSupabaseFolder(above, disk)) return above;
  }
  return undefined;
}

/** Other SQL is for the Supabase project around it if it lies in the supabase folder, or that has none of its own. */
export function withSupabaseAround(history: History, disk: Disk): History {
  const home = history.settings?.platform ? undefined : supabaseAround(history.root, disk);
  if (home === undefined || (!isInside(history.root, home) && supabase(disk.folder(home), disk))) return history;
  const inherited = supabaseSettings(home, disk);
  const diagnostics = [...(inherited.diagnostics ?? []), ...(history.settings?.diagnostics ?? [])];
  return { ...history, settings: { ...history.settings, ...inherited, diagnostics } };
}
