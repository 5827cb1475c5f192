import type { Constant, Expr } from './expression.js';
import type { Schema, SqlType } from './model.js';
import { nameInPath, quoteName } from './quote.js';

const SQL_NAMES = new Map([
  ['bool', 'boolean'],
  ['bpchar', 'character'],
  ['char', '"char"'],
  ['float4', 'real'],
  ['float8', 'double precision'],
  ['int2', 'smallint'],
  ['int4', 'integer'],
  ['int8', 'bigint'],
  ['time', 'time without time zone'],
  ['timetz', 'time with time zone'],
  ['timestamp', 'timestamp without time zone'],
  ['timestamptz', 'timestamp with time zone'],
  ['varbit', 'bit varying'],
  ['varchar', 'character varying'],
  ['numeric', 'numeric'],
  ['interval', 'interval'],
  ['json', 'json'],
  ['bit', 'bit'],
]);

export const TEXT: SqlType = { name: 'text' };
export const BOOLEAN: SqlType = { name: 'bool' };

export function sameType(a: SqlType, b: SqlType): boolean {
  if (!a.isArray !== !b.isArray) return false;
  if (a.definition && b.definition) return a.definition === b.definition;
  return (a.definition ?? a).name === (b.definition ?? b).name;
}

/** Whether it is one of Postgres's own types of these names, or a domain over one. */
export function isBuiltIn(type: SqlType | undefined, ...names: string[]): boolean {
  if (!type || type.isArray) return false;
  const { definition } = type;
  return definition ? definition.kind === 'type' && isBuiltIn(definition.base, ...names) : names.includes(type.name);
}

/** As format_type: a type outside the search path is qualified. */
export function printType(type: SqlType, path: readonly Schema[] = [], withModifiers = false): string {
  const { definition, modifiers } = type;
  const name = definition ? nameInPath(definition, path) : (SQL_NAMES.get(type.name) ?? quoteName(type.name));
  const suffix = withModifiers && modifiers?.length ? `(${modifiers.join(',')})` : '';
  const sized = name.includes(' with') ? name.replace(' with', `${suffix} with`) : name + suffix;
  return type.isArray ? `${sized}[]` : sized;
}

const RESULT_TYPES = new Map(
  Object.entries({
    text: 'lower upper btrim concat format split_part replace current_setting md5 left right substr jsonb_extract_path_text',
    timestamptz: 'now current_timestamp clock_timestamp',
    uuid: 'gen_random_uuid uuid_generate_v4',
    name: 'current_user session_user current_role current_schema',
    jsonb: 'to_jsonb jsonb_build_object jsonb_build_array jsonb_extract_path',
    date: 'current_date',
    int8: 'count',
  }).flatMap(([name, functions]) => functions.split(' ').map((each): [string, SqlType] => [each, { name }])),
);
/** From narrow to wide. */
const NUMBERS = ['int2', 'int4', 'int8', 'numeric', 'float8'];
const COMPARISONS = new Set(['=', '<>', '<', '>', '<=', '>=', '~~', '~~*', '@>', '<@', '?', '&&', 'is distinct from']);

/** An expression's type, where that is plain to see. A quoted literal has none until its context gives it one. */
export function typeOf(expr: Expr): SqlType | undefined {
  switch (expr.kind) {
    case 'constant':
      return typeOfConstant(expr.value);
    case 'column': {
      const output = expr.source.kind === 'query' ? expr.source.query.outputs[expr.position] : undefined;
      return output ? typeOf(output.expr) : expr.column?.type;
    }
    case 'whole-row':
      return expr.source.kind === 'relation'
        ? { name: expr.source.relation.name, definition: expr.source.relation }
        : undefined;
    case 'variable':
    case 'cast':
      return expr.type;
    case 'call':
      if (expr.name === 'coalesce' || expr.name === 'nullif') return firstType(expr.args);
      return expr.routines.length > 0 ? expr.routines[0]?.returns : RESULT_TYPES.get(expr.name);
    case 'operator':
      if (COMPARISONS.has(expr.operator)) return BOOLEAN;
      if (expr.operator === '->>' || expr.operator === '#>>') return TEXT;
      return expr.left && operationType(expr.operator, typeOf(expr.left), typeOf(expr.right));
    case 'and':
    case 'or':
    case 'not':
    case 'test':
    case 'quantified':
      return BOOLEAN;
    case 'case':
      return firstType(expr.branches.map(({ then }) => then));
    case 'array':
      return { ...(firstType(expr.args) ?? TEXT), isArray: true };
    case 'subscript': {
      const type = typeOf(expr.of);
      return type && { ...type, isArray: false };
    }
    case 'subquery': {
      if (expr.mode === 'exists') return BOOLEAN;
      const type = firstType(expr.query.outputs.slice(0, 1).map((output) => output.expr));
      return type && expr.mode !== 'scalar' ? { ...type, isArray: true } : type;
    }
    default:
      return undefined;
  }
}

function operationType(operator: string, left: SqlType | undefined, right: SqlType | undefined): SqlType | undefined {
  if (operator === '->' || operator === '#>') return left;
  if (operator === '||') {
    const sides = [left, right].filter((type) => type !== undefined);
    return (
      sides.find((type) => type.isArray === true || isBuiltIn(type, 'jsonb', 'bytea', 'tsvector')) ??
      (sides.length > 0 ? TEXT : undefined)
    );
  }
  const ranks = [left, right].map((type) => NUMBERS.findIndex((name) => isBuiltIn(type, name)));
  const name = NUMBERS[Math.max(...ranks)];
  return name !== undefined && !ranks.includes(-1) && ['+', '-', '*', '/', '%'].includes(operator)
    ? { name }
    : undefined;
}

function typeOfConstant(value: Constant): SqlType | undefined {
  if (typeof value === 'boolean') return BOOLEAN;
  if (typeof value !== 'number') return undefined;
  return { name: !Number.isInteger(value) ? 'numeric' : Math.abs(value) < 2 ** 31 ? 'int4' : 'int8' };
}

export function firstType(exprs: readonly Expr[]): SqlType | undefined {
  for (const expr of exprs) {
    const type = typeOf(expr);
    if (type) return type;
  }
  return undefined;
}
