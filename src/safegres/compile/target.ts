// Where compiled policies find the actor and the memberships.
import { quoteName, quoteText } from '../../catalog/quote.js';
import type { Config, MemberTable } from '../../config/config.js';
import { flagIn, get, textIn } from '../../source/data.js';
import { permissionsOf, type Scope, scopeNamed } from '../membership.js';
import { type Document, type Leaf, nodesOf } from '../model.js';
import { settingOf } from '../registry.js';

/** A node that cannot be turned into SQL. Its message ends the sentence "it cannot be compiled: ...". */
export class Refusal extends Error {}

/** A table of memberships, with every name quoted. */
export interface Memberships {
  readonly table: string;
  readonly actor: string;
  /** A column, by the name that Constructive has for it. */
  readonly column: (name: string) => string;
  /** What the leaf's filters ask of the membership under this alias. */
  readonly filters: (alias: string) => string[];
}

export interface Target {
  /** The signed-in user. */
  readonly actor: string;
  memberships(leaf: Leaf, scope: Scope): Memberships;
  hierarchy(leaf: Leaf): string;
}

const DEFAULT_BITS = 64;

export function qualified(schema: string | undefined, name: string): string {
  return schema === undefined ? quoteName(name) : `${quoteName(schema)}.${quoteName(name)}`;
}

/** `schema.name`, as the config spells it. */
function stated(name: string, byDefault?: string): string {
  const dot = name.indexOf('.');
  return dot < 0 ? qualified(byDefault, name) : qualified(name.slice(0, dot), name.slice(dot + 1));
}

export function targetOf({ compile = {}, platform, tenancy }: Config, document: Document): Target {
  const [tenants] = platform === 'supabase' ? (tenancy?.memberships ?? []) : [];
  const own = compile.memberships ?? (tenants && [{ ...tenants, type: 2 }]);
  const isOwn = own !== undefined || platform === 'supabase';
  const schemaOf = (leaf: Leaf) => compile.membershipSchema ?? settingOf(leaf, 'sprt_schema') ?? usualSchema(document);
  return {
    // As a subquery, it is evaluated once for a statement and not for each row.
    actor: `(SELECT ${stated(compile.userFunction ?? (isOwn ? 'auth.uid' : 'jwt_public.current_user_id'))}())`,
    memberships(leaf, scope) {
      if (!isOwn) return constructiveMemberships(leaf, scope, schemaOf(leaf), compile.permissionBits);
      const table = own?.find(({ type }) => JSON.stringify(scopeNamed(type, document)) === JSON.stringify(scope));
      if (table) return ownMemberships(leaf, table);
      throw new Refusal(`"compile.memberships" in the config has no table for membership type ${labelOf(scope)}`);
    },
    hierarchy(leaf) {
      if (compile.hierarchyTable !== undefined) return stated(compile.hierarchyTable, 'public');
      if (isOwn) throw new Refusal('"compile.hierarchyTable" is not set in the config');
      const stored = settingOf(leaf, 'sprt_table');
      return qualified(schemaOf(leaf), stored?.includes('hierarchy') ? stored : 'org_hierarchy_sprts');
    },
  };
}

const labelOf = ({ number, name, prefix }: Scope) => String(number ?? name ?? prefix);
const usualSchemas = new WeakMap<Document, string>();

/** That of the document's stored configs, else the one beside its tables: `shop_public` has `shop_memberships_private`. */
function usualSchema(document: Document): string {
  const known = usualSchemas.get(document);
  if (known !== undefined) return known;
  const stored = document.policies
    .flatMap(nodesOf)
    .map((node) => node.kind === 'leaf' && settingOf(node, 'sprt_schema'));
  const apps = document.tables.map(({ schema, logicalSchema }) =>
    logicalSchema !== undefined && schema?.endsWith(`_${logicalSchema}`)
      ? schema.slice(0, -logicalSchema.length - 1)
      : /^(.+?)(?:_app)?_(?:public|private)$/.exec(schema ?? '')?.[1],
  );
  const schema =
    stored.find((each) => typeof each === 'string') ?? `${apps.find(Boolean) ?? 'app'}_memberships_private`;
  usualSchemas.set(document, schema);
  return schema;
}

