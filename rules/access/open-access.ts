import type { Access } from '../../src/analysis/access.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import type { Doubt, Table } from '../../src/catalog/model.js';
import type { Note } from '../rule.js';
import { verbsOf, whoActsAs } from '../wording.js';

export interface OpenAccess {
  /** Who can do what to its rows, as a sentence. */
  readonly sentence: string;
  readonly grant: Note;
  readonly doubts: readonly Doubt[];
}

/** What clients can do to a table while its RLS is off. Undefined if none reaches it. */
export function openAccessTo(table: Table, access: Access): OpenAccess | undefined {
  const reaches = access.apiRoles
    .filter((role) => access.isSubjectToRls(role, table))
    .map((role) => ({ role, commands: access.commandsReaching(role, table) }))
    .filter(({ commands }) => commands.length > 0);
  const [first] = reaches;
  if (!first) return undefined;
  // The first role is the least trusted. Another is named only if it can do more.
  const wider = reaches.find(({ commands }) => commands.some((command) => !first.commands.includes(command)));
  const sentences = [first, ...(wider ? [wider] : [])].map(
    ({ role, commands }) => `${whoActsAs(role)} can ${verbsOf(commands)} any row.`,
  );
  const at = first.commands.map((command) => access.grantOf(first.role, command, table)?.at).find(Boolean);
  return {
    sentence: sentences.join(' '),
    grant: { message: `Granted to ${first.role.name} here.`, at },
    doubts: [
      ...doubtsAbout(table, 'definition', 'rls', 'grants'),
      ...doubtsAbout(table.schema, 'grants'),
      ...first.role.doubts,
    ],
  };
}
