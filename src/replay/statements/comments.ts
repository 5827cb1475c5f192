import { nameParts, qualifiedName } from '../../sql/nodes.js';
import { findColumn } from '../resolve.js';
import type { Handlers } from './handlers.js';
import { findObject } from './objects.js';

/** Comments grant nothing. They are kept because some loops choose their tables by them. */
export const commentStatements: Handlers = {
  CommentStmt({ objtype, object: node, comment }, session) {
    const parts = nameParts(node);
    const relation =
      objtype === 'OBJECT_COLUMN' ? session.lookup.relation(qualifiedName(parts.slice(0, -1))) : undefined;
    const object = relation ? findColumn(relation, parts.at(-1)) : findObject(session, objtype, node, 'should-exist');
    if (object) session.editor.journal.put(session.comments, object, comment);
  },
};
