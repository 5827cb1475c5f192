import { quoteName } from '../../catalog/quote.js';
import { flagIn, get, isResolved, itemsIn, textIn } from '../../source/data.js';
import { columnOf, relatedTableOf, type RelatedTable } from '../columns.js';
import { ORG, scopeOf } from '../membership.js';
import type { AuthzNode, DeclaredTable, Document, Leaf } from '../model.js';
import { rawSql } from './raw.js';
import { type Memberships, Refusal, type Target } from './target.js';

export interface Context {
  readonly document: Document;
  readonly table: DeclaredTable;
  /** The table's name in SQL, without its schema or quotes. */
  readonly tableName: string;
  readonly target: Target;
  readonly relationOf: (related: RelatedTable) => string;
  /** Gives the SQL that stands for a node which cannot be compiled, or throws. */
  readonly refused: (node: AuthzNode, reason: string) => string;
}

/** A node as an SQL condition on the table's row. */
export function predicateOf(node: AuthzNode, context: Context): string {
  if ('args' in node) {
    const parts = node.args.map((arg) => `(${predicateOf(arg, context)})`);
    return node.kind === 'not' ? `NOT ${parts.join('')}` : parts.join(node.kind === 'and' ? ' AND ' : ' OR ');
  }
  try {
    if (node.kind === 'unknown' || !isResolved(node.kind === 'raw' ? node.data : node.config))
      throw new Refusal('part of it is not known without running code');
    if (node.kind === 'raw') return rawSql(node.data);
    const compile = COMPILERS.get(node.type);
    if (!compile) throw new Refusal('the SQL that Constructive makes of this type is not published');
    return compile(new Parts(node, context));
  } catch (error) {
    if (error instanceof Refusal) return context.refused(node, error.message);
    throw error;
  }
}

/** A leaf's settings as SQL. */
class Parts {
  readonly actor: string;

  constructor(
    readonly leaf: Leaf,
    readonly context: Context,
  ) {
    this.actor = context.target.actor;
  }

  has(key: string): boolean {
    return get(this.leaf.config, key) !== undefined;
  }

  flag(key: string, byDefault: boolean): boolean {
    return flagIn(get(this.leaf.config, key)) ?? byDefault;
  }

  name(key: string): string {
    const name = columnOf(this.leaf, key, this.context.document);
    if (!name) throw new Refusal(`the column for "${key}" is not known`);
    return name;
  }

  column(key: string): string {
    return quoteName(this.name(key));
  }

  related(): string {
    return this.context.relationOf(relatedTableOf(this.leaf, this.context.document));
  }

  memberships(): Memberships {
    const scope = scopeOf(this.leaf, this.context.document);
    if (!scope || (scope === 'unstated' && this.leaf.type === 'AuthzMembership'))
      throw new Refusal('it has no "membership_type"');
    if (this.has('mask_column')) throw new Refusal('the SQL that Constructive makes of "mask_column" is not published');
    return this.context.target.memberships(this.leaf, scope === 'unstated' ? ORG : scope);
  }

  /** Picks the actor's own memberships under the alias `m`. */
  mine({ actor, filters }: Memberships): string {
    return [`m.${actor} = ${this.actor}`, ...filters('m')].join(' AND ');
  }
}

function gate(parts: Parts): string {
  const members = parts.memberships();
  return `EXISTS (SELECT 1 FROM ${members.table} m WHERE ${parts.mine(members)})`;
}

function entityMembership(parts: Parts): string {
  const members = parts.memberships();
  const entity = members.column(parts.name('sel_field'));
  return `${parts.column('entity_field')} IN (SELECT m.${entity} FROM ${members.table} m WHERE ${parts.mine(members)})`;
}

function relatedEntityMembership(parts: Parts): string {
  const members = parts.memberships();
  const selected = parts.flag('sel_obj', false)
    ? `p.${parts.column('sel_field')}`
    : `m.${members.column(parts.name('sel_field'))}`;
  const join = `JOIN ${parts.related()} p ON m.${members.column(parts.name('sprt_join_field'))} = p.${parts.column('obj_field')}`;
  return `${parts.column('entity_field')} IN (SELECT ${selected} FROM ${members.table} m ${join} WHERE ${parts.mine(members)})`;
}

function peers({ table, column }: Memberships): string {
  return `${table} m JOIN ${table} peer ON peer.${column('entity_id')} = m.${column('entity_id')}`;
}

