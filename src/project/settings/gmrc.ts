import { basename, dirname, resolve } from 'node:path';
import type { Disk } from '../disk.js';
import type { Settings } from '../history.js';
import { isSql } from '../names.js';
import { findUpwards, isFile, isInside } from '../paths.js';
import { parseLooseJson } from './json.js';
import { commaList, entriesAt, isTable, textAt, valueAt } from './values.js';

export interface Gmrc {
  readonly settings: Settings;
  /** The SQL files that run on an event such as `afterReset`. */
  readonly sqlHooks: (event: string) => string[];
}

/** The graphile-migrate settings whose migrations are in this folder. */
export function gmrcFor(migrations: string, disk: Disk): Gmrc | undefined {
  const path = findUpwards(migrations, ['.gmrc', '.gmrc.js', '.gmrc.cjs', '.gmrc.mjs']);
  if (path === undefined) return undefined;
  const isScript = basename(path) !== '.gmrc';
  const gmrc = isScript ? undefined : parseLooseJson(disk.file(path).text);
  if (resolve(dirname(path), textAt(gmrc, 'migrationsFolder') ?? 'migrations') !== migrations) return undefined;
  if (!isTable(gmrc)) {
    const problem = isScript ? 'JavaScript is never run' : 'not valid JSON5';
    const message = `${disk.shown(path)}: ${problem}, so its placeholders, search_path and hooks are unknown.`;
    return { settings: { diagnostics: [{ code: 'ignored-input', message }] }, sqlHooks: () => [] };
  }
  const searchPath = commaList(textAt(gmrc, 'pgSettings', 'search_path')).map(schemaName);
  return {
    settings: { placeholders: placeholdersOf(gmrc), searchPath: searchPath.length > 0 ? searchPath : undefined },
    sqlHooks: (event) =>
      [gmrc[event]]
        .flat()
        .flatMap((action) => sqlFileOf(action) ?? [])
        .map((name) => resolve(migrations, name))
        .filter((file) => isSql(basename(file)) && isInside(file, dirname(path)) && isFile(file)),
  };
}

const schemaName = (written: string) => /^"(.*)"$/.exec(written)?.[1] ?? written.toLowerCase();

/** `!ENV` stands for an environment variable, which is not read. */
function placeholdersOf(gmrc: unknown): Map<string, string> {
  const placeholders = new Map<string, string>();
  for (const [key, value] of entriesAt(gmrc, 'placeholders'))
    if (typeof value === 'string' && value !== '!ENV') placeholders.set(key.replace(/^:/, ''), value);
  const owner = textAt(gmrc, 'databaseOwner');
  if (owner !== undefined) placeholders.set('DATABASE_OWNER', owner);
  return placeholders;
}

/** A leading `!` asks for the superuser's connection. */
function sqlFileOf(action: unknown): string | undefined {
  if (typeof action === 'string') return action.replace(/^!/, '');
  return textAt(action, '_') === 'sql' && valueAt(action, 'shadow') !== true ? textAt(action, 'file') : undefined;
}
