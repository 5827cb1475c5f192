import type { AppDatabase } from '../../src/analysis/clients/application.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import type { TypedSchema } from '../../src/app/supabase/types.js';
import { COMMANDS, type Relation, type Routine, type Schema } from '../../src/catalog/model.js';
import { listOf, nameOf } from '../wording.js';
import { appRule } from './app-rule.js';

const MOST_NAMED = 6;
/** A type with fewer of its tables in the database is another database's. */
const LEAST_SHARED = 1 / 3;

export const supabaseTypesStale = appRule({
  id: 'supabase-types-stale',
  level: 'warning',
  category: 'correctness',
  summary: 'The generated Database type lacks a schema, table or function that the database has.',
  description:
    'Queries on what the type lacks do not compile, so they get cast to any, and the compiler no longer checks their columns.',
  remedy: "Generate the types again with supabase gen types, and name all of the app's schemas.",

  *checkApp(app) {
    for (const { path, schemas: typed, at } of app.databaseTypes()) {
      const database = app.databaseOf(path);
      if (!database) continue;
      const { catalog } = database.model;
      const typedTables = [...typed].flatMap(([name, { tables = [] }]) =>
        name === 'public' || catalog.schemas.get(name)?.origin !== 'platform' ? tables : [],
      );
      const shared = catalog
        .relations()
        .filter(({ name, origin }) => origin !== 'platform' && typedTables.includes(name));
      if (shared.length < typedTables.length * LEAST_SHARED) continue;
      const schemas = [...catalog.schemas.values()].filter(
        (each) => typed.has(each.name) || isAppSchema(each, database),
      );
      const missing = schemas.flatMap((schema) => {
        const names = typed.get(schema.name);
        return names
          ? membersOf(schema)
              .filter((each) => lacks(names, each))
              .map(nameOf)
          : [`the schema ${schema.name}`];
      });
      if (missing.length === 0) continue;
      const more = missing.length > MOST_NAMED ? [`${missing.length - MOST_NAMED} more`] : [];
      const list = schemas.map(({ name }) => name).join(',');
      yield {
        subject: at.file,
        message: `The Database type lacks ${listOf([...missing.slice(0, MOST_NAMED), ...more])}.`,
        at,
        help: `Replace it with the output of: supabase gen types typescript --local --schema ${shellWord(list)}`,
        details: { missing: missing.map((name) => name.replace(/^the schema /, '')) },
      };
    }
  },
});

/** One that has something of the project's, and that clients use. */
function isAppSchema(schema: Schema, { model: { access, house }, isExposureStated }: AppDatabase): boolean {
  const members = membersOf(schema);
  const isGranted = (member: Relation | Routine) =>
    member.kind !== 'routine' &&
    access.apiRoles.some(
      (role) => access.canUse(role, schema) && COMMANDS.some((each) => access.holds(role, each, member)),
    );
  const isNamed = access.isExposed(schema) || house.silos?.schemas.includes(schema.name);
  return isNamed ? members.length > 0 : !isExposureStated && schema.origin === 'project' && members.some(isGranted);
}

/** What the generator is sure to write. It leaves out triggers, and most functions with unnamed parameters. */
function membersOf({ relations, routines }: Schema): (Relation | Routine)[] {
  const isTyped = (each: Relation | Routine) =>
    each.kind === 'routine'
      ? each.form === 'function' &&
        !/^(event_)?trigger$/.test(each.returns?.name ?? '') &&
        each.inputs.every(({ name }) => name !== undefined)
      : each.kind === 'view' || (each.kind === 'table' && !each.isPartition);
  return [
    ...relations.values(),
    ...[...routines.values()].flatMap((overloads) => overloads.find(isTyped) ?? []),
  ].filter((each) => each.origin === 'project' && isTyped(each) && doubtsAbout(each, 'definition').length === 0);
}

function lacks({ tables, views, functions }: TypedSchema, { kind, name }: Relation | Routine): boolean {
  if (kind === 'routine') return functions?.includes(name) === false;
  return (kind === 'view' ? views : tables) !== undefined && !tables?.includes(name) && !views?.includes(name);
}

const shellWord = (text: string) => (/^[\w,./@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
