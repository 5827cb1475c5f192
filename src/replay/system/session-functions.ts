import type { CatalogObject } from '../../catalog/model.js';
import { fullName, quoteName } from '../../catalog/quote.js';
import { signatureOf } from '../../catalog/signature.js';
import { truthOf } from '../evaluator/casts.js';
import { type BuiltIns, strict } from '../evaluator/functions/built-in.js';
import { Row, templateOf, UNKNOWN, type Value } from '../evaluator/value.js';
import type { Announcement, Session } from '../session.js';
import { setSetting } from '../statements/settings.js';
import { catalogOf } from './pg-depend.js';

/** Migrations ask in order to leave out what an old server lacks. */
const SERVER_VERSION = '170000';

export const SESSION_FUNCTIONS: BuiltIns = {
  current_database(_, session) {
    session.guesses++;
    return 'postgres';
  },
  current_user: (_, { role }) => role.name,
  current_role: (_, { role }) => role.name,
  user: (_, { role }) => role.name,
  session_user: (_, { sessionRole }) => sessionRole.name,
  current_schema: (_, { lookup }) => lookup.path[0]?.name ?? null,
  current_schemas: (_, { lookup }) => lookup.path.map(({ name }) => name),
  current_setting: strict(([name = '', mayBeMissing], session) => {
    const key = templateOf(name).toLowerCase();
    const value = session.settings.get(key) ?? session.catalog.settings.get(key);
    if (value !== undefined) return value;
    if (key === 'server_version_num') return SERVER_VERSION;
    // A deployment may have set it, though a new database has not.
    session.guesses++;
    return key.includes('.') && mayBeMissing === true ? null : UNKNOWN;
  }),
  set_config([name = null, value = null, isLocal = null], session) {
    if (typeof name === 'string' && (typeof value === 'string' || value === null))
      setSetting(session, name, value ?? undefined, truthOf(isLocal) === true);
    return value;
  },
};

export const SESSION_SETS: BuiltIns = {
  pg_event_trigger_ddl_commands: (_, session) =>
    session.event?.map((command) => commandRow(command, session)) ?? UNKNOWN,
};

function commandRow({ tag, object }: Announcement, session: Session): Value {
  const schema = 'schema' in object ? object.schema : undefined;
  const identity =
    object.kind === 'routine'
      ? signatureOf(object, [], ',')
      : schema
        ? fullName({ schema, name: object.name })
        : quoteName(object.name);
  return new Row(
    [],
    [catalogOf(object, session), object.id, 0, tag, objectType(object), schema?.name ?? null, identity, false],
  );
}

function objectType(object: CatalogObject): string {
  if (object.kind === 'routine') return object.form;
  if (object.kind === 'view' && object.materialized) return 'materialized view';
  return object.kind === 'table' && object.form === 'foreign' ? 'foreign table' : object.kind;
}
