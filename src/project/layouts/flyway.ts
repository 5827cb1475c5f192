import { basename, dirname, relative, sep } from 'node:path';
import type { Disk } from '../disk.js';
import type { Folder } from '../folder.js';
import { type Layout, notesOn } from '../history.js';
import { notesOnMisnamed } from '../migration-folder.js';
import { isMigrationsFolder, isOtherDatabaseFolder } from '../names.js';
import { byBytes } from '../order.js';
import { isInside } from '../paths.js';
import { flywayConfigFor } from '../settings/flyway-config.js';

export const VERSIONED = /^([VBU])(\d+(?:[._]\d+)*)(?:__.*)?\.sql$/;
const REPEATABLE = /^R__.*\.sql$/;
const CALLBACK = /^((?:before|after)[A-Z][A-Za-z]+|createSchema)(?:__.*)?\.sql$/;

/** Callbacks for each migration are replayed once, where they first or last run. */
const AT_START = ['afterConnect', 'createSchema', 'beforeCreateSchema', 'beforeMigrate', 'beforeEachMigrate'];
const AFTER_VERSIONED = ['afterVersioned', 'beforeRepeatables'];
const AT_END = ['afterEachMigrate', 'afterMigrateApplied', 'afterMigrate'];

const isMigration = (name: string) => VERSIONED.test(name) || REPEATABLE.test(name);
const isFlyways = (name: string) => isMigration(name) || CALLBACK.test(name);

export const flyway: Layout = (folder, disk) => {
  if (!isLocation(folder, disk)) return undefined;
  const config = flywayConfigFor(folder.path, disk);
  const isListed = config.locations.some((location) => isInside(folder.path, location));
  const locations = isListed ? config.locations : [folder.path];
  const paths = [...new Set(locations.flatMap((location) => scriptsIn(disk.folder(location), disk)))];
  const misnamed = paths.filter((path) => !isFlyways(basename(path)));
  const baseline = versioned(paths, 'B').at(-1);
  const isAfterBaseline = (path: string) => baseline === undefined || byVersion(path, baseline) > 0;
  const callbacks = (events: string[]) =>
    events.flatMap((event) => paths.filter((path) => CALLBACK.exec(basename(path))?.[1] === event).sort(byDescription));
  const inJava = folder.pathsOf(folder.files.filter((name) => /^[VR][\d_].*\.(java|kt|sh|py)$/.test(name)));
  return {
    layout: 'flyway',
    root: locations[0] ?? folder.path,
    files: [
      ...callbacks(AT_START),
      ...(baseline === undefined ? [] : [baseline]),
      ...versioned(paths, 'V').filter(isAfterBaseline),
      ...callbacks(AFTER_VERSIONED),
      ...paths.filter((path) => REPEATABLE.test(basename(path))).sort(byDescription),
      ...callbacks(AT_END),
    ],
    owns: paths.map(dirname).filter((path) => path !== folder.path),
    settings: config.settings,
    dialect: config.dialect,
    notes: [
      ...notesOnMisnamed('flyway', misnamed),
      ...notesOn(inJava, 'ignored-input', 'migrations that are not SQL are not replayed.'),
    ],
  };
};

function isLocation(folder: Folder, disk: Disk): boolean {
  const isMostlyFlyways = (names: readonly string[]) =>
    names.some(isMigration) && names.filter(isFlyways).length * 2 >= names.length;
  if (folder.sqlFiles.some(isMigration)) return isMostlyFlyways(folder.sqlFiles);
  if (!isMigrationsFolder(folder.name) || !folder.sqlFiles.every(isFlyways)) return false;
  const paths = scriptsIn(folder, disk);
  // Flyway refuses a version that occurs twice, so such subfolders are separate histories.
  const ordered = versioned(paths, 'V');
  const repeats = ordered.some((path, index) => index > 0 && byVersion(path, ordered[index - 1] ?? '') === 0);
  return !repeats && isMostlyFlyways(paths.map((path) => basename(path)));
}

/** The SQL of the location itself, and of each subfolder that has some of Flyway's. */
function scriptsIn(location: Folder, disk: Disk): string[] {
  return disk
    .tree(location)
    .filter((folder) => folder === location || folder.sqlFiles.some(isFlyways))
    .filter((folder) => !relative(location.path, folder.path).split(sep).some(isOtherDatabaseFolder))
    .flatMap((folder) => folder.pathsOf(folder.sqlFiles));
}

function versioned(paths: readonly string[], prefix: string): string[] {
  return paths.filter((path) => VERSIONED.exec(basename(path))?.[1] === prefix).sort(byVersion);
}

/** Part by part as numbers; a missing part is zero. */
function byVersion(a: string, b: string): number {
  const [first = [], second = []] = [a, b].map((path) => VERSIONED.exec(basename(path))?.[2]?.split(/[._]/));
  for (let index = 0; index < Math.max(first.length, second.length); index++) {
    const difference = BigInt(first[index] ?? 0) - BigInt(second[index] ?? 0);
    if (difference !== 0n) return Number(difference);
  }
  return 0;
}

function byDescription(a: string, b: string): number {
  const description = (path: string) => basename(path, '.sql').replaceAll('_', ' ');
  return byBytes(description(a), description(b));
}
