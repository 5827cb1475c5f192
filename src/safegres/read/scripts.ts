// Blueprints and SDK calls in JavaScript and TypeScript.
import { Codebase } from '../../app/codebase.js';
import { type Call, type CallSite, evaluateModules } from '../../app/evaluator/evaluator.js';
import { type ObjectValue, pathOf, toData, type Unknown, type Value } from '../../app/evaluator/values.js';
import { type Data, get, has, textIn } from '../../source/data.js';
import type { Diagnostic } from '../../source/diagnostic.js';
import { parseJson } from '../../source/json.js';
import type { SourceFile } from '../../source/source-file.js';
import { childrenOf } from '../data.js';
import type { Document } from '../model.js';
import { snakeCase } from '../registry.js';
import {
  asBlueprint,
  BLUEPRINT_KEYS,
  ENTITY_KEYS,
  isLoneTable,
  isPolicy,
  readBlueprint,
  readFragment,
  readLoneTable,
  withSnakeKeys,
} from './blueprint.js';
import { type MetaRecord, readRecords, RECORD_KINDS, type Referent } from './records.js';
import { forgetColumns } from './tables.js';

/** A file may build a document from factories that are this many imports away from the nearest policy type. */
const FARTHEST_IMPORTER = 3;
const TELLING_KEYS = ['table_name', '$type', ...BLUEPRINT_KEYS, ...ENTITY_KEYS];
const MOST_ORIGINS = 200;

export interface ScriptDocuments {
  readonly documents: readonly Document[];
  /** The policies that were met, wherever they may go. */
  readonly loose: readonly Document[];
  readonly diagnostics: readonly Diagnostic[];
}

/** `seeds` are known to matter; the `others` do if they import one. All paths are absolute. */
export function readScripts(seeds: readonly string[], others: readonly string[], cwd: string): ScriptDocuments {
  const codebase = new Codebase(cwd);
  const paths = new Set(seeds);
  let added = seeds;
  for (let distance = 0; distance < FARTHEST_IMPORTER && added.length > 0; distance++) {
    added = codebase.importersOf(
      added,
      others.filter((path) => !paths.has(path)),
    );
    for (const path of added) paths.add(path);
  }
  const modules = [...paths].flatMap((path) => codebase.module(path) ?? []);
  const { calls, objects, unfinished } = evaluateModules(codebase, modules, {
    call: (site) => actionOf(site) !== undefined,
    object: ({ properties }) => TELLING_KEYS.some((key) => properties.has(key)),
  });

  const created = readCalls(calls);
  const documents = [...blueprintsAmong(objects), ...created];
  for (const table of unfinished.length > 0 ? documents.flatMap(({ tables }) => tables) : []) {
    table.hasUnknownPolicies = true;
    forgetColumns(table);
  }
  const message = 'This code is too large to follow to its end, so policies that it makes may be unchecked.';
  return {
    documents,
    loose: documents.length > 0 ? [] : loosePoliciesAmong(objects),
    diagnostics: [
      ...codebase.diagnostics,
      ...unfinished.map((at): Diagnostic => ({ code: 'unresolved-source', message, at })),
    ],
  };
}

function blueprintsAmong(objects: readonly ObjectValue[]): Document[] {
  const all = objects.map((object) => ({ isPart: object.isPart, data: toData(object) }));
  const blueprints = all.flatMap(({ data }) => asBlueprint(data) ?? []);
  const nested = new Set<unknown>();
  const mark = (data: Data): void => {
    for (const child of childrenOf(data)) {
      nested.add(child.at);
      mark(child);
    }
  };
  for (const { data } of all) if (asBlueprint(data)) mark(data);
  const lone = all.flatMap(({ data, isPart }) =>
    !isPart && !nested.has(data.at) && isLoneTable(data) ? [readLoneTable(data)] : [],
  );
  const whole = blueprints.filter(({ at }) => !nested.has(at)).map(readBlueprint);
  // Where a blueprint is built from another, or a table stands alone, the rest of it may be elsewhere.
  const last = new Map(whole.flatMap(({ tables }) => tables.map((table) => [table.at, table])));
  for (const table of [...lone, ...whole].flatMap(({ tables }) => tables)) {
    const twin = last.get(table.at);
    if (twin === table || (twin && twin.name !== table.name)) continue;
    table.hasUnknownPolicies = true;
    forgetColumns(table);
  }
  return [...whole, ...lone];
}

