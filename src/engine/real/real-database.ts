// Catalogs that come from Postgres itself. Each transport is loaded only when it is used.
import { counterpartOf } from '../../analysis/live/counterparts.js';
import { type Advice, Model } from '../../analysis/model.js';
import type { Catalog, Platform } from '../../catalog/catalog.js';
import type { Config } from '../../config/config.js';
import type { Answer } from '../../postgres/answer.js';
import { withAttachments } from '../../postgres/attachments.js';
import { CATALOG_QUERY } from '../../postgres/catalog-query.js';
import { type Dump, dumpOf, isSupabase } from '../../postgres/dump.js';
import { scriptOf } from '../../postgres/script.js';
import { replay } from '../../replay/replay.js';
import type { Diagnostic } from '../../source/diagnostic.js';
import { SourceFile } from '../../source/source-file.js';
import { type Database, embeddedHistoryOf, type ReplayedDatabase } from '../database.js';
import { exposedSchemasOf, exposureOf } from '../exposure.js';
import { doubtFailedStatements } from './failed-statements.js';
import { addGrantHistory } from './grant-history.js';
import { statisticsOf, unseenStatistics } from './statistics.js';

type Environment = Readonly<Record<string, string | undefined>>;
type Embedded = Readonly<{ kind: 'embedded'; onProgress?: (done: number, total: number) => void }>;
type Live = Readonly<
  { kind: 'server'; url: string | undefined; env: Environment } | { kind: 'project'; ref: string; env: Environment }
>;
export type Backend = Embedded | Live;

interface LiveAnswer extends Answer {
  readonly exposedSchemas?: readonly string[] | undefined;
  readonly lints?: readonly Advice[] | undefined;
  readonly notes?: readonly string[];
}

/** What replay says about its own limits, which do not bind Postgres. */
const REPLAY_GAPS = ['unevaluated-sql', 'statement-fails', 'unknown-object'];

const gapsIn = (diagnostics: readonly Diagnostic[]) =>
  diagnostics.flatMap(({ code, at }) => (at && REPLAY_GAPS.includes(code) ? [at] : []));

const note = (message: string): Diagnostic => ({ code: 'assumed-input', message });

export async function readEmbedded(
  { onProgress }: Embedded,
  replayed: ReplayedDatabase,
  config: Config,
): Promise<Database> {
  const { queryEmbedded } = await import('../../postgres/embedded/index.js');
  const { project, model } = replayed;
  const { platform } = model.catalog;
  const answer = await queryEmbedded(embeddedHistoryOf(replayed, config, onProgress), CATALOG_QUERY);
  const { catalog, script, diagnostics } = await catalogOf(dumpOf(answer), platform, answer.lastPlatformOid);
  addGrantHistory(catalog, model.catalog);
  doubtFailedStatements(catalog, model, gapsIn(answer.diagnostics), gapsIn(replayed.diagnostics));
  const exposure = exposureOf(catalog, config, exposedSchemasOf(catalog, config, project.exposedSchemas));
  return {
    ...replayed,
    model: new Model({ catalog, exposure, config, files: model.files, syntaxProblems: model.syntaxProblems }),
    diagnostics: [
      ...replayed.diagnostics.filter(({ code }) => !REPLAY_GAPS.includes(code)),
      ...answer.diagnostics,
      ...diagnostics,
    ],
    origin: { script, replayed: model },
  };
}

/** `wereNamed`: the user chose these projects, so one of them is the database's however little they share. */
export async function readLive(
  backend: Live,
  projects: readonly ReplayedDatabase[],
  wereNamed: boolean,
  config: Config,
): Promise<Database> {
  const answer = await ask(backend);
  const dump = dumpOf(answer);
  const { catalog, script, diagnostics } = await catalogOf(
    dump,
    config.platform ?? (isSupabase(dump) ? 'supabase' : 'postgres'),
  );
  const files = closestTo(catalog, projects, wereNamed);
  if (files) addGrantHistory(catalog, files.model.catalog);
  const schemas =
    config.exposedSchemas ?? answer.exposedSchemas ?? exposedSchemasOf(catalog, config, files?.project.exposedSchemas);
  const exposure = exposureOf(catalog, config, schemas);
  const notes = [
    ...(answer.notes ?? []),
    ...(schemas
      ? []
      : [
          `Nothing says which schemas clients reach, so ${exposure.schemas?.join(' and ') ?? 'all'} were assumed. Set "exposedSchemas" in the config.`,
        ]),
    ...(dump.buckets?.rows === null
      ? [
          `The role ${dump.reader} may not read all of storage.buckets, so buckets were not seen. The rest of the catalog was.`,
        ]
      : []),
    ...unseenStatistics(dump, catalog),
    ...projects
      .filter((each) => each !== files)
      .map(({ path }) => `${path} does not seem to be the history of ${answer.label}, so it was not used.`),
  ];
  return {
    // GitHub wants a path for a finding that has no place, and one that stays the same.
    path: files?.path ?? 'database',
    layout: 'live',
    isExposureStated: schemas !== undefined,
    metaschema: dump.metaschema,
    model: new Model({
      catalog,
      exposure,
      config,
      files: files?.files ?? [],
      written: files?.model.catalog,
      advice: answer.lints,
      statistics: statisticsOf(dump, catalog, files?.model.catalog),
      syntaxProblems: files?.model.syntaxProblems,
    }),
    files: files?.files ?? [],
    diagnostics: [
      ...notes.map(note),
      ...diagnostics,
      ...(files?.diagnostics.some(({ code }) => REPLAY_GAPS.includes(code))
        ? [note(`Part of ${files.path} could not be replayed, so drift was not looked for there.`)]
        : []),
    ],
    origin: { script, replayed: files?.model },
  };
}

async function ask(backend: Live): Promise<LiveAnswer> {
  if (backend.kind === 'server')
    return (await import('../../postgres/server/index.js')).queryServer(backend, CATALOG_QUERY);
  return (await import('../../postgres/management-api/index.js')).queryProject(backend, CATALOG_QUERY);
}

/** The dump is replayed as DDL, so that one piece of code builds every catalog. */
async function catalogOf(dump: Dump, platform: Platform, lastPlatformOid?: number) {
  const { platformSql, projectSql } = withAttachments(
    scriptOf(dump, platform, lastPlatformOid),
    dump,
    platform,
    lastPlatformOid,
  );
  const script = new SourceFile('database', projectSql);
  const plain = {
    searchPath: undefined,
    placeholderStyle: 'psql',
    placeholders: new Map(),
    include: () => undefined,
  } as const;
  const { catalog, diagnostics, syntaxProblems } = await replay({ ...plain, platform, platformSql, files: [script] });
  const unread = [...diagnostics, ...syntaxProblems].map(({ message }): Diagnostic => ({
    code: 'unevaluated-sql',
    message: `A definition in the database could not be read. ${message}`,
  }));
  return { catalog, script, diagnostics: unread };
}

function closestTo(
  catalog: Catalog,
  projects: readonly ReplayedDatabase[],
  wereNamed: boolean,
): ReplayedDatabase | undefined {
  const shared = ({ model: { catalog: written } }: ReplayedDatabase) =>
    [
      ...written.tables().flatMap((table) => [table, ...table.policies]),
      ...written.views(),
      ...written.routines(),
    ].filter((object) => (object.origin === 'project' || object.origin === 'assumed') && counterpartOf(object, catalog))
      .length;
  const [closest] = projects.toSorted((a, b) => shared(b) - shared(a));
  return closest && (wereNamed || shared(closest) > 0) ? closest : undefined;
}
