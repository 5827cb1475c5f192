import { Model } from '../analysis/model.js';
import type { Config } from '../config/config.js';
import type { EmbeddedHistory } from '../postgres/embedded/history.js';
import type { Project } from '../project/project.js';
import { replay } from '../replay/replay.js';
import type { LiveTable } from '../safegres/read/live-rows.js';
import type { Diagnostic } from '../source/diagnostic.js';
import type { SourceFile } from '../source/source-file.js';
import { presumesSupabase } from '../supabase/detect.js';
import { supabaseSql } from '../supabase/platform.js';
import { exposedSchemasOf, exposureOf } from './exposure.js';

/** What one run of the rules is about. */
export interface Database {
  readonly path: string;
  readonly layout: string;
  readonly model: Model;
  readonly files: readonly SourceFile[];
  readonly diagnostics: readonly Diagnostic[];
  /** Its settings say which schemas the API serves. */
  readonly isExposureStated?: boolean | undefined;
  /** For a live database: the tables of Constructive's metaschema, if it has them. */
  readonly metaschema?: readonly LiveTable[] | undefined;
  /** For a document: the files that were read only to understand it. */
  readonly unreported?: readonly SourceFile[] | undefined;
  /** Those of its diagnostics that are about documents which could not be read. */
  readonly unreadDocuments?: readonly Diagnostic[] | undefined;
  /** For a catalog that was read from Postgres: where its findings get their places from. */
  readonly origin?: { readonly script: SourceFile; readonly replayed: Model | undefined } | undefined;
}

export interface ReplayedDatabase extends Database {
  readonly project: Project;
  /** Whether its files hold any SQL, sound or not. */
  readonly hasSql: boolean;
}

/** Those that SQL migrations make, which can be added to or applied. */
export function historiesAmong(databases: readonly Database[]): ReplayedDatabase[] {
  const isReplayed = (database: Database): database is ReplayedDatabase =>
    'project' in database && database.layout !== 'safegres';
  return databases.filter(isReplayed).filter(({ hasSql }) => hasSql);
}

/** For a command that is about one database: the SQL's if it has tables, else the documents'. */
export function withoutDocumentsBesideSql(databases: readonly Database[]): readonly Database[] {
  const sql = databases.filter(({ layout }) => layout !== 'safegres');
  const documents = databases.filter((each) => !sql.includes(each));
  return documents.length === 0 || sql.some(({ model }) => model.tables.length > 0) ? sql : documents;
}

export function placeholdersOf(project: Project, config: Config): Map<string, string> {
  return new Map([...project.placeholders, ...Object.entries(config.placeholders ?? {})]);
}

export function embeddedHistoryOf(
  { project, model }: ReplayedDatabase,
  config: Config,
  onProgress: EmbeddedHistory['onProgress'],
): EmbeddedHistory {
  return { ...project, platform: model.catalog.platform, placeholders: placeholdersOf(project, config), onProgress };
}

export async function replayProject(project: Project, config: Config): Promise<ReplayedDatabase> {
  const platform = config.platform ?? project.platform ?? (presumesSupabase(project.files) ? 'supabase' : 'postgres');
  const { catalog, files, diagnostics, syntaxProblems, statements } = await replay({
    ...project,
    platform,
    platformSql: platform === 'supabase' ? supabaseSql(project) : '',
    placeholders: placeholdersOf(project, config),
  });
  const schemas = exposedSchemasOf(catalog, config, project.exposedSchemas);
  const exposure = exposureOf(catalog, config, schemas);
  return {
    project,
    isExposureStated: schemas !== undefined,
    path: project.path,
    layout: project.layout,
    model: new Model({ catalog, syntaxProblems, exposure, config, files }),
    files,
    diagnostics: [...project.diagnostics, ...diagnostics],
    hasSql: statements + syntaxProblems.length > 0,
  };
}