function peerOwnership(parts: Parts): string {
  const members = parts.memberships();
  return `${parts.column('owner_field')} IN (SELECT peer.${members.actor} FROM ${peers(members)} WHERE ${parts.mine(members)})`;
}

function relatedPeerOwnership(parts: Parts): string {
  const members = parts.memberships();
  const from = `${peers(members)} JOIN ${parts.related()} p ON p.${parts.column('obj_field')} = peer.${members.actor}`;
  return `${parts.column('entity_field')} IN (SELECT p.${parts.column('obj_ref_field')} FROM ${from} WHERE ${parts.mine(members)})`;
}

function orgHierarchy(parts: Parts): string {
  const { leaf, context } = parts;
  // The row's columns are named inside the subquery, so the alias must not hide its table.
  const alias = context.tableName === 'h' ? 'chart' : 'h';
  const own = (key: string) => `${quoteName(context.tableName)}.${parts.column(key)}`;
  const isDown = textIn(get(leaf.config, 'direction')) === 'down';
  const depth = get(leaf.config, 'max_depth');
  const tests = [
    `entity_id = ${own('entity_field')}`,
    `${isDown ? 'ancestor_id' : 'descendant_id'} = ${parts.actor}`,
    `${isDown ? 'descendant_id' : 'ancestor_id'} = ${own('anchor_field')}`,
    ...(depth?.kind === 'scalar' ? [`depth <= ${Number(depth.value)}`] : []),
  ];
  return `EXISTS (SELECT 1 FROM ${context.target.hierarchy(leaf)} ${alias} WHERE ${tests.map((test) => `${alias}.${test}`).join(' AND ')})`;
}

function temporal(parts: Parts): string {
  const from = () =>
    `${parts.column('valid_from_field')} ${parts.flag('valid_from_inclusive', true) ? '<=' : '<'} now()`;
  const until = (column: string) =>
    `(${column} IS NULL OR ${column} ${parts.flag('valid_until_inclusive', false) ? '>=' : '>'} now())`;
  return [
    ...(parts.has('valid_from_field') ? [from()] : []),
    ...(parts.has('valid_until_field') ? [until(parts.column('valid_until_field'))] : []),
  ].join(' AND ');
}

function publishable(parts: Parts): string {
  const flag = `${parts.column('is_published_field')} IS TRUE`;
  if (!parts.flag('require_published_at', true)) return flag;
  const time = parts.column('published_at_field');
  return `${flag} AND ${time} IS NOT NULL AND ${time} <= now()`;
}

function relatedMemberList(parts: Parts): string {
  const rows = `${parts.related()} p WHERE ${parts.actor} = ANY (p.${parts.column('owned_table_key')})`;
  return `${parts.column('this_object_key')} IN (SELECT p.${parts.column('owned_table_ref_key')} FROM ${rows})`;
}

const ownerAnd = (member: (parts: Parts) => string) => (parts: Parts) =>
  `${parts.column('owner_field')} = ${parts.actor} AND ${member(parts)}`;

const COMPILERS = new Map(
  Object.entries<(parts: Parts) => string>({
    AuthzDirectOwner: (parts) => `${parts.column('entity_field')} = ${parts.actor}`,
    AuthzDirectOwnerAny: ({ leaf, actor }) =>
      itemsIn(get(leaf.config, 'entity_fields'))
        .map((field) => `${quoteName(textIn(field) ?? '')} = ${actor}`)
        .join(' OR '),
    AuthzMembership: gate,
    AuthzAppMembership: gate,
    AuthzEntityMembership: entityMembership,
    AuthzRelatedEntityMembership: relatedEntityMembership,
    AuthzPeerOwnership: peerOwnership,
    AuthzRelatedPeerOwnership: relatedPeerOwnership,
    AuthzOrgHierarchy: orgHierarchy,
    AuthzTemporal: temporal,
    AuthzPublishable: publishable,
    AuthzMemberList: (parts) => `${parts.actor} = ANY (${parts.column('array_field')})`,
    AuthzRelatedMemberList: relatedMemberList,
    AuthzAllowAll: () => 'TRUE',
    AuthzDenyAll: () => 'FALSE',
    AuthzMemberOwner: ownerAnd(entityMembership),
    AuthzAppMemberOwner: ownerAnd(gate),
    AuthzRelatedMemberOwner: ownerAnd(relatedEntityMembership),
  }),
);
