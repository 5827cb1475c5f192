// The functions that print objects back as SQL, which migrations rewrite and run again.
import { WrittenBody } from '../../binder/routine-source.js';
import type { Expr, Query, Source } from '../../catalog/expression.js';
import { splitNames } from '../../catalog/lookup.js';
import type { CatalogObject, Column, Constraint, Index, Routine, SqlType, Trigger } from '../../catalog/model.js';
import { printSql } from '../../catalog/print.js';
import { fullName, nameInPath, quoteName, quoteText } from '../../catalog/quote.js';
import { printParameters, printResult } from '../../catalog/signature.js';
import { printType } from '../../catalog/types.js';
import { asArray } from '../evaluator/functions/arrays.js';
import { type BuiltIn, type BuiltIns, strict } from '../evaluator/functions/built-in.js';
import { fromTemplate, templateOf, UNKNOWN, type Value } from '../evaluator/value.js';
import { NameCache } from '../name-cache.js';
import type { Session } from '../session.js';
import { findObjectId, objectOf, typeWithId } from './object-ids.js';

export const FOREIGN_KEY_ACTIONS: Partial<Record<string, string>> = {
  a: 'NO ACTION',
  r: 'RESTRICT',
  c: 'CASCADE',
  n: 'SET NULL',
  d: 'SET DEFAULT',
};

/** A literal default has the column's type. */
export function printedDefault({ default: fallback, type }: Column, session: Session): Value {
  const expr = fallback?.expr;
  const isLiteral = type && expr?.kind === 'constant' && typeof expr.value === 'string';
  return printed(
    isLiteral ? { ...expr, kind: 'cast', arg: expr, type: { ...type, modifiers: undefined }, typeLocation: -1 } : expr,
    session,
  );
}

const texts = new NameCache<Expr | Query, Value>();

export function printed(root: Expr | Query | undefined, session: Session, row?: Source): Value {
  if (!root) return null;
  const print = () => printSql(root, { path: session.lookup.path, row, typedLiterals: true }) ?? UNKNOWN;
  return texts.get(root, session, print, [row]);
}

/** Carries a type's modifiers from pg_attribute to format_type. */
export function typeModifier(type: SqlType | undefined): Value {
  return type?.modifiers?.length ? [...type.modifiers] : -1;
}

export function indexDefinition({ name, relation, method, unique, keys, where }: Index, session: Session): Value {
  const list = keys.map(({ expr, opclass }) => {
    const key = templateOf(printed(expr, session));
    return `${expr.kind === 'column' || expr.kind === 'call' ? key : `(${key})`}${opclass === undefined ? '' : ` ${opclass}`}`;
  });
  const predicate = where ? ` WHERE ${templateOf(printed(where, session))}` : '';
  return fromTemplate(
    `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${quoteName(name)} ON ${fullName(relation)} USING ${method} (${list.join(', ')})${predicate}`,
  );
}

function constraintDefinition({ form, columns, check, references, validated }: Constraint, session: Session): Value {
  const list = (each: readonly Column[]) => `(${each.map(({ name }) => quoteName(name)).join(', ')})`;
  const ending = validated ? '' : ' NOT VALID';
  if (check) return fromTemplate(`CHECK (${templateOf(printed(check, session))})${ending}`);
  if (!references)
    return form === 'exclusion' ? UNKNOWN : `${form === 'primary' ? 'PRIMARY KEY' : 'UNIQUE'} ${list(columns)}`;
  const action = (event: string, letter: string) =>
    letter === 'a' ? '' : ` ON ${event} ${FOREIGN_KEY_ACTIONS[letter] ?? ''}`;
  const target = nameInPath(references.table, session.lookup.path) + list(references.columns);
  return `FOREIGN KEY ${list(columns)} REFERENCES ${target}${action('UPDATE', references.onUpdate)}${action('DELETE', references.onDelete)}${ending}`;
}

/** The function's arguments are not kept, so they are left out. */
function triggerDefinition(
  { name, relation, routine, timing, events, columns, forEachRow, when }: Trigger,
  { lookup }: Session,
): Value {
  if (!routine || when) return UNKNOWN;
  const ofColumns = columns.length > 0 ? ` OF ${columns.map((column) => quoteName(column.name)).join(', ')}` : '';
  const firing = events.map((event) => event.toUpperCase() + (event === 'update' ? ofColumns : '')).join(' OR ');
  const action = `FOR EACH ${forEachRow ? 'ROW' : 'STATEMENT'} EXECUTE FUNCTION ${nameInPath(routine, lookup.path)}()`;
  return `CREATE TRIGGER ${quoteName(name)} ${timing.toUpperCase()} ${firing} ON ${fullName(relation)} ${action}`;
}

