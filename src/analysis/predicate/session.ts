import type { CallExpr, Expr } from '../../catalog/expression.js';
import { withoutCasts } from '../../catalog/walk.js';
import type { SessionTerm, Term } from './model.js';

const AUTH_CLAIMS = new Map<string, readonly string[]>(
  Object.entries({ jwt: [], uid: ['sub'], role: ['role'], email: ['email'] }),
);
const DATABASE_ROLES = ['current_user', 'current_role', 'session_user', 'user'];
const EXTRACTIONS = ['json', 'jsonb'].flatMap((type) => [`${type}_extract_path`, `${type}_extract_path_text`]);
const IDENTITY_WORDS = ['sub', 'user', 'uid', 'userid', 'person', 'email', 'phone', 'actor'];

/** What a call tells about the caller, if it is one of the ways to ask. */
export function sessionTermOf({ schema, name, routines: [routine], args }: CallExpr): SessionTerm | undefined {
  const path = (routine?.schema.name ?? schema) === 'auth' && args.length === 0 ? AUTH_CLAIMS.get(name) : undefined;
  if (path) return { kind: 'claim', path };
  if (routine) return undefined;
  if (DATABASE_ROLES.includes(name)) return { kind: 'database-role', isLogin: name === 'session_user' };
  const setting = name === 'current_setting' && args[0] ? withoutCasts(args[0]) : undefined;
  if (!setting) return undefined;
  const key = setting.kind === 'constant' ? String(setting.value).toLowerCase() : '';
  // PostgREST's and PostGraphile's names for the token and its members.
  const [, isToken, claim] = /^((?:request\.)?jwt\.claims?)(?:\.(.+))?$/.exec(key) ?? [];
  return isToken
    ? { kind: 'claim', path: claim === undefined ? [] : [claim] }
    : { kind: 'setting', name: key, isRequired: args.length < 2 };
}

/** The member of the token that an expression picks out by constant keys, in any of JSON's notations. */
export function claimOf(expr: Expr): SessionTerm | undefined {
  const plain = withoutCasts(expr);
  const session = plain.kind === 'call' ? sessionTermOf(plain) : undefined;
  if (session) return session.kind === 'claim' ? session : undefined;
  if (plain.kind === 'subquery') {
    const [output] = plain.query.kind === 'select' && plain.query.from.length === 0 ? plain.query.outputs : [];
    return output && claimOf(output.expr);
  }
  const pick = pickOf(plain);
  const of = pick && claimOf(pick.of);
  return pick && of?.kind === 'claim' ? { kind: 'claim', path: [...of.path, ...pick.keys] } : undefined;
}

/** What an expression takes a member of, and by which keys. */
export function pickOf(expr: Expr): { readonly of: Expr; readonly keys: readonly string[] } | undefined {
  const textsOf = (each: Expr): (string | undefined)[] => {
    const plain = withoutCasts(each);
    return plain.kind === 'array'
      ? plain.args.flatMap(textsOf)
      : [plain.kind === 'constant' ? String(plain.value) : undefined];
  };
  const by = (of: Expr | undefined, keys: readonly (string | undefined)[]) =>
    of && keys.every((key) => key !== undefined) ? { of, keys } : undefined;
  if (expr.kind === 'subscript') return by(expr.of, textsOf(expr.index));
  if (expr.kind === 'call')
    return EXTRACTIONS.includes(expr.name) ? by(expr.args[0], expr.args.slice(1).flatMap(textsOf)) : undefined;
  if (expr.kind !== 'operator') return undefined;
  if (expr.operator === '->' || expr.operator === '->>') return by(expr.left, textsOf(expr.right));
  const isPath = expr.operator === '#>' || expr.operator === '#>>';
  return isPath
    ? by(
        expr.left,
        textsOf(expr.right).flatMap((text) => text?.replace(/[{}" ]/g, '').split(',')),
      )
    : undefined;
}

/** Whether a term says who the caller is, as against their role or their tenant. */
export function isIdentity(term: Term): boolean {
  if (term.kind === 'database-role') return true;
  const name =
    term.kind === 'claim' ? term.path.at(-1) : term.kind === 'setting' ? term.name.split('.').at(-1) : undefined;
  if (name === undefined) return false;
  if (IDENTITY_WORDS.includes(name)) return true;
  return IDENTITY_WORDS.includes(
    name
      .toLowerCase()
      .split('_')
      .findLast((word) => word !== 'id') ?? '',
  );
}
