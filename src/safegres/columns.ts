import { didYouMean } from '../config/suggest.js';
import { type Data, flagIn, get, itemsIn, textIn } from '../source/data.js';
import type { Span } from '../source/source-file.js';
import type { DeclaredTable, Document, Fault, Leaf, RawNode } from './model.js';
import { type ColumnKind, LEAF_TYPES, settingOf } from './registry.js';

/** The other table that a config names. */
export interface RelatedTable {
  readonly schema: string | undefined;
  readonly name: string | undefined;
  /** Undefined where the document does not describe it. */
  readonly declared: DeclaredTable | undefined;
}

export interface ColumnUse {
  readonly of: 'own' | 'related';
  readonly name: string;
  readonly kind: ColumnKind;
  readonly key: string;
  readonly at: Span;
}

const ALIASES: Record<string, string> = {
  bool: 'boolean',
  timestamp: 'time',
  timestamptz: 'time',
  date: 'time',
  'timestamp with time zone': 'time',
  'timestamp without time zone': 'time',
  time: 'timetz',
};
/** Any other name may be a domain over the right type. */
const BUILT_IN =
  /^(uuid|boolean|time|timetz|text|citext|varchar|char|bpchar|character( varying)?|(small|big)?(int|serial)[248]?|integer|numeric|decimal|real|float[48]?|double precision|jsonb?|bytea|interval|inet|money)(\[\])?$/;
const IN_WORDS: Record<ColumnKind, string> = {
  uuid: 'a uuid',
  'uuid[]': 'a uuid[]',
  time: 'a timestamp or date',
  boolean: 'a boolean',
  any: 'any',
};

export function relatedTableOf(leaf: Leaf, document: Document): RelatedTable {
  const prefix = leaf.type === 'AuthzRelatedMemberList' ? 'owned' : 'obj';
  const [schema, name, id] = ['schema', 'table', 'table_id'].map((key) => settingOf(leaf, `${prefix}_${key}`));
  const byId = id === undefined ? undefined : document.tablesById.get(id);
  const declared = byId?.isNamed ? byId : name === undefined ? undefined : document.find(name, schema);
  return { schema: declared?.schema ?? schema, name: declared?.name ?? name, declared };
}

/** The column that a key names, also by default or by its id. */
export function columnOf(leaf: Leaf, key: string, document: Document): string | undefined {
  return settingOf(leaf, key) ?? document.fieldsById.get(settingOf(leaf, `${key}_id`) ?? '');
}

export function columnsUsedBy(node: Leaf | RawNode, document: Document): ColumnUse[] {
  if (node.kind === 'raw') return columnsInRaw(node.data);
  const { config } = node;
  const skipsTime = get(config, 'require_published_at') && flagIn(get(config, 'require_published_at')) !== true;
  const selected = flagIn(get(config, 'sel_obj')) && LEAF_TYPES.get(node.type)?.keys.obj_field ? ['sel_field'] : [];
  const keys = [
    ...Object.entries(LEAF_TYPES.get(node.type)?.keys ?? {}).map(([key, { column }]) => ({ key, column })),
    ...selected.map((key) => ({ key, column: { kind: 'any', of: 'related' } as const })),
  ];
  const joined = itemsIn(get(config, 'join')).flatMap((pair): ColumnUse[] => {
    const local = get(pair, 'local_column');
    const name = textIn(local);
    return local && name ? [{ of: 'own', name, kind: 'any', key: 'join', at: local.at }] : [];
  });
  const keyed = keys.flatMap(({ key, column }) => {
    if (!column || (key === 'published_at_field' && skipsTime)) return [];
    const value = get(config, key);
    const named =
      value?.kind === 'list'
        ? value.items.map((item) => ({ name: textIn(item), at: item.at }))
        : [{ name: columnOf(node, key, document), at: value?.at ?? node.at }];
    return named.flatMap(({ name, at }) => (name ? [{ ...column, key, name, at }] : []));
  });
  return [...keyed, ...joined];
}

function columnsInRaw(data: Data): ColumnUse[] {
  if (data.kind === 'list') return data.items.flatMap(columnsInRaw);
  // A subquery has tables of its own.
  if (data.kind !== 'object' || data.properties.has('SubLink')) return [];
  const [field, ...others] = itemsIn(get(get(data, 'ColumnRef'), 'fields'));
  const written = get(get(field, 'String'), 'sval', 'str');
  const name = textIn(written);
  if (written && name && others.length === 0)
    return [{ of: 'own', name, kind: 'any', key: 'ColumnRef', at: written.at }];
  return [...data.properties.values()].flatMap(({ value }) => columnsInRaw(value));
}

export function faultsInColumns(node: Leaf | RawNode, own: DeclaredTable, document: Document): Fault[] {
  const related = node.kind === 'leaf' ? relatedTableOf(node, document).declared : undefined;
  return columnsUsedBy(node, document).flatMap(({ of, name, kind, key, at }): Fault[] => {
    const table = of === 'own' ? own : related;
    if (!table) return [];
    const isDefault = node.kind === 'leaf' && !get(node.config, key);
    const user = node.kind === 'leaf' ? `"${key}" of ${node.type}${isDefault ? ', by default,' : ''}` : 'A ColumnRef';
    if (!table.columns.has(name)) {
      if (!table.areColumnsKnown || table.possibleColumns.has(name)) return [];
      const names = [...table.columns.keys()];
      const message = `${user} names the column "${name}", which ${table.name} does not have.${didYouMean(name, names)}`;
      return [{ message, help: `Name one of its columns (${names.join(', ')}), or add this one.`, at }];
    }
    const type = table.columns.get(name);
    if (type === undefined || kind === 'any' || (kindOf(type) ?? kind) === kind) return [];
    const message = `${user} needs ${IN_WORDS[kind]} column, and ${table.name}.${name} is ${type}.`;
    return [{ message, help: "Name another column, or change this one's type.", at }];
  });
}

/** Undefined for a type that is not Postgres's own. */
export function kindOf(type: string): string | undefined {
  const name = type
    .toLowerCase()
    .replace(/\s*\([^)]*\)|^pg_catalog\./g, '')
    .trim();
  const kind = Object.hasOwn(ALIASES, name) ? ALIASES[name] : name;
  return kind !== undefined && BUILT_IN.test(kind) ? kind : undefined;
}
