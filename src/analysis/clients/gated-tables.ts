// Holds RowGate's policies against a catalog.
import { bareName, type RowGate, snakeCase, type Store, type TablePolicy } from '../../app/rowgate/model.js';
import type { Column, Relation, Table } from '../../catalog/model.js';
import type { Application } from './application.js';
import { referencesOf } from '../keys.js';
import type { Model } from '../model.js';
import { namesProfileTable, namesTenantTable, wordsOf } from '../names.js';
import { scopesOf } from '../tenancy/scopes.js';

/** The stores that use one database. The Prisma adapter enforces nothing, so its stores are not among them. */
export class GatedTables {
  private readonly relations: readonly Relation[];

  constructor(
    readonly model: Model,
    readonly stores: readonly Store[],
    private readonly rowGate: RowGate,
  ) {
    this.relations = model.catalog.relations().filter(({ kind, origin }) => kind !== 'sequence' && origin !== 'system');
  }

  /** A bare name may be in any schema, by `withSchema` or the search path. */
  named(written: string): Relation[] {
    const names = this.rowGate.isCamelCased ? [written, snakeCase(written)] : [written];
    const found = this.relations.filter(
      ({ schema, name }) => names.includes(name) || names.includes(`${schema.name}.${name}`),
    );
    const own = found.filter(({ origin }) => origin !== 'platform');
    return own.length > 0 ? own : found;
  }

  policyOf(table: Table): TablePolicy | undefined {
    return this.policies.find(({ key }) => this.named(key).includes(table));
  }

  /** The column that says whose a table's rows are. A lookup table has none. */
  ownerColumnOf(table: Relation): Column | undefined {
    if (table.kind !== 'table') return undefined;
    const filtered = this.policies
      .flatMap(({ handlers }) => [...handlers.values()].flatMap(({ columns }) => columns))
      .filter((name) => wordsOf(name).length > 1 && wordsOf(name).at(-1) === 'id')
      .map((name) => snakeCase(bareName(name)));
    return (
      table.columns.find(({ name }) => filtered.includes(snakeCase(name))) ??
      scopesOf(this.model, table).find(({ kind, isEvident }) => isEvident && kind !== 'parent')?.column
    );
  }

  /** Whether nothing about it suggests that its rows are someone's: it refers to nothing, and is no one's owner. */
  isLookup(table: Relation): boolean {
    const refers = ({ name }: Column) => wordsOf(name).length > 1 && /^(id|by)$/.test(wordsOf(name).at(-1) ?? '');
    const isOwnedByIt = (other: Table) =>
      referencesOf(other).some(({ from, table: parent }) => parent === table && from === this.ownerColumnOf(other));
    if (table.kind !== 'table' || !table.columnsKnown || table.columns.some(refers) || this.ownerColumnOf(table))
      return false;
    return !namesProfileTable(table.name) && !namesTenantTable(table.name) && !this.model.tables.some(isOwnedByIt);
  }

  /** The column by which its rows belong to those of an owned table. */
  parentColumnOf(table: Table): Column | undefined {
    return referencesOf(table).find(
      ({ from, table: parent }) =>
        from.notNull && parent !== table && this.policyOf(parent) && this.ownerColumnOf(parent),
    )?.from;
  }

  private get policies(): TablePolicy[] {
    return this.stores.flatMap(({ policies }) => [...policies.values()]);
  }
}

/** The stores whose adapter enforces their policies. */
export const enforcingStores = (app: Application): Store[] => app.rowGate().stores.filter(({ prismaAt }) => !prismaAt);

export function gatedTablesOf(app: Application, model: Model | undefined): GatedTables | undefined {
  const stores = enforcingStores(app).filter(({ path }) => app.databaseOf(path)?.model === model);
  return model && stores.length > 0 ? new GatedTables(model, stores, app.rowGate()) : undefined;
}
