import type { AppProject } from './project.js';
import type { RowGate } from './rowgate/model.js';
import { readRowGate } from './rowgate/read.js';
import { type ClientPaths, findWrongImports, type WrongImport } from './supabase/clients.js';
import { findPublicSecrets, type PublicSecret } from './supabase/env-files.js';
import { type BundledKey, findBundledKeys } from './supabase/keys.js';
import { findQueries, findTargets, type Query, type Target } from './supabase/queries.js';
import { type DatabaseType, findDatabaseTypes } from './supabase/types.js';

/** What rules know of an application. Each kind of fact is read when a rule first asks for it. */
export interface AppFacts {
  readonly publicSecrets: () => readonly PublicSecret[];
  readonly bundledKeys: () => readonly BundledKey[];
  readonly wrongImports: () => readonly WrongImport[];
  readonly databaseTypes: () => readonly DatabaseType[];
  readonly targets: () => readonly Target[];
  /** Those of browser code in these files, which are parsed for it. */
  readonly queriesIn: (paths: readonly string[]) => readonly Query[];
  readonly rowGate: () => RowGate;
}

export function factsOf(project: AppProject, clients: ClientPaths): AppFacts {
  return {
    publicSecrets: once(() => findPublicSecrets(project)),
    bundledKeys: once(() => findBundledKeys(project)),
    wrongImports: once(() => findWrongImports(project, clients)),
    databaseTypes: once(() => findDatabaseTypes(project)),
    targets: once(() => findTargets(project)),
    queriesIn: (paths) => findQueries(project, paths),
    rowGate: once(() => readRowGate(project)),
  };
}

function once<T extends object>(read: () => T): () => T {
  let known: T | undefined;
  return () => (known ??= read());
}
