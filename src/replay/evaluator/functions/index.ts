import { DEFINITION_FUNCTIONS } from '../../system/definitions.js';
import { PRIVILEGE_FUNCTIONS, PRIVILEGE_SETS } from '../../system/privileges.js';
import { RELATION_FUNCTIONS, RELATION_SETS } from '../../system/relation-functions.js';
import { SESSION_FUNCTIONS, SESSION_SETS } from '../../system/session-functions.js';
import { compare, hasUnknown, isUnknown, keyOf, UNKNOWN } from '../value.js';
import { ARRAY_FUNCTIONS, ARRAY_SETS } from './arrays.js';
import { type BuiltIn, type BuiltIns, strict } from './built-in.js';
import { DATE_FUNCTIONS } from './dates.js';
import { JSON_FUNCTIONS, JSON_SETS } from './json.js';
import { QUEUE_FUNCTIONS } from './queues.js';
import { REGEX_FUNCTIONS, REGEX_SETS } from './regular-expressions.js';
import { TEXT_FUNCTIONS, TEXT_SETS } from './text.js';

const extreme =
  (place: 0 | -1): BuiltIn =>
  (args) =>
    args.some(hasUnknown)
      ? UNKNOWN
      : (args
          .filter((arg) => arg !== null)
          .sort(compare)
          .at(place) ?? null);

const onNumber = (run: (value: number) => number) =>
  strict(([value, ...more]) => (typeof value === 'number' && more.length === 0 ? run(value) : undefined));

const GENERAL: BuiltIns = {
  nullif: ([value = null, other = null]) =>
    isUnknown(value) || isUnknown(other) ? UNKNOWN : keyOf(value) === keyOf(other) ? null : value,
  least: extreme(0),
  greatest: extreme(-1),
  num_nonnulls: (args) => (args.some(isUnknown) ? UNKNOWN : args.filter((arg) => arg !== null).length),
  abs: onNumber(Math.abs),
  floor: onNumber(Math.floor),
  ceil: onNumber(Math.ceil),
  round: onNumber(Math.round),
  power: strict(([value, exponent]) => Number(value) ** Number(exponent)),
  mod: strict(([value, divisor]) => Number(value) % Number(divisor)),
};

export const SCALAR_FUNCTIONS = new Map(
  Object.entries({
    ...GENERAL,
    ...TEXT_FUNCTIONS,
    ...REGEX_FUNCTIONS,
    ...DATE_FUNCTIONS,
    ...RELATION_FUNCTIONS,
    ...ARRAY_FUNCTIONS,
    ...JSON_FUNCTIONS,
    ...DEFINITION_FUNCTIONS,
    ...PRIVILEGE_FUNCTIONS,
    ...SESSION_FUNCTIONS,
    ...QUEUE_FUNCTIONS,
  }),
);

export const SET_FUNCTIONS = new Map(
  Object.entries({
    ...TEXT_SETS,
    ...REGEX_SETS,
    ...RELATION_SETS,
    ...ARRAY_SETS,
    ...JSON_SETS,
    ...PRIVILEGE_SETS,
    ...SESSION_SETS,
  }),
);
