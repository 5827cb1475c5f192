import type { Application } from '../../src/analysis/clients/application.js';
import { enforcingStores, type GatedTables, gatedTablesOf } from '../../src/analysis/clients/gated-tables.js';
import { bareName, type Slot, type Store, type TablePolicy } from '../../src/app/rowgate/model.js';
import type { Column, Relation } from '../../src/catalog/model.js';
import type { Problem } from '../rule.js';

export const VERBS: Record<Slot, string> = {
  'select.filter': "read anyone's rows",
  'insert.check': 'insert rows for anyone',
  'update.filter': "update anyone's rows",
  'update.check': 'move rows to anyone',
  'delete.filter': "delete anyone's rows",
};

export interface ListedTable {
  readonly store: Store;
  readonly policy: TablePolicy;
  readonly subject: Problem['subject'];
  /** These are undefined without a catalog. */
  readonly gated: GatedTables | undefined;
  readonly relation: Relation | undefined;
  readonly owner: Column | undefined;
  /** The catalog shows that its rows are nobody's, so all may read them. */
  readonly isLookup: boolean;
}

export const gatedTablesFor = (app: Application, { path }: Store): GatedTables | undefined =>
  gatedTablesOf(app, app.databaseOf(path)?.model);

/** The table in the catalog if there is one, else its name. */
export function subjectFor(name: string, gated: GatedTables | undefined): Problem['subject'] {
  const [relation] = gated?.named(name) ?? [];
  if (relation && relation.kind !== 'sequence') return relation;
  return {
    kind: 'project',
    shownAs: 'table',
    schema: name.includes('.') ? name.slice(0, name.lastIndexOf('.')) : 'public',
    name: bareName(name),
  };
}

export function listedTables(app: Application): ListedTable[] {
  return enforcingStores(app).flatMap((store) => {
    const gated = gatedTablesFor(app, store);
    return [...store.policies.values()].map((policy) => {
      const [relation] = gated?.named(policy.key) ?? [];
      const owner = relation && gated?.ownerColumnOf(relation);
      const isScoped = [...policy.handlers.values()].some(({ columns }) => columns.length > 0);
      const isLookup = !isScoped && relation !== undefined && gated?.isLookup(relation) === true;
      return { store, policy, subject: subjectFor(policy.key, gated), gated, relation, owner, isLookup };
    });
  });
}
