import type { CallExpr } from '../../catalog/expression.js';
import { withoutCasts } from '../../catalog/walk.js';
import type { SessionTerm, Term } from './model.js';

const AUTH_CLAIMS = new Map<string, readonly string[]>(
  Object.entries({ jwt: [], uid: ['sub'], role: ['role'], email: ['email'] }),
);
const DATABASE_ROLES = ['current_user', 'current_role', 'session_user', 'user'];
const IDENTITY_WORDS = ['sub', 'user', 'uid', 'userid', 'person', 'email', 'phone', 'actor'];

/** What a call tells about the caller, if it is one of the ways to ask. */
export function sessionTermOf({ schema, name, routines: [routine], args }: CallExpr): SessionTerm | undefined {
  const path = (routine?.schema.name ?? schema) === 'auth' && args.length === 0 ? AUTH_CLAIMS.get(name) : undefined;
  if (path) return { kind: 'claim', path };
  if (routine) return undefined;
  if (DATABASE_ROLES.includes(name)) return { kind: 'database-role' };
  const setting = name === 'current_setting' && args[0] ? withoutCasts(args[0]) : undefined;
  if (!setting) return undefined;
  const key = setting.kind === 'constant' ? String(setting.value).toLowerCase() : '';
  // PostgREST's and PostGraphile's names for the token and its members.
  const [, isToken, claim] = /^((?:request\.)?jwt\.claims?)(?:\.(.+))?$/.exec(key) ?? [];
  return isToken ? { kind: 'claim', path: claim === undefined ? [] : [claim] } : { kind: 'setting', name: key };
}

/** Whether a term says who the caller is, as against their role or their tenant. */
export function isIdentity(term: Term): boolean {
  if (term.kind === 'database-role') return true;
  const name =
    term.kind === 'claim' ? term.path.at(-1) : term.kind === 'setting' ? term.name.split('.').at(-1) : undefined;
  const words = (name ?? '')
    .toLowerCase()
    .split('_')
    .filter((word) => word !== 'id');
  return IDENTITY_WORDS.includes(words.at(-1) ?? '');
}
