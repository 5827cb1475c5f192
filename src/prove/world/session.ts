// What tells Postgres who is calling: PostgREST's token, or the settings that a server makes.
import { bodyOf } from '../../analysis/bodies.js';
import type { Model } from '../../analysis/model.js';
import { wordsOf } from '../../analysis/names.js';
import type { SessionTerm } from '../../analysis/predicate/model.js';
import { isIdentity, sessionTermOf } from '../../analysis/predicate/session.js';
import type { Expr, Query } from '../../catalog/expression.js';
import type { Routine } from '../../catalog/model.js';
import { quoteText } from '../../catalog/quote.js';
import { walk, withoutCasts } from '../../catalog/walk.js';
import type { Actor } from './actor.js';
import { byObject } from '../../source/memo.js';
import { columnRolesOf, isNumeric } from './column-roles.js';

const TOKEN = 'request.jwt.claims';
/** PostgREST sets these on every request, so a policy may take their absence for the server. */
const OF_EVERY_REQUEST = ['request.headers', 'request.cookies'];
const USER_METADATA = 'user_metadata';

/** What a claim or a setting is for this actor. Undefined if they have none. */
export function sessionValueOf(model: Model, input: SessionTerm, actor: Actor): string | undefined {
  const { party, role, isMember } = actor;
  if (input.kind === 'database-role') return role;
  const name = input.kind === 'claim' ? input.path.join('.') : input.name;
  if (name === 'role') return role;
  if (!party || name.startsWith(USER_METADATA) || name.startsWith('request.')) return undefined;
  const roles = columnRolesOf(model);
  const column = roles.compared.find((each) => isSame(each.input, input))?.column;
  const last = wordsOf(name).at(-1);
  if (last === 'email') return party.email;
  if (last !== 'phone' && (isIdentity(input) || (column && roles.isUser(column))))
    return (column ? isNumeric(column) : roles.areUsersNumbered) ? party.number : party.user;
  // On Supabase, someone who has just signed up has no tenant in their token.
  if ((!column && last !== 'id') || (!isMember && model.catalog.platform === 'supabase')) return undefined;
  return (column ? isNumeric(column) : roles.areUsersNumbered) ? party.number : party.key;
}

function isSame(a: SessionTerm, b: SessionTerm): boolean {
  if (a.kind === 'claim') return b.kind === 'claim' && a.path.join() === b.path.join();
  return a.kind === 'setting' && b.kind === 'setting' && a.name === b.name;
}

/** The settings of a request, each with SQL for its value. */
export function settingsOf(model: Model, actor: Actor): Map<string, string> {
  const read = settingsReadIn(model);
  const settings = new Map<string, string>();
  if (model.catalog.platform === 'supabase') settings.set(TOKEN, tokenSql(model, actor));
  for (const [name, input] of actor.party || model.catalog.platform === 'supabase' ? read : []) {
    const value = input.kind === 'claim' && input.path.length === 0 ? undefined : sessionValueOf(model, input, actor);
    if (input.kind === 'claim' && input.path.length === 0) settings.set(name, tokenSql(model, actor));
    else if (OF_EVERY_REQUEST.includes(name)) settings.set(name, quoteText('{}'));
    else if (value !== undefined) settings.set(name, quoteText(value));
  }
  return settings;
}

function tokenSql(model: Model, actor: Actor): string {
  const { party, role, metadata } = actor;
  // Any user can enrol a second factor.
  const aal = columnRolesOf(model).claims.some(([name]) => name === 'aal') ? 'aal2' : 'aal1';
  const token: Record<string, unknown> = party ? { role, aud: role, aal, is_anonymous: false } : { role };
  for (const path of [['sub'], ['email'], ...columnRolesOf(model).claims]) {
    const value = sessionValueOf(model, { kind: 'claim', path }, actor);
    if (value !== undefined) put(token, path, value);
  }
  const text = quoteText(JSON.stringify(token));
  return metadata ? `(${text}::jsonb || jsonb_build_object('${USER_METADATA}', ${metadata}))::text` : text;
}

function put(document: Record<string, unknown>, [key, ...rest]: readonly string[], value: string): void {
  if (key === undefined || key === '__proto__') return;
  const inner = Object.hasOwn(document, key) ? document[key] : (document[key] = rest.length === 0 ? value : {});
  if (typeof inner === 'object' && inner !== null) put(inner as Record<string, unknown>, rest, value);
}

/** The custom settings that policies, views, defaults and triggers read, however deep in helpers. */
const settingsReadIn = byObject((model: Model): Map<string, SessionTerm> => {
  const read = new Map<string, SessionTerm>();
  const tables = model.catalog.tables();
  const routines = new Set<Routine>();
  let isForPolicies = true;
  const visit = (root: Expr | Query | undefined) => {
    if (root) walk(root, { expr: note });
  };
  const note = (expr: Expr) => {
    if (expr.kind !== 'call') return;
    for (const routine of expr.routines) if (routine.origin === 'project') routines.add(routine);
    const name = expr.name === 'current_setting' && expr.args[0] ? withoutCasts(expr.args[0]) : undefined;
    const input = sessionTermOf(expr);
    // On Supabase, a setting that only triggers read is one that the server makes for itself.
    const isClients = isForPolicies || input?.kind === 'claim' || model.catalog.platform !== 'supabase';
    if (input && isClients && name?.kind === 'constant' && String(name.value).includes('.'))
      read.set(String(name.value), input);
  };
  const visited = new Set<Routine>();
  const visitHelpers = () => {
    for (const routine of routines)
      if (visited.size < visited.add(routine).size) bodyOf(routine)?.evaluates.forEach(visit);
  };
  for (const { using, check } of tables.flatMap(({ policies }) => policies)) [using?.expr, check?.expr].forEach(visit);
  for (const { query } of model.catalog.views()) visit(query);
  visitHelpers();
  isForPolicies = false;
  for (const { columns, triggers } of tables) {
    for (const column of columns) visit(column.default?.expr);
    for (const { routine } of triggers) if (routine) routines.add(routine);
  }
  visitHelpers();
  return read;
});
