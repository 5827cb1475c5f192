// The tools that run whatever has the right name.
import { basename, dirname, join, relative, sep } from 'node:path';
import { VERSIONED } from '../layouts/flyway.js';
import { inPlainOrder } from '../layouts/plain.js';
import { isNumbered } from '../order.js';
import { isFile, isFolder, isInside } from '../paths.js';
import { freeTitle, type NextMigration, type Nowhere, placeAfter, type Placer, type Site, TITLE } from './migration.js';
import { inByteOrder, inNumberOrder, type Naming, nextName, versionAfter, versionOf } from './versions.js';

export const NOT_UNDONE = '-- These fixes are not undone.';
const flat = (version: string) => `${version}_${TITLE}.sql`;

/** It follows every numbered entry of the folder, so also a migration that is not SQL. */
export function inFolder(
  site: Site,
  path: string,
  naming: Naming,
  rest: Partial<NextMigration> = {},
): NextMigration | Nowhere {
  const { files, subfolders } = site.disk.folder(path);
  const name = nextName([...files, ...subfolders], site.now, naming);
  if (typeof name !== 'string') return name;
  const place = placeAfter(site, (file) => !isInside(file, path) || isNumbered(relative(path, file)));
  return { path: join(path, name), place, ...rest };
}

const marked = (tool: string) => (sql: string) =>
  `-- +${tool} Up\n-- +${tool} StatementBegin\n${sql}-- +${tool} StatementEnd\n\n-- +${tool} Down\n${NOT_UNDONE}\n`;

export const supabase: Placer = (site) => {
  const folder = join(site.root, 'migrations');
  if (!site.files.some((file) => isInside(file, folder)))
    return { reason: 'it is a declarative schema, from which the Supabase CLI makes the migrations' };
  const advice = isFolder(join(site.root, 'schemas'))
    ? ['Make the same changes in the declarative schemas, or the next "supabase db diff" will undo them.']
    : [];
  return inFolder(site, folder, { nameOf: flat, sort: inByteOrder, makesTimestamps: true }, { advice });
};

export const inOwnFolder: Naming = {
  nameOf: (version) => `${version}_${TITLE}/migration.sql`,
  sort: inByteOrder,
  makesTimestamps: true,
};

export const prisma: Placer = (site) =>
  inFolder(site, site.root, inOwnFolder, {
    advice: [
      'Add any new index to schema.prisma with @@index and its name as map, or "prisma migrate dev" will drop it.',
    ],
  });

export const dbmate: Placer = (site) =>
  inFolder(
    site,
    site.root,
    { nameOf: flat, sort: inByteOrder, makesTimestamps: true },
    { frame: (sql) => `-- migrate:up\n${sql}\n-- migrate:down\n${NOT_UNDONE}\n` },
  );

export const goose: Placer = (site) =>
  inFolder(site, site.root, { nameOf: flat, sort: inNumberOrder }, { frame: marked('goose') });

export const golangMigrate: Placer = (site) => {
  const next = inFolder(site, site.root, { nameOf: (version) => `${version}_${TITLE}.up.sql`, sort: inNumberOrder });
  if ('reason' in next) return next;
  return { ...next, companions: [{ path: next.path.replace(/up\.sql$/, 'down.sql'), text: `${NOT_UNDONE}\n` }] };
};

export const flyway: Placer = (site) => {
  const place = placeAfter(site, (file) => VERSIONED.test(basename(file)));
  const last = site.files[place - 1];
  if (last === undefined) return { reason: 'it has only repeatable migrations, which run after any new one' };
  const version = VERSIONED.exec(basename(last))?.[2] ?? '';
  const isDated = versionOf(version) === version;
  const next = isDated
    ? versionAfter(version, site.now)
    : version.replace(/\d+$/, (part) => versionAfter(part, site.now));
  return { path: join(dirname(last), `V${next}__${TITLE}.sql`), place };
};

/** A folder of no known tool. The new name is modelled on the last one. */
export const plain: Placer = (site) => {
  const { root, files, disk, now } = site;
  const names = files.map((file) => relative(root, file).replaceAll(sep, '/'));
  const usesMarkers = files.slice(-1).some((file) => /^--\s*\+migrate\s+up\b/im.test(disk.head(file)));
  const rest = {
    ...(usesMarkers && { frame: marked('migrate') }),
    advice: isFile(join(root, 'atlas.sum')) ? ['Run "atlas migrate hash".'] : [],
  };
  const prefix = names.some(isNumbered) ? '' : /^\D+(?=\d)/.exec(names[0] ?? '')?.[0];
  const versioned = names
    .flatMap((name) => (name.startsWith(prefix ?? '') ? name.slice(prefix?.length) : []))
    .filter(isNumbered);
  const last = versioned.at(-1);
  if (last === undefined || prefix === undefined || (prefix !== '' && versioned.length < names.length)) {
    const name = `zz_${freeTitle((title) => names.includes(`zz_${title}.sql`))}.sql`;
    return inPlainOrder([...names, name]).at(-1) === name
      ? { path: join(root, name), place: files.length, ...rest }
      : { reason: 'its files are not numbered' };
  }
  const joint = /^(\.do\.|_+|-+)/.exec(last.slice(versionOf(last).length))?.[0] ?? '_';
  const ending = /(\/\w+|[-_.]up)?\.sql$/.exec(last)?.[0] ?? '.sql';
  const nameOf = (version: string) => `${version}${joint}${TITLE}${ending}`;
  if (prefix === '') return inFolder(site, root, { nameOf, sort: inPlainOrder }, rest);
  const name = nextName(versioned, now, { nameOf, sort: inByteOrder });
  return typeof name === 'string' ? { path: join(root, prefix + name), place: files.length, ...rest } : name;
};
