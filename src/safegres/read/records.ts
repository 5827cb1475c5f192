// Rows of the metaschema. SQL inserts them, the SDK creates them and a live database holds them.
import {
  type Data,
  flagIn,
  get,
  has,
  isWholeList,
  itemsIn,
  keyOf,
  textIn,
  type UnknownData,
} from '../../source/data.js';
import { type DeclaredTable, Document } from '../model.js';
import { snakeCase, TYPE_NAMES } from '../registry.js';
import { readBlueprintsIn } from './blueprint.js';
import { addPolicy, commandsNamed, DEFAULT_ROLE } from './policies.js';
import { addRelation } from './relations.js';
import { addField, forgetColumns, labelOf, markCreated, nameIn, provision } from './tables.js';

/** In the order that they are read: each after those that it refers to. */
export const RECORD_KINDS = [
  'schema',
  'table',
  'secure_table_provision',
  'relation_provision',
  'field',
  'table_grant',
  'policy',
  'apply_rls',
  'blueprint',
  'blueprint_template',
] as const;

export interface MetaRecord {
  readonly kind: (typeof RECORD_KINDS)[number];
  /** With keys in snake case. */
  readonly data: Data;
}

/** What an id that is not written out stands for: the table of a record, the table of a name, or some table. */
export type Referent = { readonly record: MetaRecord } | { readonly name: string } | { readonly identity: object };

const NIL = '00000000-0000-0000-0000-000000000000';

/** The document that the records make, and one for each blueprint among them. */
export function readRecords(
  records: readonly MetaRecord[],
  path: string,
  follow: (id: UnknownData) => Referent = (identity) => ({ identity }),
): Document[] {
  const reader = new RecordReader(new Document(path), follow);
  const ofKind = (kind: string) => records.filter((record) => record.kind === kind);
  for (const kind of RECORD_KINDS) for (const record of ofKind(kind)) reader.read(record);
  reader.finish();
  const blueprints = [...ofKind('blueprint'), ...ofKind('blueprint_template')].flatMap(
    ({ data }) => get(data, 'definition') ?? [],
  );
  return [reader.document, ...blueprints.flatMap(readBlueprintsIn)];
}

class RecordReader {
  private readonly schemas = new Map<unknown, Data>();
  /** Those that rows list the columns of, if any do. */
  private readonly awaitingFields = new Set<DeclaredTable>();
  /** Tables that an unresolved id names. Each may be any of the others. */
  private readonly unresolved = new Set<DeclaredTable>();

  constructor(
    readonly document: Document,
    private readonly follow: (id: UnknownData) => Referent,
  ) {}

  read(record: MetaRecord): void {
    const { kind, data } = record;
    if (kind === 'schema') this.schemas.set(textIn(get(data, 'id')) ?? textIn(get(data, 'name')), data);
    else if (kind === 'table') this.readTable(record);
    else if (kind === 'secure_table_provision') this.readProvision(record);
    else if (kind === 'relation_provision') {
      const [source, target, junction] = ['source', 'target', 'junction'].map((end) =>
        this.tableOf(data, `${end}_table_id`),
      );
      const type = textIn(get(data, 'relation_type'));
      const made = addRelation(this.document, { type, source, target, junction, spec: data });
      if (made) this.document.tablesById.set(record, made);
    } else if (kind === 'policy' || kind === 'apply_rls') this.readPolicy(record);
    else if (kind === 'field') this.readField(data);
    else if (kind === 'table_grant') this.readGrant(data);
  }

  finish(): void {
    for (const table of this.awaitingFields) if (table.columns.size === 0) table.areColumnsKnown = false;
    const strays = [...this.unresolved];
    const addsColumns = strays.some(({ columns, mayGainColumns }) => columns.size > 0 || mayGainColumns);
    for (const table of this.document.tables) {
      if (addsColumns) forgetColumns(table);
      if (strays.some(({ policies, hasUnknownPolicies }) => policies.length > 0 || hasUnknownPolicies))
        table.hasUnknownPolicies = true;
      if (strays.some(({ grants }) => grants.length > 0)) table.hasUnknownGrants = true;
    }
  }

