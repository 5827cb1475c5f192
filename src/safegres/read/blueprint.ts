import { type Data, type DataObject, get, has, isWholeList, itemsIn, textIn } from '../../source/data.js';
import type { Span } from '../../source/source-file.js';
import { childrenOf, objectOf } from '../data.js';
import { type DeclaredTable, Document } from '../model.js';
import { snakeCase } from '../registry.js';
import { addRelation } from './relations.js';
import { forgetColumns, labelOf, markCreated, nameIn, provision } from './tables.js';

export const BLUEPRINT_KEYS = ['tables', 'relations', 'entity_types', 'membership_types', 'storage', 'storage_config'];
export const ENTITY_KEYS = ['table_provision', 'tableProvision', 'storage', 'storage_config', 'storageConfig'];
const MODULE_KEYS = ['storage', 'storage_config', 'namespaces', 'functions', 'agents', 'graphs'];

const partsOf = (data: Data | undefined): readonly Data[] => (data?.kind === 'object' ? [data] : itemsIn(data));

/** Many files list `tables`. Only a blueprint's have Constructive's types or grants in them. */
function hasSigns(data: Data): boolean {
  const type = textIn(get(data, '$type', 'policyType', 'policy_type', 'nodeType', 'node_type'));
  const isTable = has(data, 'table_name', 'ref');
  return (
    /^(Authz|Data|Relation)[A-Z]/.test(type ?? '') ||
    (isTable &&
      (has(data, 'use_rls', 'grant_roles') || itemsIn(get(data, 'policies')).some((each) => has(each, '$type')))) ||
    (isTable && itemsIn(get(data, 'nodes')).some((node) => /^Data[A-Z]/.test(textIn(node) ?? ''))) ||
    (isTable && itemsIn(get(data, 'grants')).some((grant) => has(grant, 'roles') && has(grant, 'privileges'))) ||
    (isTable && has(data, 'fields') && has(data, 'policies') && itemsIn(get(data, 'policies')).length === 0) ||
    childrenOf(data).some(hasSigns)
  );
}

function isBlueprint(data: Data): data is DataObject {
  const names = ['table_name', 'ref', 'module', 'name', '$type', 'source', 'prefix', 'policies', 'provisions'];
  return BLUEPRINT_KEYS.some((key) => partsOf(get(data, key)).some((part) => has(part, ...names) && hasSigns(part)));
}

/** A table's entry that stands outside any blueprint. */
export function isLoneTable(data: Data): data is DataObject {
  return has(data, 'table_name') && itemsIn(get(data, 'policies')).length > 0 && hasSigns(data);
}

const holding = (key: string, items: readonly Data[], at: Span): DataObject =>
  objectOf([[key, { key: at, value: { kind: 'list', items, isOpen: false, at } }]], at);

/** An entity type that stands alone, as the SDK takes it, is a blueprint with that one entry. */
export function asBlueprint(data: Data): DataObject | undefined {
  const isEntityType = has(data, 'prefix') && has(data, ...ENTITY_KEYS);
  const blueprint = isEntityType ? holding('entity_types', [withSnakeKeys(data)], data.at) : data;
  return isBlueprint(blueprint) ? blueprint : undefined;
}

export const isPolicy = (data: Data): boolean => /^Authz[A-Z]/.test(textIn(get(data, '$type')) ?? '');

/** A file that holds only policies, or only a relation. Its table is not known. */
export function readFragment(data: Data): Document | undefined {
  if (!hasSigns(data)) return undefined;
  if (has(data, 'source_table', 'source_ref')) return readBlueprint(holding('relations', [data], data.at));
  const spec = partsOf(data).some(isPolicy) ? holding('policies', partsOf(data), data.at) : data;
  if (!has(spec, 'policies')) return undefined;
  const document = new Document(data.at.file.path);
  addModuleTable(document, undefined, spec, false);
  return document;
}

/** The blueprints in a file's data, however deep, as under `definition`. */
export function readBlueprintsIn(data: Data): Document[] {
  const blueprint = asBlueprint(data);
  if (blueprint) return [readBlueprint(blueprint)];
  return isLoneTable(data) ? [readLoneTable(data)] : childrenOf(data).flatMap(readBlueprintsIn);
}

export function readLoneTable(spec: DataObject): Document {
  const document = new Document(spec.at.file.path);
  addTable(document, spec, new Map());
  return document;
}

