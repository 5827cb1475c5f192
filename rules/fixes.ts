// The pieces that the SQL in help texts is made of.
import type { Catalog } from '../src/catalog/catalog.js';
import type { Expr, Query } from '../src/catalog/expression.js';
import { clipName, schemasOnPath, splitNames, TEMPORARY_SCHEMA } from '../src/catalog/lookup.js';
import type { Clause, Policy, Routine } from '../src/catalog/model.js';
import { type PrintOptions, printSql } from '../src/catalog/print.js';
import { fullName, quoteName, quoteText } from '../src/catalog/quote.js';
import { printParameters, printResult } from '../src/catalog/signature.js';

/** A schema that Supabase does not expose. A policy's helper needs no USAGE on its schema. */
const HELPER_SCHEMA = 'private';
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

/** The default path, then whatever else its callers are likely to have on theirs. */
export function setSearchPath({ owner, schema }: Routine, catalog: Catalog): string {
  const roles = [...catalog.roles.values()].filter(({ origin }) => origin !== 'platform');
  const settings = [catalog.defaultSearchPath, ...roles.flatMap((role) => role.settings.get('search_path') ?? [])];
  const schemas = new Set([...schemasOnPath(catalog, settings.join(), owner), schema]);
  return `set search_path = ${[...[...schemas].map(({ name }) => quoteName(name)), TEMPORARY_SCHEMA].join(', ')}`;
}

/** Postgres's layout as people write it: on one line, in lower case, and without its outermost parentheses. */
export function printPlainly(root: Expr | Query, options: Omit<PrintOptions, 'path'> = {}): string | undefined {
  const printed = printSql(root, { path: [], ...options });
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

function dollarQuoted(body: string): string {
  let tag = '$$';
  while (body.includes(tag)) tag = `${tag.slice(0, -1)}x$`;
  return `${tag}\n  ${body.trim()}\n${tag}`;
}

export function createDefiner(name: string, types: readonly string[], returns: string, body: string): string {
  const head = `create function ${name}(${types.join(', ')}) returns ${returns}`;
  return `${head}\nlanguage sql stable security definer set search_path = '' as ${dollarQuoted(body)};`;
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

/** An ALTER POLICY that gives these clauses again, with changes. Undefined if one cannot be printed. */
export function alterPolicy(
  policy: Policy,
  clauses: readonly Clause[],
  changes: Pick<PrintOptions, 'substitute' | 'conditionFor'>,
): string | undefined {
  const parts = [policy.using, policy.check].flatMap((clause) => {
    if (!clause || !clauses.includes(clause)) return [];
    const sql = printPlainly(clause.expr, { row: clause.row, ...changes });
    return [sql && `${clause === policy.using ? 'using' : 'with check'} (${sql})`];
  });
  return parts.includes(undefined)
    ? undefined
    : `alter policy ${quoteName(policy.name)} on ${fullName(policy.table)}\n  ${parts.join('\n  ')};`;
}
