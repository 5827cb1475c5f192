// The tools that run only what a journal, a plan or a chain of hashes lists.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { applyEdits, modify } from 'jsonc-parser';
import { JOURNAL } from '../layouts/drizzle.js';
import { PLAN } from '../layouts/pgpm.js';
import { findUpwards, isFile } from '../paths.js';
import { entriesOf, type PlanPlaces } from '../plan.js';
import { parseLooseJson } from '../settings/json.js';
import { sqitchTargetFor } from '../settings/sqitch-conf.js';
import { textAt, valueAt } from '../settings/values.js';
import { freeTitle, type NextMigration, placeAfter, type Placer, type Site, TITLE } from './migration.js';
import { inFolder, inOwnFolder, NOT_UNDONE } from './numbered.js';
import { inNumberOrder, versionAfter } from './versions.js';

const DRIZZLE = {
  breakpoint: '--> statement-breakpoint',
  advice: ['Where the Drizzle schema declares a policy or a view that this changes, change it there too.'],
};

export const drizzle: Placer = (site) => {
  const { root, disk, now } = site;
  const path = join(root, JOURNAL);
  if (!isFile(path)) return inFolder(site, root, inOwnFolder, DRIZZLE);
  const { text } = disk.file(path);
  const journal = parseLooseJson(text);
  const listed = valueAt(journal, 'entries');
  if (!Array.isArray(listed)) return { reason: `its ${JOURNAL} is not a valid journal` };
  const entries: readonly unknown[] = listed;
  const next = inFolder(site, root, { nameOf: (version) => `${version}_${TITLE}.sql`, sort: inNumberOrder }, DRIZZLE);
  if ('reason' in next) return next;
  const above = (key: string, least: number) =>
    entries.reduce((most: number, each) => Math.max(most, Number(valueAt(each, key)) + 1 || 0), least);
  const entry = {
    idx: above('idx', entries.length),
    version: textAt(entries.at(-1), 'version') ?? textAt(journal, 'version'),
    // Drizzle passes over a migration that is no younger than the last one applied.
    when: above('when', now.getTime()),
    tag: basename(next.path, '.sql'),
    breakpoints: true,
  };
  const indent = /^[ \t]+/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: !indent.includes('\t'), tabSize: indent.length };
  const edits = modify(text, ['entries', entries.length], entry, { isArrayInsertion: true, formattingOptions });
  const tags = entries.map((each) => textAt(each, 'tag'));
  return {
    ...next,
    place: placeAfter(site, (file) => tags.includes(basename(file, '.sql'))),
    companions: [{ path, text: applyEdits(text, edits), isListing: true }],
  };
};

type Places = Pick<PlanPlaces, 'plan' | 'deploy' | 'extension'> & { readonly revert: string; readonly verify: string };

function inPlan({ disk, now, files }: Site, { plan, deploy, revert, verify, extension }: Places): NextMigration {
  const { text } = disk.file(plan);
  const script = (folder: string, title: string) => join(folder, `${title}.${extension}`);
  const changes = entriesOf(text);
  const title = freeTitle(
    (each) => changes.includes(each) || [deploy, revert, verify].some((folder) => existsSync(script(folder, each))),
  );
  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n';
  const line = `${title} ${now.toISOString().slice(0, 19)}Z safegres-lint <safegres-lint@localhost> # Fix lint findings`;
  return {
    path: script(deploy, title),
    place: files.length,
    companions: [
      { path: script(revert, title), text: `${NOT_UNDONE}\n` },
      { path: script(verify, title), text: '-- safegres-lint verifies these fixes.\n' },
      { path: plan, text: text + (text.endsWith('\n') ? '' : lineEnd) + line + lineEnd, isListing: true },
    ],
  };
}

export const sqitch: Placer = (site) => ({
  ...inPlan(site, sqitchTargetFor(site.root, site.disk)),
  frame: (sql) => `begin;\n\n${sql}\ncommit;\n`,
});

export const pgpm: Placer = (site) => {
  const plans = new Set(site.files.flatMap((file) => findUpwards(dirname(file), [PLAN]) ?? []));
  const own = join(site.root, PLAN);
  const [plan, ...others] = isFile(own) ? [own] : plans;
  if (plan === undefined || others.length > 0) return { reason: 'it has several modules, and none was named' };
  const folder = (name: string) => join(dirname(plan), name);
  return inPlan(site, {
    plan,
    deploy: folder('deploy'),
    revert: folder('revert'),
    verify: folder('verify'),
    extension: 'sql',
  });
};

/** A committed migration, since the current one is the user's work in progress. */
export const graphileMigrate: Placer = (site) => {
  const committed = join(site.root, 'committed');
  const place = placeAfter(site, (file) => dirname(file) === committed);
  const last = site.files[place - 1];
  const previous = last && /^--! Hash: *(\S+)/m.exec(site.disk.head(last))?.[1];
  if (!last || !previous)
    return { reason: last ? 'its last committed migration has no hash' : 'it has no committed migration yet' };
  const version = versionAfter(/^\d+/.exec(basename(last))?.[0] ?? '0', site.now);
  return {
    path: join(committed, `${version}-${TITLE.replaceAll('_', '-')}.sql`),
    place,
    frame(sql) {
      const hash = createHash('sha1').update(`${previous}\n${sql.trim()}\n`).digest('hex');
      return `--! Previous: ${previous}\n--! Hash: sha1:${hash}\n--! Message: safegres-lint fixes\n\n${sql}`;
    },
    advice: ['To edit it, first run "graphile-migrate uncommit": its hash covers its text.'],
  };
};