export function readBlueprint(blueprint: DataObject): Document {
  const document = new Document(blueprint.at.file.path);
  const byRef = new Map<string, DeclaredTable>();
  for (const spec of itemsIn(get(blueprint, 'tables'))) if (spec.kind === 'object') addTable(document, spec, byRef);

  for (const entity of ['entity_types', 'membership_types'].flatMap((key) => itemsIn(get(blueprint, key)))) {
    const prefix = textIn(get(entity, 'prefix'));
    document.entityTypes.push({ name: textIn(get(entity, 'name')), prefix });
    const name = nameIn(get(entity, 'table_name')) ?? (prefix && `${prefix}s`);
    for (const spec of partsOf(get(entity, 'table_provision'))) addModuleTable(document, name, spec, false);
    addModules(document, entity, prefix);
  }
  addModules(document, blueprint, undefined);

  const relations = get(blueprint, 'relations');
  for (const written of itemsIn(relations)) {
    const spec = withSnakeKeys(written, ['junction_security']);
    const [source, target] = ['source', 'target'].map((end) => {
      const given = get(spec, `${end}_table`, `${end}_ref`, end);
      const name = nameIn(given);
      if (!given || name === undefined) return undefined;
      const schema = textIn(get(spec, `${end}_schema_name`));
      return byRef.get(name) ?? document.find(name, schema) ?? Object.assign(document.add(name, given.at), { schema });
    });
    addRelation(document, { type: textIn(get(spec, '$type', 'type')), source, target, spec });
  }
  if (!isWholeList(relations)) document.tables.forEach(forgetColumns);
  return document;
}

function addTable(document: Document, written: DataObject, byRef: Map<string, DeclaredTable>): void {
  // defineProvisionConfig's tables are in camel case, and give no config for their policy.
  const isProvisionConfig = has(written, 'name') && has(written, 'policyType', 'nodeType');
  const spec = isProvisionConfig ? withSnakeKeys(written, ['compose']) : written;
  const module = has(spec, 'module') ? get(spec, 'module') : undefined;
  if (module && has(spec, 'provisions')) {
    addProvisions(document, spec, '');
    return;
  }
  const given = get(module, 'table') ?? get(spec, 'table_name', 'tableName', 'name', 'ref') ?? module;
  const name = nameIn(given);
  const at = given?.at ?? spec.at;
  const schema = textIn(get(spec, 'schema_name'));
  const known = name === undefined ? undefined : document.find(name, schema);
  const table = known && known.schema === schema ? known : document.add(name ?? labelOf(at), at, name !== undefined);
  table.schema = schema;
  if (module) table.hasUnknownPolicies = true;
  else markCreated(table, spec);
  // It names no fields, which are added by other means.
  if (isProvisionConfig) forgetColumns(table);
  const ref = textIn(get(spec, 'ref'));
  if (ref !== undefined) byRef.set(ref, table);
  provision(table, spec, isProvisionConfig);
}

/** The tables that storage and other modules make. Their columns and default policies are not in the blueprint. */
function addModules(document: Document, owner: Data, entityPrefix: string | undefined): void {
  for (const key of MODULE_KEYS) {
    for (const module of partsOf(get(owner, key))) {
      const prefix = entityPrefix ?? textIn(get(module, 'scope')) ?? 'app';
      const policies = get(module, 'policies');
      for (const policy of itemsIn(policies)) {
        const [first] = itemsIn(get(policy, 'tables') ?? get(module, 'tables'));
        const name = `${prefix}_${textIn(first) ?? (key.startsWith('storage') ? 'files' : key)}`;
        addModuleTable(document, name, holding('policies', [policy], policy.at), true);
      }
      addProvisions(document, module, `${prefix}_`);
    }
  }
  addProvisions(document, owner, entityPrefix ? `${entityPrefix}_` : '');
}

function addProvisions(document: Document, owner: Data, prefix: string): void {
  const provisions = get(owner, 'provisions');
  for (const [name, { value }] of provisions?.kind === 'object' ? provisions.properties : [])
    addModuleTable(document, prefix + name, value, true);
}

function addModuleTable(document: Document, name: string | undefined, spec: Data, isConfigOptional: boolean): void {
  const known = name === undefined ? undefined : document.find(name);
  const table = known ?? document.add(name ?? labelOf(spec.at), spec.at, name !== undefined);
  table.hasUnknownPolicies = table.hasUnknownGrants = true;
  provision(table, spec, isConfigOptional);
}

/** An SDK input with the keys that blueprints and rows use. So too the objects under the `nested` keys. */
export function withSnakeKeys(data: Data, nested: readonly string[] = []): Data {
  if (data.kind === 'list') return { ...data, items: data.items.map((item) => withSnakeKeys(item)) };
  if (data.kind !== 'object') return data;
  const properties = [...data.properties].map(([name, { key, value }]) => {
    const snake = snakeCase(name);
    return [snake, { key, value: nested.includes(snake) ? withSnakeKeys(value) : value }] as const;
  });
  return { ...data, properties: new Map(properties) };
}
