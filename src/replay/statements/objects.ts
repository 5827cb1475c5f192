import type { Node, ObjectType } from '@pgsql/types';
import type { CatalogObject } from '../../catalog/model.js';
import { as, nameParts, qualifiedName, relationName } from '../../sql/nodes.js';
import type { Condition } from '../errors.js';
import { findRoutine, raiseIfCaught, resolveRelation, resolveRoutine, resolveSchema, shown } from '../resolve.js';
import type { Session } from '../session.js';

/** `must-exist`: a missing one is assumed. `should-exist`: only a handler hears of it. `may-exist`: IF EXISTS. */
export type Expectation = 'must-exist' | 'should-exist' | 'may-exist';

const RELATIONS = ['OBJECT_TABLE', 'OBJECT_VIEW', 'OBJECT_MATVIEW', 'OBJECT_FOREIGN_TABLE'];
const ROUTINES = ['OBJECT_FUNCTION', 'OBJECT_PROCEDURE', 'OBJECT_ROUTINE', 'OBJECT_AGGREGATE'];

/** The object that DROP or ALTER names. Undefined if it is missing, or of a kind that is not modelled. */
export function findObject(
  session: Session,
  type: ObjectType | undefined,
  node: Node | undefined,
  expectation: Expectation,
): CatalogObject | undefined {
  const { catalog, lookup } = session;
  const signature = as('ObjectWithArgs', node);
  const parts = nameParts(node);
  const range = as('RangeVar', node);
  const name = range ? relationName(range) : qualifiedName(parts);
  const assumes = expectation === 'must-exist';
  const found = (object: CatalogObject | undefined, condition: Condition = 'undefined_object') => {
    if (!object && expectation !== 'may-exist') raiseIfCaught(session, condition, shown(name));
    return object;
  };
  if (signature && ROUTINES.includes(type ?? '')) {
    return assumes
      ? resolveRoutine(session, signature, type)
      : found(findRoutine(session, signature), 'undefined_function');
  }
  if (RELATIONS.includes(type ?? '')) {
    const relation = lookup.relation(name) ?? lookup.index(name);
    return relation ?? (assumes ? resolveRelation(session, name) : found(undefined, 'undefined_table'));
  }
  switch (type) {
    case 'OBJECT_SEQUENCE':
      return found(lookup.relation(name), 'undefined_table');
    case 'OBJECT_INDEX':
      return found(lookup.index(name));
    case 'OBJECT_TYPE':
    case 'OBJECT_DOMAIN':
      return found(lookup.type(name));
    case 'OBJECT_SCHEMA':
      return assumes ? resolveSchema(session, name.name) : found(catalog.schemas.get(name.name), 'invalid_schema_name');
    case 'OBJECT_ROLE':
      return found(catalog.roles.get(name.name));
    case 'OBJECT_EXTENSION':
      return found(catalog.extensions.get(name.name));
    case 'OBJECT_EVENT_TRIGGER':
      return found(catalog.eventTriggers.get(name.name));
    case 'OBJECT_PUBLICATION':
      return found(catalog.publications.get(name.name));
    case 'OBJECT_POLICY':
    case 'OBJECT_TRIGGER': {
      const relation = lookup.relation(qualifiedName(parts.slice(0, -1)));
      if (!relation) return found(undefined, 'undefined_table');
      const members =
        type === 'OBJECT_TRIGGER' ? relation.triggers : relation.kind === 'table' ? relation.policies : [];
      return found(members.find((member) => member.name === name.name));
    }
    default:
      return undefined;
  }
}
