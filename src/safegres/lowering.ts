// Writes a document out as DDL, so that replay gives it the same catalog, and so the same meaning, as SQL has.
import { COMMANDS } from '../catalog/model.js';
import { quoteName } from '../catalog/quote.js';
import { get } from '../source/data.js';
import { columnsUsedBy, kindOf, relatedTableOf } from './columns.js';
import type { Context } from './compile/predicate.js';
import { createPolicy, Names, roleSql } from './compile/statements.js';
import { flagFilters, qualified, Refusal, type Target } from './compile/target.js';
import { isRls } from './guards.js';
import { permissionsOf } from './membership.js';
import { type DeclaredPolicy, type DeclaredTable, type Document, isSettled, nodesOf, writtenNameOf } from './model.js';
import { commandsOf } from './privileges.js';
import { DEFAULT_ROLE } from './read/policies.js';

export interface Lowering {
  /** What Constructive provides. */
  readonly platformSql: string;
  readonly sql: string;
  /** By the offset of the statement that makes it. */
  readonly tables: ReadonlyMap<number, DeclaredTable>;
  readonly policies: ReadonlyMap<number, DeclaredPolicy>;
  /** The tables with a policy that the SQL does not state in full. */
  readonly inexact: ReadonlySet<DeclaredTable>;
  readonly roles: readonly string[];
}

const MEMBERSHIP = 'actor_id uuid NOT NULL, is_admin boolean, is_owner boolean, permissions bit(64)';
const PLATFORM = `
CREATE SCHEMA safegres;
CREATE FUNCTION safegres.unknown() RETURNS boolean LANGUAGE c AS 'safegres';
CREATE TABLE safegres.app_memberships (${MEMBERSHIP}, UNIQUE (actor_id));
CREATE TABLE safegres.org_memberships (${MEMBERSHIP}, entity_id uuid NOT NULL, UNIQUE (actor_id, entity_id));
CREATE TABLE safegres.group_memberships (${MEMBERSHIP}, entity_id uuid NOT NULL, UNIQUE (actor_id, entity_id));
CREATE TABLE safegres.org_hierarchy (entity_id uuid, ancestor_id uuid, descendant_id uuid, depth int);
GRANT USAGE ON SCHEMA safegres TO PUBLIC;
GRANT SELECT ON ALL TABLES IN SCHEMA safegres TO PUBLIC;
`;
const SQL_TYPES: Record<string, string> = { time: 'timestamptz', any: 'uuid' };

const TARGET: Target = {
  actor: "current_setting('jwt.claims.user_id', true)::uuid",
  hierarchy: () => 'safegres.org_hierarchy',
  memberships: (leaf, { number }) => ({
    table: `safegres.${number === 1 ? 'app' : number === 2 ? 'org' : 'group'}_memberships`,
    actor: 'actor_id',
    column(name) {
      if (name === 'actor_id' || (name === 'entity_id' && number !== 1)) return name;
      throw new Refusal();
    },
    // Which bits are asked for makes no difference to any rule.
    filters: (alias) => [
      ...(get(leaf.config, 'mask') || permissionsOf(leaf).length > 0 ? [`(${alias}.permissions & '1') = '1'`] : []),
      ...flagFilters(leaf, (flag) => `${alias}.is_${flag} IS TRUE`),
    ],
  }),
};

/** Constructive's API serves no private schema. */
export const isPrivateSchema = (name: string): boolean => /(^|_)private$/.test(name);

