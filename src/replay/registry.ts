import type { Catalog } from '../catalog/catalog.js';
import type { CatalogObject } from '../catalog/model.js';
import type { Journal } from './journal.js';

export function register(object: CatalogObject, catalog: Catalog, journal: Journal): void {
  file(object, true, catalog, journal);
}

export function unregister(object: CatalogObject, catalog: Catalog, journal: Journal): void {
  file(object, false, catalog, journal);
}

/** Puts an object in, or takes it out of, the places where it is looked up. */
function file(object: CatalogObject, present: boolean, catalog: Catalog, journal: Journal): void {
  const listed = <T>(list: readonly T[], item: T) => (present ? [...list, item] : list.filter((each) => each !== item));
  const byName = <T>(map: Map<string, T>, item: T) => {
    journal.put(map, object.name, present ? item : undefined);
  };
  const amongNamesakes = <T>(map: Map<string, readonly T[]>, item: T) => {
    const namesakes = listed(map.get(object.name) ?? [], item);
    journal.put(map, object.name, namesakes.length > 0 ? namesakes : undefined);
  };
  switch (object.kind) {
    case 'role':
      byName(catalog.roles, object);
      break;
    case 'schema':
      byName(catalog.schemas, object);
      break;
    case 'extension':
      byName(catalog.extensions, object);
      break;
    case 'event-trigger':
      byName(catalog.eventTriggers, object);
      break;
    case 'publication':
      byName(catalog.publications, object);
      break;
    case 'default-privileges':
      journal.toggle(catalog.defaultPrivileges, object);
      break;
    case 'table':
    case 'view':
    case 'sequence':
      byName(object.schema.relations, object);
      break;
    case 'type':
      byName(object.schema.types, object);
      break;
    case 'routine':
      amongNamesakes(object.schema.routines, object);
      break;
    case 'index':
      byName(object.relation.schema.indexes, object);
      journal.assign(object.relation, { indexes: listed(object.relation.indexes, object) });
      break;
    case 'constraint':
      amongNamesakes(object.table.schema.constraints, object);
      journal.assign(object.table, { constraints: listed(object.table.constraints, object) });
      break;
    case 'column':
      journal.assign(object.relation, { columns: listed(object.relation.columns, object) });
      break;
    case 'default':
      journal.assign(object.column, { default: present ? object : undefined });
      break;
    case 'policy':
      journal.assign(object.table, { policies: listed(object.table.policies, object) });
      break;
    case 'trigger':
      journal.assign(object.relation, { triggers: listed(object.relation.triggers, object) });
  }
}