/** Those of one file may share a table, so a restrictive one may narrow any other. */
function loosePoliciesAmong(objects: readonly ObjectValue[]): Document[] {
  const byFile = new Map<SourceFile, Data[]>();
  for (const policy of objects.map(toData).filter((each) => isPolicy(each) && has(each, 'data', 'privileges')))
    byFile.set(policy.at.file, [...(byFile.get(policy.at.file) ?? []), policy]);
  return [...byFile.values()].flatMap((all) => {
    // A denial is judged by its neighbours, which are not known here.
    const items = all.filter((each) => textIn(get(each, '$type')) !== 'AuthzDenyAll');
    return (items[0] && readFragment({ kind: 'list', items, isOpen: false, at: items[0].at })) ?? [];
  });
}

/** `x.policy.create(...)`, GraphQL's `x.createPolicy(...)` and `x.applyRls(...)`; also a search for a table. */
function actionOf({ names, callee }: CallSite): MetaRecord['kind'] | 'find' | undefined {
  for (const path of [names, pathOf(callee)]) {
    const [model = '', method = ''] = ['', ...path].slice(-2);
    if (model === 'table' && method.startsWith('find')) return 'find';
    const name = method === 'create' ? model : method === 'applyRls' ? method : /^create([A-Z]\w*)/.exec(method)?.[1];
    const kind = RECORD_KINDS.find((each) => each === snakeCase(name ?? '') && !each.startsWith('blueprint'));
    if (kind) return kind;
  }
  return undefined;
}

function recordOf(call: Call): MetaRecord | undefined {
  const kind = actionOf(call);
  const [argument] = call.data;
  if (!kind || kind === 'find' || !argument) return undefined;
  const input = withSnakeKeys(has(argument, 'data', 'input') ? (get(argument, 'data', 'input') ?? argument) : argument);
  const data = has(input, kind) ? withSnakeKeys(get(input, kind) ?? input) : input;
  // Other clients have models called policy, table and field too.
  const isOurs =
    kind.endsWith('provision') ||
    (kind === 'policy' || kind === 'apply_rls'
      ? (has(data, 'table_id') && has(data, 'policy_type', 'template')) ||
        /^Authz[A-Z]/.test(textIn(get(data, 'policy_type')) ?? '')
      : has(data, 'table_id', 'schema_id', 'database_id'));
  // A wrapper of the project's own is read where it calls the SDK.
  return isOurs && call.callee.kind !== 'function' ? { kind, data: withJsonDecoded(data) } : undefined;
}

/** An input may give a JSON value as text, written out or from JSON.stringify. */
function withJsonDecoded(input: Data): Data {
  if (input.kind !== 'object') return input;
  const decoded = (value: Data): Data => {
    const origin = value.kind === 'unknown' ? (value as Unknown).origin : undefined;
    if (origin?.kind === 'call' && pathOf(origin.callee).join('.') === 'JSON.stringify' && origin.args[0])
      return toData(origin.args[0]);
    const text = textIn(value) ?? '';
    const parsed = /^\s*[[{]/.test(text) ? parseJson(text, () => value.at) : undefined;
    return parsed && 'data' in parsed ? parsed.data : value;
  };
  const properties = [...input.properties].map(
    ([name, { key, value }]) => [name, { key, value: decoded(value) }] as const,
  );
  return { ...input, properties: new Map(properties) };
}

function readCalls(calls: readonly Call[]): Document[] {
  const referents = new Map<Value, Referent>();
  const records = calls.flatMap((call) => {
    const record = recordOf(call);
    const where = get(get(call.data[0], 'where', 'condition'), 'name');
    const name = textIn(where) ?? textIn(get(where, 'equalTo'));
    if (record && ['table', 'secure_table_provision', 'relation_provision'].includes(record.kind))
      referents.set(call.result, { record });
    else if (name !== undefined && actionOf(call) === 'find') referents.set(call.result, { name });
    return record ?? [];
  });
  const first = records.find(({ kind }) => kind.endsWith('provision') || kind === 'policy' || kind === 'apply_rls');
  return first
    ? readRecords(records, first.data.at.file.path, (id) => referentOf(id, referents) ?? { identity: id })
    : [];
}

/** The one call that an id comes from, by way of members, awaits and wrappers. */
function referentOf(id: Unknown, referents: ReadonlyMap<Value, Referent>): Referent | undefined {
  const found = new Set<Referent>();
  const seen = new Set<Value>([id]);
  for (const value of seen) {
    const referent = referents.get(value);
    const origin = value.kind === 'unknown' ? value.origin : undefined;
    if (seen.size > MOST_ORIGINS) return undefined;
    if (referent) found.add(referent);
    else if (origin?.kind === 'member') seen.add(origin.object);
    else if (origin?.kind === 'either') for (const option of origin.options) seen.add(option);
    else if (origin?.kind === 'call')
      for (const each of [origin.callee, ...origin.results, ...origin.args]) seen.add(each);
  }
  return found.size === 1 ? [...found][0] : undefined;
}
