import type { CatalogObject } from '../../catalog/model.js';
import { dropObjects } from '../drop.js';
import { PostgresError } from '../errors.js';
import type { Handlers } from './handlers.js';
import { findObject } from './objects.js';

export const dropStatements: Handlers = {
  DropStmt({ objects: nodes, removeType, behavior, missing_ok }, session) {
    const objects = (nodes ?? []).flatMap(
      (node) => findObject(session, removeType, node, missing_ok ? 'may-exist' : 'should-exist') ?? [],
    );
    for (const object of objects) {
      const type = dropTypeOf(object);
      // What was only assumed may be of any kind.
      if (type !== undefined && type !== removeType && object.origin === 'project') {
        throw new PostgresError('wrong_object_type', `${object.name} is another kind of relation`);
      }
    }
    dropObjects(session, objects, behavior === 'DROP_CASCADE' ? 'cascade' : 'restrict');
  },
};

function dropTypeOf(object: CatalogObject): string | undefined {
  if (object.kind === 'view') return object.materialized ? 'OBJECT_MATVIEW' : 'OBJECT_VIEW';
  if (object.kind === 'table') return object.form === 'foreign' ? 'OBJECT_FOREIGN_TABLE' : 'OBJECT_TABLE';
  return undefined;
}
