import { DEFINITION_FUNCTIONS } from '../../system/definitions.js';
import { PRIVILEGE_FUNCTIONS, PRIVILEGE_SETS } from '../../system/privileges.js';
import { SESSION_FUNCTIONS, SESSION_SETS } from '../../system/session-functions.js';
import { compare, hasUnknown, isUnknown, keyOf, UNKNOWN } from '../value.js';
import { ARRAY_FUNCTIONS, ARRAY_SETS } from './arrays.js';
import { type BuiltIn, type BuiltIns, strict } from './built-in.js';
import { JSON_FUNCTIONS, JSON_SETS } from './json.js';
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

const GENERAL: BuiltIns = {
  nullif: ([value = null, other = null]) =>
    isUnknown(value) || isUnknown(other) ? UNKNOWN : keyOf(value) === keyOf(other) ? null : value,
  least: extreme(0),
  greatest: extreme(-1),
  abs: strict(([value]) => Math.abs(Number(value))),
  mod: strict(([value, divisor]) => Number(value) % Number(divisor)),
};

export const SCALAR_FUNCTIONS = new Map(
  Object.entries({
    ...GENERAL,
    ...TEXT_FUNCTIONS,
    ...ARRAY_FUNCTIONS,
    ...JSON_FUNCTIONS,
    ...DEFINITION_FUNCTIONS,
    ...PRIVILEGE_FUNCTIONS,
    ...SESSION_FUNCTIONS,
  }),
);

export const SET_FUNCTIONS = new Map(
  Object.entries({ ...TEXT_SETS, ...ARRAY_SETS, ...JSON_SETS, ...PRIVILEGE_SETS, ...SESSION_SETS }),
);
