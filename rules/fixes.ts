// The pieces that the SQL in help texts is made of.
import { clausesOf } from '../src/analysis/grants/policy-uses.js';
import { usualPath } from '../src/analysis/search-paths.js';
import type { Catalog } from '../src/catalog/catalog.js';
import type { Expr, Query } from '../src/catalog/expression.js';
import { clipName, splitNames, TEMPORARY_SCHEMA } from '../src/catalog/lookup.js';
import type { Clause, Policy, Routine, Schema, Securable } from '../src/catalog/model.js';
import { type PrintOptions, printSql } from '../src/catalog/print.js';
import { fullName, quoteName, quoteText } from '../src/catalog/quote.js';
import { printParameters, printResult, signatureOf } from '../src/catalog/signature.js';
import { someExpr, walk } from '../src/catalog/walk.js';
import { isPrintedWrongly } from './reprinting.js';
import type { Problem } from './rule.js';

/** A schema that Supabase does not expose. A policy's helper needs no USAGE on its schema. */
export const HELPER_SCHEMA = 'private';
export const CREATE_HELPER_SCHEMA = `create schema if not exists ${HELPER_SCHEMA};`;

/** A name in the helpers' schema that no function has yet. */
export function newHelperName(catalog: Catalog, words: string): string {
  const base = clipName(
    words
      .toLowerCase()
      .replace(/[^\p{L}\d]+/gu, '_')
      .replace(/^_|_$/g, ''),
    58,
  );
  let name = base;
  for (let count = 2; catalog.schemas.get(HELPER_SCHEMA)?.routines.has(name); count++) name = `${base}_${count}`;
  return `${HELPER_SCHEMA}.${quoteName(name)}`;
}

export function setPathTo(schemas: readonly Schema[]): string {
  return `set search_path = ${[...new Set(schemas.map(({ name }) => quoteName(name))), TEMPORARY_SCHEMA].join(', ')}`;
}

/** The path that its callers are likely to have, and its own schema. */
export function setSearchPath({ owner, schema }: Routine, catalog: Catalog): string {
  return setPathTo([...usualPath(catalog, owner), schema]);
}