  private readTable(record: MetaRecord): void {
    const { data } = record;
    const given = get(data, 'name');
    const at = given?.at ?? data.at;
    const id = textIn(get(data, 'id'));
    const table =
      this.document.tablesById.get(id) ??
      this.document.add(nameIn(given) ?? labelOf(at), at, nameIn(given) !== undefined);
    this.place(table, data);
    const rls = get(data, 'use_rls');
    Object.assign(table, { isCreated: true, rls: flagIn(rls), rlsAt: flagIn(rls) === false ? rls?.at : undefined });
    table.areColumnsKnown = !get(data, 'inherits_id');
    if (flagIn(get(data, 'timestamps'))) table.possibleColumns.add('created_at').add('updated_at');
    if (flagIn(get(data, 'peoplestamps'))) table.possibleColumns.add('created_by').add('updated_by');
    this.awaitingFields.add(table);
    this.document.tablesById.set(record, table).set(id ?? record, table);
  }

  private readProvision(record: MetaRecord): void {
    const { data } = record;
    const given = has(data, 'table_name') ? get(data, 'table_name') : undefined;
    const name = nameIn(given);
    const id = has(data, 'table_id') ? get(data, 'table_id') : undefined;
    let table =
      name === undefined
        ? undefined
        : (this.document.tablesById.get(textIn(id)) ?? this.document.find(name, this.schemaOf(data).schema));
    if (!table && name !== undefined && given) this.place((table = this.document.add(name, given.at)), data);
    table ??= this.tableOf(data, 'table_id') ?? this.stray(given ?? data);
    if (name !== undefined && (textIn(id) ?? NIL) === NIL) markCreated(table, data);
    if (table.isCreated && !table.rls && !get(data, 'use_rls')) Object.assign(table, { rls: true, rlsAt: undefined });
    provision(table, data);
    this.document.tablesById.set(record, table).set(textIn(id) === NIL ? record : (textIn(id) ?? record), table);
  }

  private readField(data: Data): void {
    const table = this.tableOf(data, 'table_id');
    const [id, name] = [textIn(get(data, 'id')), textIn(get(data, 'name'))];
    if (table) addField(table, data);
    if (id && name) this.document.fieldsById.set(id, name);
  }

  private readGrant(data: Data): void {
    const table = this.tableOf(data, 'table_id');
    const [role, verb] = [textIn(get(data, 'grantee_name', 'role_name')), textIn(get(data, 'privilege'))];
    const fields = get(data, 'field_ids');
    const columns = itemsIn(fields).flatMap((id) => this.document.fieldsById.get(textIn(id) ?? '') ?? []);
    if (!table) return;
    if (!role || !verb || !isWholeList(fields) || columns.length < itemsIn(fields).length)
      table.hasUnknownGrants = true;
    if (!role) return;
    for (const command of commandsNamed(verb ?? '')) {
      if (flagIn(get(data, 'is_grant')) !== false)
        table.grants.push({ role, command, columns: columns.length > 0 ? columns : undefined });
      else {
        const kept = table.grants.filter((grant) => grant.role !== role || grant.command !== command);
        table.grants.splice(0, Infinity, ...kept);
      }
    }
  }

