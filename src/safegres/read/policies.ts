import { type Command, COMMANDS } from '../../catalog/model.js';
import { didYouMean } from '../../config/suggest.js';
import { type Data, flagIn, get, itemsIn, keyOf, textIn } from '../../source/data.js';
import type { Span } from '../../source/source-file.js';
import type { AuthzNode, DeclaredPolicy, DeclaredTable, Fault } from '../model.js';
import { LEAF_TYPES, STORED_KEYS } from '../registry.js';
import { readNode } from './nodes.js';

export const DEFAULT_ROLE = 'authenticated';

const POLICY_KEYS = ['$type', 'data', 'privileges', 'permissive', 'policy_name', 'policy_role', 'with_check'];
/** Of older versions, of storage, or only for people. */
const TOLERATED_KEYS = ['name', 'role', 'policy_type', 'policy_data', 'tables', 'description', 'comment', '$comment'];

/** A policy's parts, under whatever keys its carrier has them. */
export interface PolicyParts {
  readonly type: Data;
  /** The key that the type stands under. */
  readonly typeKey?: Span | undefined;
  readonly config: Data | undefined;
  /** A verb, or a list of them. */
  readonly privileges?: Data | undefined;
  readonly permissive?: Data | undefined;
  readonly role?: Data | undefined;
  readonly name?: Data | undefined;
  readonly suffix?: Data | undefined;
  readonly check?: Data | undefined;
  readonly whole: Span;
}

/** What the grants written beside a policy make its defaults. */
export interface PolicyDefaults {
  readonly role: string | undefined;
  readonly privileges: DeclaredPolicy['privileges'];
  /** Constructive derives the config where none is given. */
  readonly isConfigOptional?: boolean;
}

export function commandsNamed(verb: string): Command[] {
  return COMMANDS.filter((command) => [command, 'all'].includes(verb.toLowerCase()));
}

export function addPolicy(
  table: DeclaredTable,
  parts: PolicyParts,
  defaults: PolicyDefaults,
  faults: Fault[] = [],
): void {
  const { permissive, role, check } = parts;
  const config = parts.config ?? (defaults.isConfigOptional ? { kind: 'unknown', at: parts.whole } : undefined);
  const at = placeOfType(parts.type, parts.typeKey);
  const node = typedNode(parts.type, config, at, faults);
  const privileges = parts.privileges ? privilegesIn(parts.privileges, faults) : defaults.privileges;
  if (permissive && permissive.kind !== 'unknown' && flagIn(permissive) === undefined)
    faults.push({
      message: '"permissive" must be true or false.',
      help: 'False makes it restrictive.',
      at: permissive.at,
    });
  if (
    check &&
    check.kind !== 'unknown' &&
    parts.privileges &&
    Array.isArray(privileges) &&
    !privileges.includes('update')
  )
    faults.push({ message: '"with_check" is for update only.', help: 'Remove it, or add "update".', at: check.at });
  table.policies.push({
    table,
    type: textIn(parts.type),
    name: textIn(parts.name),
    suffix: textIn(parts.suffix),
    role: role ? textIn(role) : defaults.role,
    permissive: permissive ? flagIn(permissive) : true,
    privileges,
    node,
    check: check && checkIn(check, faults),
    isConfigDerived: config !== parts.config,
    faults,
    at,
    whole: parts.whole,
  });
}