/** Postgres's layout as people write it: on one line, in lower case, and without its outermost parentheses. */
export function printPlainly(root: Expr | Query, options: Omit<PrintOptions, 'path'> = {}): string | undefined {
  const literals = literalsIn(root);
  const substitute = (expr: Expr) => options.substitute?.(expr) ?? literals.get(expr);
  const printed = printSql(root, { path: [], keepsLists: true, ...options, substitute });
  const isWrapped =
    'excerpt' in root &&
    ['and', 'or', 'not', 'test', 'operator', 'quantified'].includes(root.kind) &&
    !options.substitute?.(root);
  return (isWrapped ? printed?.slice(1, -1) : printed)
    ?.replace(/'[^']*'|"[^"]*"|[^'"]+/g, (part) =>
      /^['"]/.test(part) ? part : part.toLowerCase().replace(/\s+/g, ' ').replaceAll('( ', '('),
    )
    .trim();
}

/** The literals that would change their type or their value, were they printed as the model holds them. */
function literalsIn(root: Expr | Query): Map<Expr, string> {
  const literals = new Map<Expr, string>();
  walk(root, {
    expr(expr) {
      // `1.0` is no integer, and a bigint does not fit a JavaScript number.
      if (expr.kind === 'constant' && expr.digits !== undefined && !literals.has(expr)) literals.set(expr, expr.digits);
      // A cast binds more tightly than a minus sign.
      if (
        expr.kind === 'cast' &&
        expr.arg.kind === 'constant' &&
        typeof expr.arg.value === 'number' &&
        expr.arg.value < 0
      )
        literals.set(expr.arg, `(${expr.arg.digits ?? expr.arg.value})`);
    },
  });
  return literals;
}

function dollarQuoted(body: string): string {
  let tag = '$$';
  while (body.includes(tag)) tag = `${tag.slice(0, -1)}x$`;
  return `${tag}\n  ${body.trim()}\n${tag}`;
}

export function createDefiner(
  name: string,
  types: readonly string[],
  returns: string,
  body: string,
  path: readonly Schema[] = [],
): string {
  const head = `create function ${name}(${types.join(', ')}) returns ${returns}`;
  return `${head}\nlanguage sql stable security definer ${path.length > 0 ? setPathTo(path) : "set search_path = ''"} as ${dollarQuoted(body)};`;
}

/** The same function with another SQL body. A replacement loses whatever it does not repeat. */
export function replaceFunction(routine: Routine, body: string): string {
  const { volatility, strict, securityDefiner, settings } = routine;
  const head = `create or replace function ${fullName(routine)}(${printParameters(routine, [], true)}) returns ${printResult(routine, [])}`;
  const set = [...settings].map(
    ([name, value]) =>
      `set ${name} = ${(name === 'search_path' ? splitNames(value, ',') : [value]).map(quoteText).join(', ')}`,
  );
  const attributes = [volatility, strict ? 'strict' : '', securityDefiner ? 'security definer' : '', ...set].filter(
    Boolean,
  );
  return `${head}\nlanguage sql ${attributes.join(' ')} as ${dollarQuoted(body)};`;
}

type Changes = Pick<PrintOptions, 'substitute' | 'conditionFor'>;

function printClauses(policy: Policy, clauses: readonly (Clause | undefined)[], changes: Changes): string | undefined {
  const parts = [policy.using, policy.check].flatMap((clause) => {
    if (!clause || !clauses.includes(clause)) return [];
    const sql = isPrintedWrongly(clause.expr) ? undefined : printPlainly(clause.expr, { row: clause.row, ...changes });
    return [sql && `\n  ${clause === policy.using ? 'using' : 'with check'} (${sql})`];
  });
  return parts.includes(undefined) ? undefined : parts.join('');
}

/** An ALTER POLICY that gives these clauses again, with changes. Undefined if one cannot be printed. */
export function alterPolicy(policy: Policy, clauses: readonly Clause[], changes: Changes): string | undefined {
  const printed = printClauses(policy, clauses, changes);
  return printed && `alter policy ${quoteName(policy.name)} on ${fullName(policy.table)}${printed};`;
}

/** An ALTER POLICY for the clauses that hold these expressions, with SQL in the place of each. */
export function replaceInPolicy(policy: Policy, replacements: ReadonlyMap<Expr, string>): string | undefined {
  const clauses = clausesOf(policy).filter(({ expr }) => someExpr(expr, (each) => replacements.has(each)));
  return alterPolicy(policy, clauses, { substitute: (expr) => replacements.get(expr) });
}

/** For what ALTER POLICY cannot change: whether it is permissive, and its command. */
export function recreatePolicy(policy: Policy): string | undefined {
  const { name, table, permissive, command, roles, using, check } = policy;
  const printed = printClauses(policy, [using, check], {});
  const named = `policy ${quoteName(name)} on ${fullName(table)}`;
  const head = `${permissive ? '' : ' as restrictive'} for ${command} to ${roles.map((role) => quoteName(role.name)).join(', ')}`;
  return printed && `drop ${named};\ncreate ${named}${head}${printed};`;
}

/** How GRANT and REVOKE name an object. */
export function grantTarget(object: Securable): string {
  if (object.kind === 'schema') return `schema ${quoteName(object.name)}`;
  if (object.kind !== 'routine') return fullName(object);
  return `${object.form === 'procedure' ? 'procedure' : 'function'} ${signatureOf(object)}`;
}

/** Help whose SQL is also its fix, at this risk. */
export function atRisk(risk: string, sql: string | undefined): Pick<Problem, 'sql' | 'fix'> {
  return { sql, fix: sql === undefined ? undefined : () => ({ sql, risk }) };
}
