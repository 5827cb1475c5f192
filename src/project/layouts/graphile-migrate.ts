import { dirname } from 'node:path';
import { Lexer } from '../../sql/lexer.js';
import type { Disk } from '../disk.js';
import type { Folder } from '../folder.js';
import type { Layout } from '../history.js';
import { notesOnMisnamed } from '../migration-folder.js';
import { byNumber } from '../order.js';
import { gmrcFor } from '../settings/gmrc.js';

const LAYOUT = 'graphile-migrate';
const INCLUDE = /^--![ \t]*include(?=[ \t]+.*\.sql[ \t]*$)/m;

const isMigration = (name: string) => /^\d+(-[-\w]*)?\.sql$/.test(name);

export const graphileMigrate: Layout = (folder, disk) =>
  historyOf(folder.name === 'committed' ? disk.folder(dirname(folder.path)) : folder, disk);

function historyOf(folder: Folder, disk: Disk): ReturnType<Layout> {
  const committed = disk.subfolder(folder, 'committed');
  const hasCurrentFile = folder.files.includes('current.sql');
  if (!committed && !hasCurrentFile && !folder.subfolders.includes('current')) return undefined;
  const gmrc = gmrcFor(folder.path, disk);
  const isOnlyCurrent = hasCurrentFile && folder.name === 'migrations' && folder.sqlFiles.length === 1;
  if (!gmrc && !committed?.sqlFiles.some(isMigration) && !isOnlyCurrent) return undefined;

  const current = disk.subfolder(folder, 'current');
  const numbered = (part?: Folder) => part?.pathsOf(part.sqlFiles.filter(isMigration).sort(byNumber)) ?? [];
  const misnamed = (part?: Folder) => part?.pathsOf(part.sqlFiles.filter((name) => !isMigration(name))) ?? [];
  const hooks = (...events: string[]) => events.flatMap((event) => gmrc?.sqlHooks(event) ?? []);
  return {
    layout: LAYOUT,
    root: folder.path,
    files: [
      ...hooks('afterReset', 'beforeAllMigrations'),
      ...numbered(committed),
      ...hooks('afterAllMigrations', 'beforeCurrent'),
      ...(hasCurrentFile ? [folder.pathOf('current.sql')] : []),
      ...numbered(current),
      ...hooks('afterCurrent'),
    ],
    owns: [folder.path],
    settings: { placeholderStyle: LAYOUT, ...gmrc?.settings },
    notes: notesOnMisnamed(LAYOUT, [committed, current].flatMap(misnamed)),
    includes: { folder: folder.pathOf('fixtures'), toPsql: includesToPsql },
  };
}

/** Spells `--!include` as psql's `\i`, in as many characters, so that the fixture is replayed in its place. */
function includesToPsql(text: string): string {
  if (!INCLUDE.test(text)) return text;
  let spelled = '';
  for (const lexer = new Lexer(text); lexer.next() !== 'end';) {
    const startsLine = lexer.start === 0 || text[lexer.start - 1] === '\n';
    const directive = lexer.kind === 'comment' && startsLine ? INCLUDE.exec(lexer.text) : null;
    if (directive?.index === 0) spelled += text.slice(spelled.length, lexer.start) + '\\i'.padEnd(directive[0].length);
  }
  return spelled + text.slice(spelled.length);
}
