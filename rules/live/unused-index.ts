import type { Index } from '../../src/catalog/model.js';
import { fullName } from '../../src/catalog/quote.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';

export const unusedIndex: Rule = {
  id: 'unused-index',
  level: 'info',
  category: 'performance',
  advisorNames: ['unused_index'],
  strict: true,
  needsDatabase: true,
  summary: 'An index that the live database has never scanned.',
  description:
    'Writes keep every index up to date, so one that no query uses costs time and space for nothing. Each server counts its own scans: a read replica may use an index that the primary does not.',
  remedy: 'Drop it, unless a replica or a rare job needs it.',

  *check({ statistics: { unusedIndexes, countedSince } }) {
    for (const { index, writtenAt } of unusedIndexes) {
      const { relation, name } = index;
      if (relation.kind === 'sequence') continue;
      const key = foreignKeyLedBy(index);
      yield {
        subject: relation,
        key: name,
        message: `No query on this server has used the index ${name} on ${nameOf(relation)}${countedSince ? ` since ${countedSince}` : ''}, yet writes keep it up to date.`,
        at: headOf(writtenAt),
        statement: writtenAt,
        ...(key
          ? { help: `It serves the foreign key ${key}. Keep it if a referenced row may ever be deleted.` }
          : {
              help: 'If no replica or rare job needs it, drop it:',
              sql: `drop index ${fullName({ schema: relation.schema, name })};`,
            }),
        details: { index: name },
      };
    }
  },
};

function foreignKeyLedBy({ relation, keys: [first] }: Index): string | undefined {
  const leader = first?.expr;
  if (relation.kind !== 'table' || leader?.kind !== 'column') return undefined;
  return relation.constraints.find(
    ({ form, columns }) => form === 'foreign' && columns.some((each) => each === leader.column),
  )?.name;
}