  private readPolicy({ kind, data }: MetaRecord): void {
    const disabled = has(data, 'disabled') ? get(data, 'disabled') : undefined;
    const table = this.tableOf(data, 'table_id') ?? this.stray(data);
    if (flagIn(disabled)) return;
    const type = get(data, 'policy_type') ?? typeOfTemplate(get(data, 'template', 'policy_template_name'));
    if (!type || disabled?.kind === 'unknown') {
      table.hasUnknownPolicies = true;
      return;
    }
    const config = get(data, 'data', 'vars', 'policy_template_vars');
    // applyRls may give the config's columns as field ids.
    const isPartial = kind === 'apply_rls' && get(data, 'field_ids') !== undefined;
    const parts = {
      type,
      typeKey: keyOf(data, 'policy_type'),
      config: isPartial && config?.kind === 'object' ? { ...config, isOpen: true } : config,
      privileges: kind === 'policy' ? get(data, 'privilege') : undefined,
      permissive: get(data, 'permissive'),
      role: get(data, 'grantee_name', 'role_name') ?? roleGranted(get(data, 'grants')),
      [kind === 'policy' ? 'name' : 'suffix']: get(data, 'name'),
      check: get(data, 'with_check'),
      whole: data.at,
    };
    const privileges = kind === 'policy' ? 'unknown' : verbsGranted(get(data, 'grants'));
    if (kind === 'apply_rls') Object.assign(table, { rls: true, rlsAt: undefined, hasUnknownGrants: true });
    addPolicy(table, parts, { role: DEFAULT_ROLE, privileges, isConfigOptional: isPartial });
  }

  private tableOf(data: Data, key: string): DeclaredTable | undefined {
    const { document } = this;
    const id = has(data, key) ? get(data, key) : undefined;
    if (!id || textIn(id) === NIL) return undefined;
    const referent = id.kind === 'unknown' ? this.follow(id) : undefined;
    // SQL's `(SELECT id FROM "table" WHERE name = ...)` comes as an object.
    const name =
      referent && 'name' in referent ? referent.name : id.kind === 'object' ? textIn(get(id, 'name')) : undefined;
    if (name !== undefined) return document.find(name) ?? document.add(name, id.at);
    const source = referent && ('record' in referent ? referent.record : 'identity' in referent && referent.identity);
    const identity = id.kind === 'scalar' ? id.value : source || id;
    const table =
      document.tablesById.get(identity) ??
      (id.kind === 'scalar' ? document.add(String(id.value), id.at, false) : this.stray(id));
    document.tablesById.set(identity, table);
    return table;
  }

  private stray({ at }: Data): DeclaredTable {
    const table = this.document.add(labelOf(at), at, false);
    this.unresolved.add(table);
    return table;
  }

  private schemaOf(data: Data): Pick<DeclaredTable, 'schema' | 'logicalSchema'> {
    const id = get(data, 'schema_id');
    const name = textIn(get(id, 'name'));
    const row =
      name === undefined
        ? id && this.schemas.get(textIn(id) ?? id)
        : [...this.schemas.values()].find((each) => textIn(get(each, 'name')) === name);
    const logicalSchema = textIn(get(row, 'name')) ?? name;
    return { schema: textIn(get(row, 'schema_name')) ?? logicalSchema, logicalSchema };
  }

  private place(table: DeclaredTable, data: Data): void {
    Object.assign(table, this.schemaOf(data));
  }
}

/** The oldest rows name a template. One that is no type of today's is unknown, not wrong. */
function typeOfTemplate(template: Data | undefined): Data | undefined {
  const text = snakeCase(textIn(template) ?? '').replace(/^authz_/, '');
  const value = TYPE_NAMES.find((name) => snakeCase(name) === `authz_${text}`);
  if (!template || textIn(template)?.startsWith('Authz')) return template;
  return value === undefined ? undefined : { kind: 'scalar', value, at: template.at };
}

/** applyRls pairs each verb with a role. */
function roleGranted(grants: Data | undefined): Data | undefined {
  const [, role] = itemsIn(itemsIn(grants)[0]);
  return textIn(role) === '*' ? undefined : role;
}

function verbsGranted(grants: Data | undefined) {
  const verbs = itemsIn(grants).map((grant) => textIn(itemsIn(grant)[0] ?? get(grant, 'privilege') ?? grant));
  const commands = [...new Set(verbs.flatMap((verb) => commandsNamed(verb ?? '')))];
  return isWholeList(grants) && commands.length > 0 && !verbs.includes(undefined) ? commands : 'unknown';
}