export function lower(document: Document): Lowering {
  const roles = new Set([DEFAULT_ROLE]);
  for (const { grants, policies } of document.tables)
    for (const { role } of [...grants, ...policies]) if (role && roleSql(role) !== 'PUBLIC') roles.add(role);
  const places = placesOf(document);
  const columns = columnsOf(document);
  const [tables, policies] = [new Map<number, DeclaredTable>(), new Map<number, DeclaredPolicy>()];
  const inexact = new Set<DeclaredTable>();
  let sql = '';
  const write = (statement: string) => (sql += `${statement}\n`);

  const used = new Set(
    [...places].flatMap(([table, { schema }]) => (table.grants.length + table.policies.length > 0 ? schema : [])),
  );
  for (const schema of new Set([...places.values()].map((place) => place.schema))) {
    write(`CREATE SCHEMA IF NOT EXISTS ${quoteName(schema)};`);
    if (used.has(schema) || !isPrivateSchema(schema)) write(`GRANT USAGE ON SCHEMA ${quoteName(schema)} TO PUBLIC;`);
  }
  for (const [table, { on }] of places) {
    tables.set(sql.length, table);
    write(`CREATE TABLE ${on} (${definitionsOf(columns.get(table)).join(', ')});`);
    if (table.rls !== false) write(`ALTER TABLE ${on} ENABLE ROW LEVEL SECURITY;`);
    for (const grant of grantsOf(table, on)) write(grant);
  }
  for (const [table, { on, name }] of places) {
    for (const [column, parent] of table.references)
      if (parent.columns.has('id'))
        write(`ALTER TABLE ${on} ADD FOREIGN KEY (${quoteName(column)}) REFERENCES ${places.get(parent)?.on ?? on};`);
    const unknown = () => (inexact.add(table), 'safegres.unknown()');
    const context: Context = {
      document,
      table,
      tableName: name,
      target: TARGET,
      refused: unknown,
      relationOf({ declared }) {
        const place = declared && places.get(declared);
        if (!place) throw new Refusal();
        return place.on;
      },
    };
    const names = new Names();
    for (const policy of table.policies.filter(isRls)) {
      if (!isSettled(policy)) unknown();
      const node = { kind: 'unknown', at: policy.at } as const;
      const sound = policy.faults.length > 0 ? { ...policy, node, check: undefined } : policy;
      const commands = commandsOf(policy);
      for (const command of commands.length === COMMANDS.length && !policy.check ? (['all'] as const) : commands) {
        policies.set(sql.length, policy);
        write(createPolicy(sound, names.take(writtenNameOf(policy)), on, command, context));
      }
    }
  }
  const platformSql = [...roles].map((role) => `CREATE ROLE ${quoteName(role)};`).join('\n') + PLATFORM;
  return { platformSql, sql, tables, policies, inexact, roles: [...roles] };
}

function placesOf({ tables }: Document): Map<DeclaredTable, { schema: string; name: string; on: string }> {
  const taken = new Map<string, Names>();
  return new Map(
    tables.map((table) => {
      const schema = new Names().take(table.schema ?? 'public');
      const names = taken.get(schema) ?? new Names();
      taken.set(schema, names);
      const name = names.take(table.name);
      return [table, { schema, name, on: qualified(schema, name) }];
    }),
  );
}

/** Those that the document lists, and those that its policies take for granted. */
function columnsOf(document: Document): Map<DeclaredTable, Map<string, string>> {
  const typed = (kind: string) => SQL_TYPES[kind] ?? kind;
  const columns = new Map(
    document.tables.map((table) => {
      const listed = [...table.columns].map(([name, type]) => [name, typed(kindOf(type ?? 'uuid') ?? 'text')] as const);
      const granted = table.grants.flatMap((grant) => grant.columns ?? []).filter((name) => !table.columns.has(name));
      return [table, new Map([...listed, ...granted.map((name) => [name, 'text'] as const)])];
    }),
  );
  for (const policy of document.policies.filter(({ faults }) => faults.length === 0)) {
    for (const node of nodesOf(policy).filter((each) => each.kind !== 'unknown')) {
      const related = node.kind === 'leaf' ? relatedTableOf(node, document).declared : undefined;
      for (const { of, name, kind } of columnsUsedBy(node, document)) {
        const known = of === 'own' ? columns.get(policy.table) : related && columns.get(related);
        if (known && !known.has(name)) known.set(name, typed(kind));
      }
    }
  }
  return columns;
}

function definitionsOf(columns: ReadonlyMap<string, string> = new Map()): string[] {
  const names = new Names();
  return [...columns].map(
    ([name, type]) => `${quoteName(names.take(name))} ${type}${name === 'id' ? ' PRIMARY KEY' : ''}`,
  );
}

/** Where a document does not list the grants, those that its policies need are taken to exist. */
function grantsOf(table: DeclaredTable, on: string): string[] {
  const implied = table.areGrantsKnown && table.isCreated ? [] : table.policies;
  return [
    ...table.grants,
    ...implied.flatMap((policy) =>
      commandsOf(policy).map((command) => ({ command, role: policy.role ?? DEFAULT_ROLE, columns: undefined })),
    ),
  ].map(({ command, role, columns }) => {
    const list = columns && command !== 'delete' ? ` (${columns.map(quoteName).join(', ')})` : '';
    return `GRANT ${command}${list} ON ${on} TO ${roleSql(role)};`;
  });
}