function routineDefinition(routine: Routine, { lookup: { path } }: Session): Value {
  const { form, source, volatility, strict: isStrict, securityDefiner, settings } = routine;
  if (!source || (source instanceof WrittenBody && source.isAtomic)) return UNKNOWN;
  const attributes = [
    volatility === 'volatile' ? '' : volatility.toUpperCase(),
    isStrict ? 'STRICT' : '',
    securityDefiner ? 'SECURITY DEFINER' : '',
  ];
  let tag = `$${form}$`;
  while (source.text.includes(tag)) tag = `${tag.slice(0, -1)}x$`;
  const lines = [
    form === 'procedure' ? '' : `RETURNS ${printResult(routine, path)}`,
    `LANGUAGE ${routine.language}`,
    attributes.filter(Boolean).join(' '),
    ...[...settings].map(
      ([name, value]) =>
        `SET ${name} TO ${(name === 'search_path' ? splitNames(value, ',') : [value]).map(quoteText).join(', ')}`,
    ),
  ];
  const header = `CREATE OR REPLACE ${form.toUpperCase()} ${fullName(routine)}(${printParameters(routine, path, true)})`;
  return `${[header, ...lines.filter(Boolean)].join('\n ')}\nAS ${tag}${source.text}${tag}\n`;
}

function ofKind<K extends CatalogObject['kind']>(
  kind: K,
  type: string,
  print: (object: Extract<CatalogObject, { kind: K }>, session: Session, option: Value | undefined) => Value,
): BuiltIn {
  return strict(([value, option], session) => {
    const object = objectOf(value, type, session);
    return object?.kind === kind ? print(object as Extract<CatalogObject, { kind: K }>, session, option) : UNKNOWN;
  });
}

const toObjectId = (type: string) => strict(([name = null], session) => findObjectId(name, type, session) ?? null);

export const DEFINITION_FUNCTIONS: BuiltIns = {
  to_regclass: toObjectId('regclass'),
  to_regproc: toObjectId('regproc'),
  to_regprocedure: toObjectId('regprocedure'),
  to_regtype: toObjectId('regtype'),
  to_regrole: toObjectId('regrole'),
  to_regnamespace: toObjectId('regnamespace'),
  // The columns that hold expressions already give their text.
  pg_get_expr: ([text = null]) => text,
  pg_get_userbyid: ofKind('role', 'regrole', ({ name }) => name),
  pg_get_viewdef: ofKind('view', 'regclass', ({ query }, session) =>
    fromTemplate(`${templateOf(printed(query, session))};`),
  ),
  pg_get_indexdef: ofKind('index', 'regclass', (index, session, place) =>
    typeof place === 'number' && place > 0
      ? printed(index.keys[place - 1]?.expr, session)
      : indexDefinition(index, session),
  ),
  pg_get_triggerdef: ofKind('trigger', 'oid', triggerDefinition),
  pg_get_constraintdef: ofKind('constraint', 'oid', constraintDefinition),
  pg_get_functiondef: ofKind('routine', 'regprocedure', routineDefinition),
  pg_get_function_arguments: ofKind('routine', 'regprocedure', (routine, { lookup }) =>
    printParameters(routine, lookup.path, true),
  ),
  pg_get_function_identity_arguments: ofKind('routine', 'regprocedure', (routine, { lookup }) =>
    printParameters(routine, lookup.path, false),
  ),
  pg_get_function_result: ofKind('routine', 'regprocedure', (routine, { lookup }) =>
    routine.form === 'procedure' ? null : printResult(routine, lookup.path),
  ),
  pg_function_is_visible: ofKind('routine', 'regprocedure', ({ schema }, { lookup }) => lookup.path.includes(schema)),
  pg_table_is_visible: strict(([id], session) => {
    const object = objectOf(id, 'regclass', session);
    return (
      object &&
      (session.lookup.relation({ name: object.name }) ?? session.lookup.index({ name: object.name })) === object
    );
  }),
  oidvectortypes: strict(([ids], session) =>
    asArray(ids)
      ?.map((id) => printType(typeWithId(id, session) ?? { name: '' }, session.lookup.path))
      .join(', '),
  ),
  format_type([id, modifier], session) {
    const type = typeWithId(id, session);
    return type
      ? printType({ ...type, modifiers: asArray(modifier)?.map(Number) }, session.lookup.path, true)
      : UNKNOWN;
  },
};
