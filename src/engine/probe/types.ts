// The names that generated `Database` types give a probe. They know what was made in the dashboard.
import { resolve } from 'node:path';
import { isDeclaration, isScript, skim } from '../../app/files.js';
import { findSources } from '../../app/sources.js';
import type { DatabaseType } from '../../app/supabase/types.js';
import { Survey } from '../../app/survey.js';
import type { Disk } from '../../project/disk.js';
import { isFile, isFolder } from '../../project/paths.js';
import type { Diagnostic } from '../../source/diagnostic.js';
import { InputError } from '../../source/input-error.js';
import { PLATFORM_SCHEMAS } from '../../supabase/platform.js';
import type { RelationTarget } from './targets.js';

export const isCodePath = (path: string): boolean => isScript(path) || isDeclaration(path);

export interface Types {
  readonly types: readonly DatabaseType[];
  readonly diagnostics: readonly Diagnostic[];
}

/** Those in the folders among the paths, and in the files among them. */
export async function readTypes(paths: readonly string[], disk: Disk): Promise<Types> {
  const absolute = (paths.length > 0 ? paths : ['.']).map((path) => resolve(disk.cwd, path));
  const named = absolute.filter((path) => isCodePath(path) && isFile(path));
  const found = findSources(absolute.filter(isFolder), new Survey((folder) => disk.folder(folder)));
  const code = new Map([...found.code, ...named.filter(isScript).map((path) => [path, skim(path)] as const)]);
  const declarations = [...found.declarations, ...named.filter(isDeclaration)];
  if (code.size + declarations.length === 0) return { types: [], diagnostics: [] };

  const { AppProject } = await import('../../app/project.js');
  const { findDatabaseTypes } = await import('../../app/supabase/types.js');
  const project = new AppProject({ ...found, code, declarations }, disk.cwd);
  const types = findDatabaseTypes(project);
  const { diagnostics } = project.codebase;
  const lacking = named.find((path) => !types.some((type) => type.path === path));
  if (lacking === undefined) return { types, diagnostics };
  const causes = diagnostics.map(({ message }) => message);
  throw new InputError([`No generated Database type was found in ${disk.shown(lacking)}.`, ...causes].join(' '));
}

/** The tables and views that only the types name. */
export function typedRelations(types: readonly DatabaseType[], known: readonly RelationTarget[]): RelationTarget[] {
  const taken = new Set(known.map(({ schema, name }) => JSON.stringify([schema, name])));
  return types.flatMap(({ schemas, at }) =>
    [...schemas]
      .filter(([schema]) => !PLATFORM_SCHEMAS.includes(schema))
      .flatMap(([schema, { tables = [], views = [] }]) =>
        [...tables, ...views]
          .filter((name) => taken.size < taken.add(JSON.stringify([schema, name])).size)
          .map((name) => ({ kind: 'relation' as const, schema, name, relation: undefined, at, column: 'id' })),
      ),
  );
}
