import type { Disk } from '../disk.js';
import type { Folder } from '../folder.js';
import { type History, type Layout, notesOn } from '../history.js';
import { parseLooseJson } from '../settings/json.js';
import { folderHistory, nestedFiles } from '../migration-folder.js';
import { isFile } from '../paths.js';
import { textAt, valueAt } from '../settings/values.js';

export const JOURNAL = 'meta/_journal.json';

export const drizzle: Layout = (folder, disk) =>
  folder.subfolders.includes('meta') && isFile(folder.pathOf(JOURNAL))
    ? withJournal(folder, disk)
    : withFolders(folder, disk);

function withJournal(folder: Folder, disk: Disk): History {
  const journalPath = folder.pathOf(JOURNAL);
  const journal = parseLooseJson(disk.file(journalPath).text);
  const entries = valueAt(journal, 'entries');
  if (!Array.isArray(entries)) {
    const reason = 'not a valid Drizzle journal. The migrations were replayed in name order.';
    return folderHistory('drizzle', folder, folder.sqlFiles, notesOn([journalPath], 'assumed-input', reason));
  }
  const listed = entries.flatMap((entry) => textAt(entry, 'tag') ?? []).map((tag) => `${tag}.sql`);
  const present = listed.filter((name) => folder.sqlFiles.includes(name));
  const missing = listed.filter((name) => !folder.sqlFiles.includes(name));
  const unlisted = folder.sqlFiles.filter((name) => !listed.includes(name));
  const notes = [
    ...notesOn(folder.pathsOf(missing), 'ignored-input', `listed in ${JOURNAL}, but missing.`),
    ...notesOn(
      folder.pathsOf(unlisted),
      'skipped-by-tool',
      `replayed last, but Drizzle skips what is not in ${JOURNAL}.`,
    ),
  ];
  return { ...folderHistory('drizzle', folder, [...present, ...unlisted], notes), dialect: textAt(journal, 'dialect') };
}

/** The newer layout: no journal, and a folder with a snapshot for each migration. */
function withFolders(folder: Folder, disk: Disk): History | undefined {
  const dated = folder.subfolders.filter((name) => /^\d{14}_/.test(name));
  const snapshot = dated.map((name) => folder.pathOf(`${name}/snapshot.json`)).find(isFile);
  if (snapshot === undefined && (dated.length === 0 || folder.name !== 'drizzle')) return undefined;
  const names = nestedFiles(folder, 'migration.sql', disk).sort((a, b) => folderOf(a).localeCompare(folderOf(b), 'en'));
  if (names.length === 0) return undefined;
  const dialect = snapshot && textAt(parseLooseJson(disk.file(snapshot).text), 'dialect');
  return { ...folderHistory('drizzle', folder, names), dialect };
}

const folderOf = (name: string) => name.slice(0, name.indexOf('/'));
