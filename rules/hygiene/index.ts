import type { Rule } from '../rule.js';
import { fkeyToAuthUnique } from './fkey-to-auth-unique.js';
import { graphqlExposed } from './graphql-exposed.js';
import { noPrimaryKey } from './no-primary-key.js';
import { unsupportedRegType } from './unsupported-reg-type.js';

export const HYGIENE_RULES: readonly Rule[] = [noPrimaryKey, unsupportedRegType, fkeyToAuthUnique, graphqlExposed];
