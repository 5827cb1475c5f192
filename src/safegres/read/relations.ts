import { type Data, get, has, itemsIn, textIn } from '../../source/data.js';
import type { DeclaredTable, Document } from '../model.js';
import { forgetColumns, labelOf, nameIn, provision } from './tables.js';

export interface Relation {
  readonly type: string | undefined;
  readonly source: DeclaredTable | undefined;
  readonly target: DeclaredTable | undefined;
  /** A junction table that exists already. */
  readonly junction?: DeclaredTable | undefined;
  readonly spec: Data;
}

/** Adds a relation's foreign key, or its junction table, which it returns. */
export function addRelation(document: Document, relation: Relation): DeclaredTable | undefined {
  const { type, source, target, spec } = relation;
  if (type === 'RelationManyToMany') return addJunction(document, relation);
  if (type === 'RelationBelongsTo' || type === 'RelationHasOne')
    addKey(document, source, target, get(spec, 'field_name'));
  else if (type === 'RelationHasMany') addKey(document, target, source, get(spec, 'field_name'));
  else if (type !== 'RelationSpatial')
    for (const table of source && target ? [source, target] : document.tables) forgetColumns(table);
  return undefined;
}

function addJunction(document: Document, { source, target, junction, spec }: Relation): DeclaredTable {
  const given = get(spec, 'junction_table_name');
  const derived =
    source?.isNamed && target?.isNamed ? `${singularsOf(source.name)[0] ?? ''}_${target.name}` : undefined;
  const name = given ? nameIn(given) : derived;
  const at = given?.at ?? spec.at;
  const existing = junction ?? (name === undefined ? undefined : document.find(name));
  const table = existing ?? document.add(name ?? labelOf(at), at, name !== undefined);
  // Older blueprints nest the junction's security under `data`.
  const specs = [
    spec,
    ...['data', 'junction_security'].flatMap((key) => (has(spec, key) ? (get(spec, key) ?? []) : [])),
  ];
  if (!existing) {
    Object.assign(table, { schema: source?.schema, isCreated: true, areColumnsKnown: true, isPlain: true });
    table.logicalSchema = source?.logicalSchema;
  }
  table.isJunction = true;
  addKey(document, table, source, get(spec, 'source_field_name'));
  addKey(document, table, target, get(spec, 'target_field_name'));
  for (const each of specs) provision(table, each, has(spec, 'junction_security'));
  // Constructive secures a junction only when it is told how.
  if (!existing && table.grants.length + table.policies.length === 0 && itemsIn(get(spec, 'nodes')).length === 0)
    table.hasUnknownPolicies = true;
  return table;
}

function addKey(
  document: Document,
  child: DeclaredTable | undefined,
  parent: DeclaredTable | undefined,
  given: Data | undefined,
): void {
  if (!child) {
    document.tables.forEach(forgetColumns);
    return;
  }
  const derived = !given && parent?.isNamed ? singularsOf(parent.name).map((each) => `${each}_id`) : [];
  const name = textIn(given) ?? derived[0];
  // An irregular plural, such as `people`, has a singular that is not guessed here.
  if (name === undefined || (!given && !parent?.name.endsWith('s'))) forgetColumns(child);
  if (name === undefined) return;
  if (!child.columns.has(name)) child.columns.set(name, parent?.columns.get('id'));
  for (const each of derived) child.possibleColumns.add(each);
  if (parent) child.references.set(name, parent);
}

/** The likeliest first. */
function singularsOf(plural: string): string[] {
  const likeliest = plural.replace(/ies$/, 'y').replace(/(?<=ss|x|ch|sh|tus)es$|(?<!s)s$/, '');
  const endings = [
    [/s$/, ''],
    [/es$/, ''],
    [/es$/, 'is'],
    [/ves$/, 'f'],
    [/ves$/, 'fe'],
    [/ices$/, 'ex'],
    [/zes$/, ''],
  ] as const;
  return [likeliest, plural, ...endings.map(([ending, singular]) => plural.replace(ending, singular))];
}
