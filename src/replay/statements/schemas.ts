import type { Node } from '@pgsql/types';
import type { Extension } from '../../catalog/model.js';
import { quoteName } from '../../catalog/quote.js';
import { findOption, textOf } from '../../sql/nodes.js';
import { PostgresError } from '../errors.js';
import { EXTENSION_SCHEMAS, IN_PG_CATALOG, REGISTERED_WHERE_CREATED } from '../known-extensions.js';
import { refuseDuplicate } from '../naming.js';
import { newSchema } from '../new-objects.js';
import { creationSchema, resolveRole } from '../resolve.js';
import type { Handlers } from './handlers.js';

/** The order in which Postgres runs the statements inside CREATE SCHEMA. */
const PASSES = ['CreateSeqStmt', 'CreateStmt', 'ViewStmt', 'IndexStmt', 'CreateTrigStmt', 'GrantStmt'];
const passOf = (node: Node) => PASSES.findIndex((kind) => kind in node);

export const schemaStatements: Handlers = {
  CreateSchemaStmt({ schemaname, authrole, schemaElts, if_not_exists }, session) {
    const { editor, settings } = session;
    const owner = resolveRole(session, authrole);
    const name = schemaname ?? owner.name;
    const existing = session.catalog.schemas.get(name);
    if (existing?.origin === 'assumed' && !if_not_exists)
      editor.update(existing, { origin: 'project', at: session.at, doubts: [] });
    else if (existing) refuseDuplicate(session, existing, 'duplicate_schema', if_not_exists);
    else if (name.startsWith('pg_'))
      throw new PostgresError('invalid_schema_name', `the schema name ${name} is reserved`);
    else session.announce('CREATE SCHEMA', newSchema(session, name, { owner }));

    const path = new Map([['search_path', `${quoteName(name)}, ${settings.get('search_path') ?? ''}`]]);
    for (const node of (schemaElts ?? []).toSorted((a, b) => passOf(a) - passOf(b)))
      settings.during(path, owner, () => session.execute({ ...session.statement, node }));
  },

  CreateExtensionStmt({ extname: name = '', options }, session) {
    // Which extensions a platform has switched on differs, so installing one again is not taken for a failure.
    if (session.catalog.extensions.has(name)) return;
    const ownName = EXTENSION_SCHEMAS.get(name);
    const own =
      ownName && (session.catalog.schemas.get(ownName) ?? newSchema(session, ownName, { origin: 'extension' }));
    const chosen = textOf(findOption(options, 'schema')?.arg);
    const fixed = IN_PG_CATALOG.has(name)
      ? session.catalog.schemas.get('pg_catalog')
      : REGISTERED_WHERE_CREATED.has(name)
        ? undefined
        : own;
    const schema = fixed && chosen === undefined ? fixed : creationSchema(session, { schema: chosen, name });
    session.editor.create<Extension>({ kind: 'extension', name, schema });
  },
};
