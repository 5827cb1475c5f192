// Calls of the Data API in browser code.
import type { CallExpression } from 'oxc-parser';
import type { Span } from '../../source/source-file.js';
import type { Chain } from '../bundles/bundle.js';
import type { AppProject } from '../project.js';
import { inside, optionsOf, siteOf, type Traced } from '../trace/tracer.js';
import { bare, dottedName, nameOf, textOf, type Tree } from '../tree.js';
import { keysIn, namesSecretKey } from './key-shapes.js';

export const OPERATIONS = ['select', 'insert', 'upsert', 'update', 'delete', 'rpc'] as const;
export type Operation = (typeof OPERATIONS)[number];

/** What a file's text seems to ask for. The operation is undefined where only parsing can tell. */
export interface Target {
  /** The absolute path of the file. */
  readonly path: string;
  readonly name: string;
  readonly operation: Operation | undefined;
}

export interface Query extends Target {
  readonly schema: string;
  readonly operation: Operation;
  /** A write that picks its rows by a filter, or asks for them back. */
  readonly readsRows: boolean;
  /** An upsert that changes the row which is already there. */
  readonly overwrites: boolean;
  readonly chain: Chain;
  readonly at: Span;
}

const TARGET =
  /\.\s*(from|rpc)\s*(?:<[^()]{0,200}>)?\(\s*(?:['"`]([^'"`\n]+)['"`][^()\n]{0,40}(?:\)\s*\.\s*(\w+))?|[A-Z][A-Z_])/g;
const READS_ROWS = /^(select|eq|neq|gte?|lte?|i?like|is|in|contains|containedBy|overlaps|match|not|or|filter)$/;
const SCHEMA_OPTION = /\bdb\s*:\s*\{[^}]*\bschema\b/;
const FACTORY = /^create\w*Client$/;

const asOperation = (name: string | undefined) => OPERATIONS.find((each) => each === name);

/** Every file's, without parsing. A name is empty where a constant gives it. */
export function findTargets({ sources }: AppProject): Target[] {
  return [...sources.code].flatMap(([path, text]) => {
    const matches = [...text.matchAll(TARGET)];
    const isInComment = ({ index }: RegExpExecArray) =>
      /^\s*(\/\/|\/?\*)/.test(text.slice(text.lastIndexOf('\n', index) + 1, index));
    return (matches.length > 0 && isMinified(text) ? [] : matches)
      .filter((match) => !isInComment(match))
      .map(([, method, name = '', next]) => ({ path, name, operation: asOperation(method) ?? asOperation(next) }));
  });
}

/** Build output that was committed repeats what its source says. */
const isMinified = (text: string) => text.length > 2000 && text.length > 200 * text.split('\n').length;

/** The queries that browser code sends from these files. */
export function findQueries(project: AppProject, paths: readonly string[]): Query[] {
  const trees = project.treesOf(paths.filter((path) => project.browser.mayHold(path)));
  const hasSchemaOption =
    trees.length > 0 && project.pathsWhere((text) => /supabase/i.test(text) && SCHEMA_OPTION.test(text)).length > 0;
  return trees.flatMap((tree) => tree.calls.flatMap((call) => queryOf(call, tree, project, hasSchemaOption) ?? []));
}

function queryOf(call: CallExpression, tree: Tree, project: AppProject, hasSchemaOption: boolean): Query | undefined {
  const callee = bare(call.callee);
  const method = nameOf(callee);
  const [first] = call.arguments;
  if (callee.type !== 'MemberExpression' || !first || (method !== 'from' && method !== 'rpc')) return undefined;
  const later: CallExpression[] = [];
  for (let next = tree.callOn(call); next; next = tree.callOn(next)) later.push(next);
  const [action = call, ...rest] = method === 'rpc' ? [] : later;
  const operation = asOperation(nameOf(action.callee));
  const name = project.tracer.text(siteOf(first, tree));
  if (!operation || name === undefined) return undefined;
  const schemas = optionsOf(project.tracer.trace(siteOf(callee.object, tree)))
    .filter((client) => client.kind !== 'written' || client.site.node.type !== 'Literal')
    .map((client) => schemaOf(client, project, hasSchemaOption));
  const [schema] = schemas;
  if (schema === undefined || schemas.some((each) => each !== schema)) return undefined;
  const chain = project.browser.chainToUse([call], tree);
  if (!chain) return undefined;
  const options = project.tracer.propertiesOf(project.tracer.argument(siteOf(action, tree), 1));
  return {
    path: tree.module.path,
    schema,
    name,
    operation,
    readsRows: rest.some((each) => READS_ROWS.test(nameOf(each.callee) ?? '')),
    overwrites:
      operation === 'upsert' &&
      (action.arguments.length < 2 || (!options.isOpen && !options.properties.has('ignoreDuplicates'))),
    chain,
    at: tree.atCall(call, bare(action.callee)),
  };
}

/** Undefined where it is not known, or the client does not act as an API role. */
function schemaOf(client: Traced, project: AppProject, hasSchemaOption: boolean): string | undefined {
  const { tracer } = project;
  const presumed = hasSchemaOption ? undefined : 'public';
  if (client.kind === 'member' && client.name === 'storage') return undefined;
  if (client.kind !== 'call') return presumed;
  const { callee, site } = client;
  const [first, key] = site.node.arguments;
  if (callee.kind === 'member' && callee.name === 'schema') {
    const isApiClient = optionsOf(callee.object).every((each) => schemaOf(each, project, false) !== undefined);
    return first && isApiClient ? tracer.text(inside(site, first)) : undefined;
  }
  if (callee.kind !== 'import' || !callee.specifier.includes('supabase') || !FACTORY.test(callee.name)) return presumed;
  if (key && optionsOf(tracer.trace(inside(site, key))).some(isSecretKey)) return undefined;
  if (!hasSchemaOption || site.node.arguments.length < 3) return site.node.arguments.length === 1 ? presumed : 'public';
  const options = tracer.argument(site, 2);
  const { properties, isOpen } = tracer.propertiesOf(options);
  if (!properties.has('db')) return isOpen ? undefined : 'public';
  const schema = tracer.member(tracer.member(options, 'db'), 'schema');
  return schema.kind === 'written' ? textOf(schema.site.node) : undefined;
}

function isSecretKey(key: Traced): boolean {
  if (key.kind === 'member' || key.kind === 'import') return namesSecretKey(key.name ?? '');
  if (key.kind === 'call') return namesSecretKey(textOf(key.site.node.arguments[0]) ?? dottedName(key.site.node));
  return key.kind === 'written' && keysIn(textOf(key.site.node) ?? '').some(({ kind }) => kind !== 'harmless');
}