/** Reads a list of `{ $type, data, ... }`. */
export function addPolicies(table: DeclaredTable, list: Data | undefined, defaults: PolicyDefaults): void {
  const giveUp = ({ at }: Data) => {
    table.hasUnknownPolicies = true;
    table.unresolved.push(at);
  };
  if (list?.kind === 'unknown' || (list?.kind === 'list' && list.isOpen)) giveUp(list);
  const isMisshapen = list?.kind === 'object' || list?.kind === 'scalar';
  for (const item of isMisshapen ? [list] : itemsIn(list)) {
    // As `flag && policy` leaves, before a filter.
    if (item.kind === 'scalar' && !item.value) continue;
    const type = item.kind === 'scalar' ? item : get(item, '$type', 'policy_type');
    if (item.kind === 'unknown') {
      giveUp(item);
      continue;
    }
    const faults = strayKeysIn(item);
    const help = 'Write "policies": [{ "$type": "Authz...", "data": { ... } }].';
    if (isMisshapen) faults.push({ message: '"policies" must be a list.', help, at: item.at });
    else if (item.kind !== 'object') faults.push({ message: 'A policy must be an object.', help, at: item.at });
    else if (!type && faults.length === 0) faults.push({ message: 'A policy needs "$type".', help, at: item.at });
    const isDataMisplaced = faults.length > 0 && !get(item, 'data', 'policy_data');
    const parts = {
      type: type ?? { kind: 'unknown', at: item.at },
      typeKey: keyOf(item, '$type', 'policy_type'),
      config: get(item, 'data', 'policy_data'),
      privileges: get(item, 'privileges'),
      permissive: get(item, 'permissive'),
      role: get(item, 'policy_role', 'role'),
      suffix: get(item, 'policy_name', 'name'),
      check: get(item, 'with_check'),
      whole: item.at,
    } as const;
    // Where a stray key may be the privileges misspelt, the default would be a guess.
    const privileges = faults.some(({ message }) => message.includes('"privileges"')) ? 'unknown' : defaults.privileges;
    addPolicy(table, parts, { ...defaults, privileges, ...(isDataMisplaced && { isConfigOptional: true }) }, faults);
  }
}

function strayKeysIn(item: Data): Fault[] {
  if (item.kind !== 'object') return [];
  const configKeys = { ...LEAF_TYPES.get(textIn(get(item, '$type')) ?? '')?.keys, ...STORED_KEYS };
  return [...item.properties]
    .filter(([name]) => !POLICY_KEYS.includes(name) && !TOLERATED_KEYS.includes(name))
    .map(([name, { key }]) => {
      const hint = Object.hasOwn(configKeys, name) ? ' It belongs in "data".' : didYouMean(name, POLICY_KEYS);
      const help = `A policy takes ${POLICY_KEYS.join(', ')}.`;
      return { message: `A policy has no key "${name}".${hint}`, help, at: key, isDoubtful: hint === '' };
    });
}

function placeOfType(type: Data, key: Span | undefined): Span {
  return type.kind === 'scalar' && !type.isConstant ? type.at : (key ?? type.at);
}

function typedNode(type: Data, config: Data | undefined, at: Span, faults: Fault[]): AuthzNode {
  const name = textIn(type);
  if (name !== undefined) return readNode(name, config, at, faults);
  if (type.kind !== 'unknown')
    faults.push({ message: 'The policy type must be a string.', help: 'Name a type, such as "AuthzDirectOwner".', at });
  return { kind: 'unknown', at };
}

function checkIn(check: Data, faults: Fault[]): AuthzNode {
  const type = get(check, '$type');
  if (type) return typedNode(type, get(check, 'data'), placeOfType(type, keyOf(check, '$type')), faults);
  faults.push({
    message: '"with_check" needs "$type".',
    help: 'Write it as { "$type": ..., "data": ... }.',
    at: check.at,
  });
  return { kind: 'unknown', at: check.at };
}

function privilegesIn(data: Data, faults: Fault[]): DeclaredPolicy['privileges'] {
  // A pair is a grant's verb and columns.
  const verbs = (data.kind === 'list' ? data.items : [data]).map((item) => itemsIn(item)[0] ?? item);
  const wrong = verbs.filter((verb) => verb.kind !== 'unknown' && commandsNamed(textIn(verb) ?? '').length === 0);
  for (const verb of wrong) {
    const text = textIn(verb);
    const message = text
      ? `"${text}" is no privilege of a policy.${didYouMean(text, COMMANDS)}`
      : 'A privilege must be a verb.';
    faults.push({ message, help: 'Use select, insert, update or delete.', at: verb.at });
  }
  if ((data.kind === 'list' && data.isOpen) || verbs.some(({ kind }) => kind === 'unknown')) return 'unknown';
  if (verbs.length === 0) return 'granted';
  const named = verbs.flatMap((verb) => commandsNamed(textIn(verb) ?? ''));
  return named.length > 0 ? COMMANDS.filter((command) => named.includes(command)) : 'unknown';
}
