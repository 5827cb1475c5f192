import { didYouMean } from '../../config/suggest.js';
import { type Data, type DataObject, get, isNull, textIn } from '../../source/data.js';
import type { Span } from '../../source/source-file.js';
import { BOOL_OPERATORS, RAW_NODES } from '../json-schema.js';
import type { AuthzNode, Fault } from '../model.js';
import { COMPOSITE, LEAF_TYPES, TYPE_NAMES } from '../registry.js';

const TREE_HELP =
  'A node is an object with one key: {"AuthzDirectOwner": {...}}, {"AND": [...]}, {"OR": [...]}, {"NOT": node}, or {"BoolExpr": {"boolop": "AND_EXPR", "args": [...]}}.';
const OPERATORS = ['AND', 'OR', 'NOT', 'BoolExpr'];
/** Names that people write for a type, though they look little like it. */
const MEANT = new Map([['AuthzOwnershipInEntity', 'AuthzMemberOwner']]);

/** Reads a type and its config. What is wrong with their shape is added to `faults`. */
export function readNode(type: string, config: Data | undefined, at: Span, faults: Fault[]): AuthzNode {
  const refuse = (message: string, help: string, place = at): AuthzNode => {
    faults.push({ message, help, at: place });
    return { kind: 'unknown', at };
  };
  const given = config && !isNull(config) ? config : undefined;
  if (type === COMPOSITE)
    return given ? readTree(given, faults) : refuse(`${COMPOSITE} needs a tree as its data.`, TREE_HELP);
  if (!LEAF_TYPES.has(type)) {
    const suggestion = didYouMean(MEANT.get(type) ?? type, TYPE_NAMES) || didYouMean(`Authz${type}`, TYPE_NAMES);
    return refuse(`There is no policy type "${type}".${suggestion}`, `The types are ${TYPE_NAMES.join(', ')}.`);
  }
  if (given?.kind === 'scalar' || given?.kind === 'list')
    return refuse(`The config of ${type} must be an object.`, 'Write it as { "key": value }.', given.at);
  const empty: DataObject = { kind: 'object', properties: new Map(), isOpen: given !== undefined, at };
  return { kind: 'leaf', type, config: given?.kind === 'object' ? given : empty, at };
}

/** The node under AuthzColumnSecurity's `authz`, which is written as in a composite or as a policy. */
export function permitOf(node: AuthzNode, faults: Fault[]): AuthzNode | undefined {
  const permit = node.kind === 'leaf' && node.type === 'AuthzColumnSecurity' ? get(node.config, 'authz') : undefined;
  if (permit?.kind !== 'object') return undefined;
  const type = get(permit, '$type');
  if (!type) return readTree(permit, faults);
  const name = textIn(type);
  return name === undefined ? undefined : readNode(name, get(permit, 'data'), type.at, faults);
}

function readTree(data: Data, faults: Fault[]): AuthzNode {
  const unknown: AuthzNode = { kind: 'unknown', at: data.at };
  const malformed = (message: string, at = data.at): AuthzNode => {
    faults.push({ message, help: TREE_HELP, at });
    return unknown;
  };
  const junction = (kind: 'and' | 'or' | 'not', name: string, args: Data, at: Span): AuthzNode => {
    if (args.kind === 'unknown') return unknown;
    if (args.kind !== 'list') return malformed(`${name} takes a list of nodes.`, args.at);
    const nodes = args.items.map((item) => readTree(item, faults));
    if (args.isOpen) return kind === 'not' ? unknown : { kind, args: [...nodes, unknown], at };
    if (kind === 'not' && nodes.length !== 1) return malformed(`${name} takes one node, not ${nodes.length}.`, args.at);
    return nodes.length > 0 ? { kind, args: nodes, at } : malformed(`${name} needs at least one node.`, args.at);
  };

  if (data.kind === 'unknown' || (data.kind === 'object' && data.isOpen)) return unknown;
  if (data.kind !== 'object') return malformed(`A node of ${COMPOSITE} must be an object.`);
  const [first, ...others] = data.properties;
  if (!first || others.length > 0)
    return malformed(`A node of ${COMPOSITE} has one key, and this has ${data.properties.size}.`);
  const [name, { key: at, value }] = first;
  if (name === 'AND' || name === 'OR') return junction(name === 'AND' ? 'and' : 'or', name, value, at);
  if (name === 'NOT') return { kind: 'not', args: [readTree(value, faults)], at };
  if (RAW_NODES.includes(name))
    return value.kind === 'scalar' || value.kind === 'list'
      ? malformed(`${name} must be an object.`, value.at)
      : { kind: 'raw', data, at };
  if (name.startsWith('Authz')) return readNode(name, value, at, faults);
  if (name !== 'BoolExpr')
    return malformed(
      `"${name}" is no node of ${COMPOSITE}.${didYouMean(name, [...OPERATORS, ...TYPE_NAMES, ...RAW_NODES])}`,
      at,
    );

  const [boolop, args] = [get(value, 'boolop'), get(value, 'args')];
  if (!boolop || !args) return malformed(`BoolExpr needs "${boolop ? 'args' : 'boolop'}".`, at);
  if (boolop.kind === 'unknown') return unknown;
  const operator = Object.entries(BOOL_OPERATORS).find(([each]) => each === textIn(boolop));
  if (operator) return junction(operator[1], operator[0], args, at);
  const suggestion = didYouMean(`${textIn(boolop)?.replace(/_expr$/i, '') ?? ''}_EXPR`, Object.keys(BOOL_OPERATORS));
  return malformed(`"boolop" must be "AND_EXPR", "OR_EXPR" or "NOT_EXPR".${suggestion}`, boolop.at);
}
