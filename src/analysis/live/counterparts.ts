import type { Catalog } from '../../catalog/catalog.js';
import type { CatalogObject, Policy, Routine, Table, View } from '../../catalog/model.js';
import { sameType } from '../../catalog/types.js';

type Named = Table | View | Routine | Policy;

/** The object of the same name and kind in another catalog. */
export function counterpartOf<T extends Named>(object: T, catalog: Catalog): T | undefined {
  const found = namesakeOf(object, catalog);
  return found?.kind === object.kind ? (found as T) : undefined;
}

function namesakeOf(object: Named, catalog: Catalog): CatalogObject | undefined {
  if (object.kind === 'policy')
    return counterpartOf(object.table, catalog)?.policies.find(({ name }) => name === object.name);
  const schema = catalog.schemas.get(object.schema.name);
  if (object.kind !== 'routine') return schema?.relations.get(object.name);
  const types = object.inputs.map(({ type }) => ({ name: (type.definition ?? type).name, isArray: type.isArray }));
  return schema?.routines
    .get(object.name)
    ?.find(
      ({ inputs }) =>
        inputs.length === types.length &&
        inputs.every(({ type }, place) => types[place] && sameType(type, types[place])),
    );
}
