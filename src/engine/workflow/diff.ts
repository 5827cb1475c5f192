import type { Change } from '../../analysis/changes/change.js';
import { findChanges } from '../../analysis/changes/changes.js';
import { maskSecrets } from '../../source/secrets.js';
import { headOf } from '../../source/source-file.js';
import { type Database, withoutDocumentsBesideSql } from '../database.js';
import type { AccessChange, DiffReport } from '../diff-types.js';
import { Repository } from './repository.js';
import { atEarlierRevision } from './revisions.js';
import { type Input, readConfig, readDatabases } from '../input.js';
import { newDiagnostics } from './introduced.js';
import { locationOf } from '../locations.js';
import { describe } from '../snapshot.js';

const DIRECTIONS = ['widened', 'unclear', 'narrowed'];

const read = async (input: Input) => withoutDocumentsBesideSql(await readDatabases(input, await readConfig(input)));
const diagnosticsOf = (databases: readonly Database[]) =>
  databases.flatMap(({ model, diagnostics }) => describe(model, diagnostics).snapshot.diagnostics);

/** What the working tree does to access, since its branch left a ref. */
export async function diffAccess(input: Input, ref: string): Promise<DiffReport> {
  const repository = new Repository(input.cwd, 'diff');
  const base = repository.forkPoint(ref);
  const after = await read(input);
  const before = (await atEarlierRevision(repository, base, input, read)) ?? [];
  const isOneProject = before.length === 1 && after.length === 1;
  const paths = isOneProject ? [undefined] : [...new Set([...after, ...before].map(({ path }) => path))];
  const modelOf = (databases: readonly Database[], path: string | undefined) =>
    databases.find((each) => (path ?? each.path) === each.path)?.model;
  const changes = paths.flatMap((path) => findChanges({ before: modelOf(before, path), after: modelOf(after, path) }));
  return {
    version: 1,
    changes: changes.sort((a, b) => DIRECTIONS.indexOf(a.direction) - DIRECTIONS.indexOf(b.direction)).map(reported),
    diagnostics: newDiagnostics(diagnosticsOf(after), diagnosticsOf(before)),
  };
}

function reported({ direction, message, subject, role, commands, at }: Change): AccessChange {
  const head = headOf(at);
  return {
    direction,
    message: maskSecrets(message),
    subject: {
      kind: subject.kind === 'routine' ? 'function' : subject.kind,
      schema: subject.kind === 'bucket' ? 'storage' : subject.schema.name,
      name: subject.name,
    },
    ...(role !== undefined && { role }),
    ...(commands && { commands }),
    location: head ? locationOf(head) : null,
  };
}
