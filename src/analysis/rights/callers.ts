// What a condition comes to for someone who has no rows and no rank: a stranger, signed in or not.
import type { Platform } from '../../catalog/catalog.js';
import type { Constant } from '../../catalog/expression.js';
import type { Role } from '../../catalog/model.js';
import { byObject } from '../../source/memo.js';
import { wordsOf } from '../names.js';
import { compare } from '../predicate/compare.js';
import { type Atom, inputsOf, isOpaque, type SessionTerm, type Term, termsOf } from '../predicate/model.js';
import { isIdentity } from '../predicate/session.js';

export interface Caller {
  readonly role: Role;
  readonly platform: Platform;
  readonly isSignedIn: boolean;
}

/** A value that is there, though which one is not known. */
const PRESENT = Symbol('present');
/** The token that stands for no session has these too. */
const CLAIMS_OF_EVERY_TOKEN = ['iss', 'ref', 'iat', 'exp'];

/** Who acts as a role: on Supabase and with PostgREST, the anonymous role has no session. */
export function callerOf(role: Role, platform: Platform): Caller {
  return { role, platform, isSignedIn: !wordsOf(role.name).some((word) => word === 'anon' || word === 'anonymous') };
}

function valueOf(term: Term, { role, platform, isSignedIn }: Caller): Constant | typeof PRESENT | undefined {
  const isSupabase = platform === 'supabase';
  switch (term.kind) {
    case 'constant':
      return term.value;
    case 'database-role':
      return term.isLogin && isSupabase ? 'authenticator' : role.name;
    case 'setting':
      if (term.name === 'role') return role.name;
      // Headers and cookies are the caller's to send, and Postgres's own settings are always there.
      if (term.name.startsWith('request.') || !term.name.includes('.')) return undefined;
      return isSignedIn ? (isIdentity(term) ? PRESENT : undefined) : null;
    case 'claim': {
      const [name] = term.path;
      if (isSupabase && name === 'role') return role.name;
      if (isSupabase && (name === undefined || CLAIMS_OF_EVERY_TOKEN.includes(name))) return PRESENT;
      if (!isSignedIn) return null;
      if (isSupabase && name === 'aud') return 'authenticated';
      return name === undefined || (term.path.length === 1 && isIdentity(term)) ? PRESENT : undefined;
    }
    default:
      return undefined;
  }
}

export const sessionInputsOf = byObject((atom: Atom): readonly SessionTerm[] =>
  inputsOf(termsOf(atom)).filter((input) => input.kind !== 'column'),
);

/** Whether the session lacks something that a condition asks about. */
export function missesInput(atom: Atom, caller: Caller): boolean {
  return sessionInputsOf(atom).some((input) => valueOf(input, caller) === null);
}

/** Undefined where the session alone does not decide it. */
export function decideFor(caller: Caller, atom: Atom): boolean | undefined {
  const isUnset = (input: SessionTerm) =>
    input.kind === 'setting' && input.isRequired && valueOf(input, caller) === null;
  if (sessionInputsOf(atom).some(isUnset)) return false;
  switch (atom.kind) {
    case 'not': {
      const outcome = atom.arg.kind === 'exists' ? undefined : decideFor(caller, atom.arg);
      return outcome === undefined ? undefined : !outcome;
    }
    case 'is-null': {
      const { term } = atom;
      if (term.kind === 'column') return term.column?.notNull ? false : undefined;
      const value = valueOf(term, caller);
      return value === undefined ? undefined : value === null;
    }
    case 'compare': {
      const [left, right] = [valueOf(atom.left, caller), valueOf(atom.right, caller)];
      // Nearly every function gives null for null.
      if (missesInput(atom, caller) && !termsOf(atom).some(isOpaque)) return false;
      if (left === null || right === null) return false;
      if (left === undefined || right === undefined) return undefined;
      if (typeof left === 'symbol' || typeof right === 'symbol')
        return atom.operator === '<>' && left !== right ? true : [left, right].includes('') ? false : undefined;
      const outcome = compare(
        atom.operator,
        { kind: 'constant', value: left },
        { kind: 'constant', value: right },
        atom.expr,
      );
      return typeof outcome === 'boolean' ? outcome : undefined;
    }
    default:
      return undefined;
  }
}
