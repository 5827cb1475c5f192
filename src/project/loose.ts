import type { Disk } from './disk.js';
import type { Folder } from './folder.js';
import { type History, notesOn } from './history.js';
import { plainFiles } from './layouts/plain.js';
import { isFixesFile, isSchemaFile, isSideFile } from './names.js';
import { isNumbered } from './order.js';
import { isRepository } from './paths.js';

/** The last resort: a folder's own SQL, or schema files. Stray scripts at a root give way to a schema file. */
export function looseHistories(start: Folder, withSql: readonly Folder[], disk: Disk): History[] {
  const own = plainFiles(start, disk).filter((name) => !isSideFile(name));
  const schemas = withSql.flatMap(schemaFilesIn);
  if (own.every(isSchemaFile)) return own.length > 0 ? schemaFilesIn(start) : schemas;

  const [first, ...rest] = schemas;
  const isRoot = start.path === disk.cwd || isRepository(start.path);
  if (first && isRoot && !own.some((name) => isNumbered(name) || isSchemaFile(name))) {
    const stray = notesOn(start.pathsOf(own), 'ignored-input', 'left out, because a schema file was found below.');
    return [{ ...first, notes: [...(first.notes ?? []), ...stray] }, ...rest];
  }

  const sideFiles = start.pathsOf(start.sqlFiles.filter(isSideFile));
  const notes = notesOn(sideFiles, 'ignored-input', 'left out as seeds, tests or queries, going by the name.');
  return [{ layout: 'folder', root: start.path, files: start.pathsOf(own), notes }];
}

function schemaFilesIn(folder: Folder): History[] {
  const schemas = folder.sqlFiles.filter(isSchemaFile);
  const fixes = schemas.length === 1 ? folder.sqlFiles.filter(isFixesFile) : [];
  const others = folder.pathsOf(
    folder.sqlFiles.filter((name) => !isSchemaFile(name) && !isSideFile(name) && !fixes.includes(name)),
  );
  const reason =
    'left out; only the schema file in this folder was read. Name the files in order to read them together.';
  return folder.pathsOf(schemas).map((path, index) => ({
    layout: 'file',
    root: path,
    files: [path, ...folder.pathsOf(fixes)],
    notes: index === 0 ? notesOn(others, 'ignored-input', reason) : [],
  }));
}
