import type { Change } from '../../analysis/changes/change.js';
import { findChanges } from '../../analysis/changes/changes.js';
import type { Pair } from '../../analysis/changes/lineage.js';
import type { Model } from '../../analysis/model.js';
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
  const earlier = await atEarlierRevision(repository, base, input, { read, readsApp: false });
  const before = earlier.result ?? [];
  const changes = pairsOf(before, after).flatMap(findChanges);
  return {
    version: 1,
    changes: changes.sort((a, b) => DIRECTIONS.indexOf(a.direction) - DIRECTIONS.indexOf(b.direction)).map(reported),
    diagnostics: [...earlier.diagnostics, ...newDiagnostics(diagnosticsOf(after), diagnosticsOf(before))],
  };
}

/** Projects are paired by path. Where one is gone and one is new, it has moved. */
function pairsOf(before: readonly Database[], after: readonly Database[]): Pair<Model>[] {
  const twinOf = ({ path }: Database, others: readonly Database[]) => others.find((each) => each.path === path);
  const gone = before.filter((each) => !twinOf(each, after));
  const moved =
    gone.length === 1 && after.filter((each) => !twinOf(each, before)).length === 1 ? gone.pop() : undefined;
  return [
    ...after.map((each) => ({ before: (twinOf(each, before) ?? moved)?.model, after: each.model })),
    ...gone.map(({ model }) => ({ before: model, after: undefined })),
  ];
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
