import type { Node } from '@pgsql/types';
import type { Publication, Relation } from '../../catalog/model.js';
import { all, relationName } from '../../sql/nodes.js';
import { PostgresError } from '../errors.js';
import { refuseDuplicate } from '../naming.js';
import { raiseIfCaught, resolveRelation } from '../resolve.js';
import type { Session } from '../session.js';
import type { Handlers } from './handlers.js';

/** Publications grant nothing. They are kept because DO blocks branch on them. */
export const publicationStatements: Handlers = {
  CreatePublicationStmt({ pubname: name = '', pubobjects }, session) {
    const existing = session.catalog.publications.get(name);
    if (existing) refuseDuplicate(session, existing, 'duplicate_object');
    else session.editor.create<Publication>({ kind: 'publication', name, tables: tablesOf(session, pubobjects) });
  },

  AlterPublicationStmt({ pubname = '', pubobjects, action }, session) {
    const publication = session.catalog.publications.get(pubname);
    if (!publication) raiseIfCaught(session, 'undefined_object', `publication ${pubname}`);
    if (!publication || !pubobjects) return;
    const named = tablesOf(session, pubobjects);
    const others = publication.tables.filter((table) => !named.includes(table));
    const repeated = new PostgresError('duplicate_object', `the table is already in publication ${pubname}`);
    if (action === 'AP_AddObjects' && others.length < publication.tables.length && session.isCaught(repeated))
      throw repeated;
    session.editor.update(publication, {
      tables: action === 'AP_SetObjects' ? named : action === 'AP_DropObjects' ? others : [...others, ...named],
    });
  },
};

function tablesOf(session: Session, objects: readonly Node[] | undefined): Relation[] {
  return all('PublicationObjSpec', objects).flatMap(({ pubtable }) =>
    pubtable ? resolveRelation(session, relationName(pubtable.relation)) : [],
  );
}
