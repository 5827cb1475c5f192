import { doubtsAbout } from '../../src/analysis/model.js';
import type { SqlType } from '../../src/catalog/model.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';

/** pg_upgrade keeps the oids of tables, types and roles, so regclass, regtype and regrole are fine. */
const UNSUPPORTED = 'regcollation regconfig regdictionary regnamespace regoper regoperator regproc regprocedure'.split(
  ' ',
);

export const unsupportedRegType: Rule = {
  id: 'unsupported-reg-type',
  level: 'warning',
  category: 'correctness',
  strict: true,
  advisorNames: ['unsupported_reg_types'],
  summary: 'A column of a reg* type that blocks pg_upgrade.',
  description:
    'Types such as regproc and regconfig store an oid that a new major version does not keep, so pg_upgrade refuses a database that has such a column.',
  remedy: 'Store the name as text, and cast it where it is used.',

  *check({ catalog, tables }) {
    const stored = catalog.views().filter(({ materialized, origin }) => materialized && origin === 'project');
    for (const relation of [...tables, ...stored]) {
      for (const column of relation.columns.filter(({ isLocal }) => isLocal)) {
        const type = unsupportedIn(column.type);
        if (!type) continue;
        yield {
          subject: column,
          message: `The column ${column.name} of ${nameOf(relation)} stores a ${type}, so pg_upgrade will refuse to move the database to a new major version.`,
          at: headOf(column.at ?? relation.at),
          help: `Store the name as text, and cast it to ${type} where it is used.`,
          doubts: doubtsAbout(relation, 'definition'),
        };
      }
    }
  },
};

/** pg_upgrade also looks inside arrays, domains and composite types. */
function unsupportedIn(type: SqlType | undefined): string | undefined {
  const definition = type?.definition;
  if (!definition) return UNSUPPORTED.find((name) => name === type?.name);
  if (definition.kind !== 'type') return undefined;
  return [definition.base, ...definition.attributes.map((each) => each.type)].map(unsupportedIn).find(Boolean);
}
