import { shapeOf } from '../../src/analysis/performance/json-filters.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import type { CatalogObject, Index } from '../../src/catalog/model.js';
import { fullName } from '../../src/catalog/quote.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { listOf, nameOf } from '../wording.js';

export const duplicateIndex: Rule = {
  id: 'duplicate-index',
  level: 'warning',
  category: 'performance',
  strict: true,
  advisorNames: ['duplicate_index'],
  summary: 'Identical indexes on one table.',
  description: 'Each copy takes space and slows every write, and no query needs more than one.',
  remedy: 'Drop all but one. Keep the one that a constraint owns.',

  *check({ catalog }) {
    let needed: ReadonlySet<CatalogObject> | undefined;
    for (const relation of [...catalog.tables(), ...catalog.views()]) {
      if (relation.origin !== 'project' && relation.origin !== 'assumed') continue;
      const groups = new Map<string, Index[]>();
      for (const index of relation.indexes) {
        const definition = definitionOf(index);
        groups.set(definition, [...(groups.get(definition) ?? []), index]);
      }
      for (const group of groups.values()) {
        // A partition's copies of its parent's indexes are reported there.
        if (group.length < 2 || group.every(isInherited)) continue;
        needed ??= new Set(catalog.tables().flatMap(({ constraints }) => constraints.flatMap(({ needs }) => needs)));
        const held = group.filter((index) => isInherited(index) || isOwned(index) || needed?.has(index));
        const spare = held.length > 0 ? group.filter((index) => !held.includes(index)) : group.slice(1);
        const names = group.map(({ name }) => name).sort();
        const last = spare.at(-1) ?? group.at(-1);
        yield {
          subject: relation,
          message: `${nameOf(relation)} has identical indexes, ${listOf(names)}, and every write updates each.`,
          at: headOf(last?.at),
          statement: last?.at,
          related: group.flatMap((index) =>
            index === last ? [] : { message: `Index ${index.name}.`, at: headOf(index.at) },
          ),
          help:
            spare.length > 0
              ? 'Keep one.'
              : 'Constraints need each of them. Drop the constraint that repeats the other.',
          sql:
            spare.map(({ name }) => `drop index ${fullName({ schema: relation.schema, name })};`).join('\n') ||
            undefined,
          key: names.join(),
          doubts: doubtsAbout(relation, 'definition', 'indexes'),
        };
      }
    }
  },
};

const isInherited = ({ partOf }: Index) => partOf.some(({ kind }) => kind === 'index');
const isOwned = ({ partOf }: Index) => partOf.some(({ kind }) => kind === 'constraint');

function definitionOf({ method, unique, keys, included, where }: Index): string {
  const columns = keys.map(({ expr, opclass, order }) => [shapeOf(expr), opclass, order]);
  return JSON.stringify([method, unique, columns, included.map(({ expr }) => shapeOf(expr)), where && shapeOf(where)]);
}
