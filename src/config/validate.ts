import { Ajv, type DefinedError } from 'ajv';
import schema from '../../config.schema.json' with { type: 'json' };
import { keyName, type KeyPath } from './mistake.js';
import { didYouMean } from './suggest.js';

/** Its message never quotes a value, which could be a secret. */
export interface Violation {
  readonly path: KeyPath;
  readonly message: string;
}

const TYPE_NAMES: Record<string, string> = {
  array: 'a list',
  object: 'an object',
  string: 'a string',
  boolean: 'true or false',
  integer: 'a whole number',
  'integer,string': 'a number or a name',
};

const validate = new Ajv({
  allErrors: true,
  verbose: true,
  validateSchema: false,
  meta: false,
  allowUnionTypes: true,
}).compile(schema);

export function violationsOf(config: unknown): Violation[] {
  if (validate(config)) return [];
  return (validate.errors as DefinedError[]).map((error) => explain(error, pathOf(error.instancePath, config)));
}

function explain(error: DefinedError, path: KeyPath): Violation {
  const subject = path.length === 0 ? 'The config' : keyName(path);
  switch (error.keyword) {
    case 'additionalProperties': {
      const key = error.params.additionalProperty;
      const known = Object.keys((error.parentSchema?.properties ?? {}) as object).filter((name) => name !== '$schema');
      const hint = rightPlace(key, path) || didYouMean(key, known) || ` The keys here are ${listed(known, 'and')}.`;
      return { path: [...path, key], message: `Unknown key ${keyName([...path, key])}.${hint}` };
    }
    case 'enum': {
      const choices = error.params.allowedValues.map(String);
      const hint = typeof error.data === 'string' ? didYouMean(error.data, choices) : '';
      return { path, message: `${subject} must be ${listed(choices, 'or')}.${hint}` };
    }
    case 'required':
      return { path, message: `${subject} needs the key "${error.params.missingProperty}".` };
    case 'dependencies':
      return {
        path,
        message: `${subject} needs the key "${error.params.missingProperty}" beside "${error.params.property}".`,
      };
    case 'type':
      return { path, message: `${subject} must be ${TYPE_NAMES[error.params.type] ?? error.params.type}.` };
    case 'pattern':
      return { path, message: `${subject} must not be blank.` };
    default:
      return { path, message: `${subject} ${error.message ?? 'is not valid'}.` };
  }
}

/** For a real key that was written one level too high or too deep. */
function rightPlace(key: string, parent: KeyPath): string {
  if (Object.hasOwn(schema.properties.tenancy.properties, key)) return ` Did you mean "tenancy.${key}"?`;
  return parent[0] === 'tenancy' && Object.hasOwn(schema.properties, key) ? ' It belongs at the top level.' : '';
}

function listed(words: readonly string[], conjunction: string): string {
  const quoted = words.map((word) => `"${word}"`);
  return `${quoted.slice(0, -1).join(', ')} ${conjunction} ${quoted.slice(-1).join('')}`;
}

/** A JSON pointer does not say whether "0" is a key or an index; the value does. */
function pathOf(pointer: string, config: unknown): KeyPath {
  const path: (string | number)[] = [];
  let parent = config;
  for (const step of pointer.split('/').slice(1)) {
    const key = step.replaceAll('~1', '/').replaceAll('~0', '~');
    path.push(Array.isArray(parent) ? Number(key) : key);
    parent = (parent as Record<string, unknown>)[key];
  }
  return path;
}