/** Both flags together admit either. */
export function flagFilters({ config }: Leaf, test: (flag: 'admin' | 'owner') => string): string[] {
  const tests = (['admin', 'owner'] as const).filter((flag) => flagIn(get(config, `is_${flag}`))).map(test);
  return tests.length > 1 ? [`(${tests.join(' OR ')})`] : tests;
}

function constructiveMemberships(
  leaf: Leaf,
  scope: Scope,
  schema: string,
  bits: Readonly<Record<string, number>> = {},
): Memberships {
  const table = settingOf(leaf, 'sprt_table') ?? (scope.prefix && `${scope.prefix}_memberships_sprt`);
  if (!table)
    throw new Refusal(
      `the table of membership type ${labelOf(scope)} is not known. Give "entity_type" or "sprt_table"`,
    );
  const holds = (alias: string, mask: string) => `(${alias}.permissions & ${mask}) = ${mask}`;
  const permission = (alias: string, { key, name }: { key: string; name: string }) => {
    const bit = Object.hasOwn(bits, name) ? bits[name] : undefined;
    const length = get(leaf.config, 'bitlen');
    const width = length?.kind === 'scalar' ? Number(length.value) : DEFAULT_BITS;
    if (bit !== undefined && bit <= width) return holds(alias, quoteText('1'.padEnd(bit, '0').padStart(width, '0')));
    if (bit !== undefined) throw new Refusal(`the bit of "${name}" is beyond the ${width} bits of a mask`);
    if (!key.startsWith('permission') || !scope.prefix || !schema.endsWith('memberships_private'))
      throw new Refusal(
        `the bit of "${name}" is not known. Give "mask", or set "compile.permissionBits" in the config`,
      );
    // A name that the table lacks admits nobody.
    const names = qualified(
      schema.replace(/memberships_private$/, 'permissions_public'),
      `${scope.prefix}_permissions`,
    );
    return `EXISTS (SELECT 1 FROM ${names} bits WHERE bits.name = ${quoteText(name)} AND ${holds(alias, 'bits.bitstr')})`;
  };
  return {
    table: qualified(schema, table),
    actor: 'actor_id',
    column: quoteName,
    filters(alias) {
      const mask = textIn(get(leaf.config, 'mask'));
      return [
        ...(mask ? [holds(alias, quoteText(mask))] : permissionsOf(leaf).map((each) => permission(alias, each))),
        ...flagFilters(leaf, (flag) => `${alias}.is_${flag} IS TRUE`),
      ];
    },
  };
}

function ownMemberships(leaf: Leaf, table: MemberTable): Memberships {
  const need = <T>(value: T | undefined, key: string): T => {
    if (value === undefined)
      throw new Refusal(`the entry for ${table.table} under "compile.memberships" has no "${key}"`);
    return value;
  };
  const flagTest = (alias: string, flag: 'admin' | 'owner') => {
    const roles = table[`${flag}Roles`];
    return roles
      ? `${alias}.${quoteName(need(table.roleColumn, 'roleColumn'))} IN (${roles.map(quoteText).join(', ')})`
      : `${alias}.${quoteName(need(table[`${flag}Column`], `${flag}Column" or "${flag}Roles`))} IS TRUE`;
  };
  return {
    table: stated(table.table, 'public'),
    actor: quoteName(table.userColumn),
    column: (name) =>
      quoteName(
        name === 'entity_id' ? need(table.tenantColumn, 'tenantColumn') : name === 'actor_id' ? table.userColumn : name,
      ),
    filters(alias) {
      const permissions = permissionsOf(leaf);
      if (permissions.length === 0 && textIn(get(leaf.config, 'mask'))?.includes('1'))
        throw new Refusal('its "mask" means something only in Constructive\'s tables. Name the permissions');
      return [
        ...permissions.map(
          ({ name }) =>
            `${quoteText(name)} = ANY (${alias}.${quoteName(need(table.permissionsColumn, 'permissionsColumn'))})`,
        ),
        ...flagFilters(leaf, (flag) => flagTest(alias, flag)),
      ];
    },
  };
}
