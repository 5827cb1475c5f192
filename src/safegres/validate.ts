import { Ajv, type DefinedError, type ValidateFunction } from 'ajv';
import { didYouMean } from '../config/suggest.js';
import { type Data, get, has, isNull, keyOf, plainOf, textIn } from '../source/data.js';
import { configSchema } from './json-schema.js';
import type { Fault, Leaf } from './model.js';
import { type PolicyType, STORED_KEYS } from './registry.js';

const TYPE_WORDS: Record<string, string> = {
  array: 'a list',
  object: 'an object',
  string: 'a string',
  boolean: 'true or false',
  integer: 'a whole number',
};

let ajv: Ajv | undefined;
const validators = new Map<PolicyType, ValidateFunction>();

export const quoted = (words: readonly string[], conjunction: string): string =>
  words
    .map((word) => `"${word}"`)
    .join(', ')
    .replace(/, (?=[^,]*$)/, ` ${conjunction} `);

/** Holds a config against its type's schema. What could not be resolved is never at fault. */
export function faultsInConfig(leaf: Leaf, type: PolicyType): Fault[] {
  ajv ??= new Ajv({ allErrors: true, validateSchema: false, meta: false, strict: false });
  const validate = validators.get(type) ?? ajv.compile(configSchema(type));
  validators.set(type, validate);
  const given = new Map([...leaf.config.properties].filter(([, { value }]) => !isNull(value)));
  if (validate(plainOf({ ...leaf.config, properties: given }))) return [];

  const errors = validate.errors as DefinedError[];
  const unknown = errors.flatMap((error) =>
    error.keyword === 'additionalProperties' ? [error.params.additionalProperty] : [],
  );
  const missing = missingKeys(leaf, type);
  const suggestions = unknown.map((name) => suggestionFor(name, leaf, type, missing));
  const help = `${leaf.type} takes ${keysInWords(type)}.`;
  const dataAt = leaf.config.at;
  return [
    ...unknown.map((name, place) => ({
      message: `${leaf.type} has no key "${name}".${suggestions[place] ?? ''}`,
      help,
      at: keyOf(leaf.config, name) ?? dataAt,
    })),
    // A misspelt key is one fault, not also a missing one.
    ...missing
      .filter((options) => !options.flat().some((name) => suggestions.some((each) => each.includes(`"${name}"`))))
      .map((options) => ({
        message: `${leaf.type} needs ${options.map((names) => quoted(names, 'and')).join(', or ')}.`,
        help,
        at: dataAt,
      })),
    ...errors.flatMap((error) => wrongValue(error, leaf, type) ?? []),
  ];
}

/** Each entry holds the alternatives that would do. */
function missingKeys({ config }: Leaf, { keys, needs = [] }: PolicyType): string[][][] {
  const plain = Object.keys(keys).flatMap((name) => (keys[name]?.isRequired ? [[[name]]] : []));
  return [...plain, ...needs]
    .map((options) => options.map((names) => names.filter((name) => !get(config, name))))
    .filter((options) => options.every((names) => names.length > 0));
}

function suggestionFor(name: string, { config }: Leaf, { keys }: PolicyType, missing: string[][][]): string {
  const free = Object.keys({ ...keys, ...STORED_KEYS }).filter((each) => !has(config, each));
  const [only, ...others] = missing;
  const isColumnKey = /field|column|key/.test(name) && others.length === 0;
  return didYouMean(name, free) || (only && isColumnKey ? ` Did you mean "${only[0]?.[0] ?? ''}"?` : '');
}

function keysInWords({ keys }: PolicyType): string {
  const names = Object.keys(keys);
  if (names.includes('entity_type')) names.splice(names.indexOf('entity_type'), 0, 'membership_type');
  return names.length > 0 ? quoted(names, 'and') : 'no keys';
}

function wrongValue(error: DefinedError, leaf: Leaf, { keys }: PolicyType): Fault | undefined {
  const path = error.instancePath.split('/').slice(1);
  const [top] = path;
  const value = path.reduce<Data | undefined>(
    (data, step) => (data?.kind === 'list' ? data.items[Number(step)] : (get(data, step) ?? data)),
    leaf.config,
  );
  if (top === undefined || !value || value.kind === 'unknown') return undefined;
  if (value.kind !== 'scalar' && value.isOpen && error.keyword !== 'type') return undefined;
  return {
    message: `"${path.join('.')}" of ${leaf.type} ${complaintOf(error, value)}`,
    help: `${top}: ${String((keys[top] ?? STORED_KEYS[top])?.schema.description)}`,
    at: value.at,
  };
}

function complaintOf(error: DefinedError, value: Data): string {
  switch (error.keyword) {
    case 'type':
      return `must be ${[error.params.type]
        .flat()
        .map((type) => TYPE_WORDS[type] ?? type)
        .join(' or ')}.`;
    case 'enum': {
      const choices = error.params.allowedValues.map(String);
      const text = textIn(value);
      return `must be ${quoted(choices, 'or')}.${text ? didYouMean(text, choices) : ''}`;
    }
    case 'minItems':
    case 'minLength':
      return 'must not be empty.';
    case 'minimum':
      return `must be at least ${error.params.limit}.`;
    case 'pattern':
      return 'must be a string of 0 and 1.';
    case 'required':
      return `needs "${error.params.missingProperty}".`;
    default:
      return 'is not valid.';
  }
}
