import type { CallExpr, Expr, FromItem, Ordering, Query, Select, Source, WindowCall } from './expression.js';
import type { Relation, Schema, SqlType } from './model.js';
import { nameInPath, quoteName } from './quote.js';
import { firstType, isBuiltIn, printType, TEXT, typeOf } from './types.js';
import { walk } from './walk.js';

export interface PrintOptions {
  /** Names that this search path finds are left unqualified. */
  readonly path: readonly Schema[];
  /** The row whose columns need no qualifier outside subqueries. */
  readonly row?: Source | undefined;
  /** Gives each literal its type, as Postgres does. */
  readonly typedLiterals?: boolean;
  /** Prints IN lists as such. Their literals take the type of the left side, but `array['a', 'b']` is text. */
  readonly keepsLists?: boolean;
  /** Names each relation's row by this, whatever its alias. */
  readonly nameOf?: (relation: Relation) => string;
  /** What to print in place of an expression. */
  readonly substitute?: (expr: Expr) => string | undefined;
  /** A further condition for a query. */
  readonly conditionFor?: (query: Select) => Expr | undefined;
}

class Unprintable extends Error {}

const KEYWORD_CALLS = ['coalesce', 'nullif', 'greatest', 'least'];
const TEXT_CALLS = /^(current_setting|lower|upper|length|split_part|replace|starts_with|regexp_\w+|(b|l|r)trim)$/;
const KEYWORD_VALUES = /^(current_(user|role|date|time|timestamp|catalog)|session_user|user|localtime|localtimestamp)$/;

/** SQL that means the same, laid out like pg_get_expr's. Undefined if a part of it is not modelled. */
export function printSql(root: Expr | Query, options: PrintOptions): string | undefined {
  try {
    const printer = new Printer(root, options);
    return 'excerpt' in root ? printer.expr(root) : printer.query(root);
  } catch (error) {
    if (error instanceof Unprintable) return undefined;
    throw error;
  }
}

class Printer {
  private readonly aliases = new Map<Source, string>();
  private depth = 0;

  constructor(
    root: Expr | Query,
    private readonly options: PrintOptions,
  ) {
    if (options.row) this.aliasOf(options.row);
    walk(root, { source: (source) => void this.aliasOf(source) });
  }

  expr(expr: Expr, expected?: SqlType): string {
    const list = (args: readonly Expr[], separator = ', ', type?: SqlType) =>
      args.map((arg) => this.expr(arg, type)).join(separator);
    const substitute = this.options.substitute?.(expr);
    if (substitute !== undefined) return substitute;
    switch (expr.kind) {
      case 'constant': {
        if (typeof expr.value !== 'string') return expr.value === null ? 'NULL' : String(expr.value);
        const type = this.options.typedLiterals && expected ? `::${printType(expected, this.options.path)}` : '';
        return `'${expr.value.replaceAll("'", "''")}'${type}`;
      }
      case 'column': {
        const name = quoteName((expr.column ?? expr).name);
        return this.depth === 0 ? name : `${this.aliasOf(expr.source)}.${name}`;
      }
      case 'whole-row':
        return `${this.aliasOf(expr.source)}.*`;
      case 'variable':
        return quoteName(expr.name);
      case 'and':
      case 'or':
        return `(${list(expr.args, ` ${expr.kind.toUpperCase()} `)})`;
      case 'not':
        return `(NOT ${this.expr(expr.arg)})`;
      case 'test':
        return `(${this.expr(expr.arg)} IS ${expr.negated ? 'NOT ' : ''}${String(expr.is).toUpperCase()})`;
      case 'array':
        return `ARRAY[${list(expr.args, ', ', expected ? { ...expected, isArray: false } : TEXT)}]`;
      case 'tuple':
        return `ROW(${list(expr.args)})`;
      case 'field':
        return `(${this.expr(expr.of)}).${quoteName(expr.name)}`;
      case 'subscript':
        return `(${this.expr(expr.of)})[${this.expr(expr.index)}]`;
      case 'cast': {
        const [arg, type] = [this.expr(expr.arg), printType(expr.type, this.options.path, true)];
        return expr.arg.kind === 'constant' || expr.arg.kind === 'array' ? `${arg}::${type}` : `(${arg})::${type}`;
      }
      case 'operator': {
        const { left, right, operator } = expr;
        if (left && [left, right].some((side) => this.isVarchar(side)))
          return `(${this.asText(left)} ${operator.toUpperCase()} ${this.asText(right)})`;
        const rightType = ['->', '->>', '?'].includes(operator)
          ? TEXT
          : operator.startsWith('#') || operator.startsWith('?')
            ? { ...TEXT, isArray: true }
            : left && typeOf(left);
        return `(${left ? `${this.expr(left, typeOf(right))} ` : ''}${operator.toUpperCase()} ${this.expr(right, rightType)})`;
      }
      case 'quantified': {
        const { left, right, operator, all } = expr;
        const type = typeOf(left);
        if (right.kind === 'subquery' && right.mode === 'rows') {
          return `(${this.expr(left)} ${operator === '=' && !all ? 'IN' : `${operator} ${all ? 'ALL' : 'ANY'}`} ${this.expr(right)})`;
        }
        // An IN list stands for no token, and one of a single item is a plain comparison.
        const [only, ...others] = right.kind === 'array' && right.location < 0 ? right.args : [];
        if (this.options.keepsLists && only && operator === (all ? '<>' : '='))
          return `(${this.expr(left)} ${all ? 'NOT IN' : 'IN'} (${list([only, ...others])}))`;
        if (this.options.typedLiterals && only && others.length === 0)
          return this.expr({ ...expr, kind: 'operator', right: only });
        if (this.isVarchar(left) && only)
          return `(${this.asText(left)} ${operator} ${all ? 'ALL' : 'ANY'} ((${this.expr(right, { name: 'varchar', isArray: true })})::text[]))`;
        return `(${this.expr(left, TEXT)} ${operator} ${all ? 'ALL' : 'ANY'} (${this.expr(right, type && { ...type, isArray: true })}))`;
      }
      case 'case': {
        const branches = expr.branches.map(
          ({ when, then }) => `WHEN ${this.expr(when)} THEN ${this.expr(then, typeOf(expr))}`,
        );
        return `CASE ${branches.join(' ')}${expr.otherwise ? ` ELSE ${this.expr(expr.otherwise, typeOf(expr))}` : ''} END`;
      }
      case 'call':
        return this.call(expr);
      case 'subquery': {
        const query = this.query(expr.query);
        return expr.mode === 'exists' ? `(EXISTS (${query}))` : `${expr.mode === 'array' ? 'ARRAY' : ''}(${query})`;
      }
      default:
        if (expr.kind === 'opaque' && expr.form?.kind === 'window') return this.window(expr.form);
        throw new Unprintable();
    }
  }

  /** Postgres has no operators for varchar, so it compares as text and prints the casts. */
  private isVarchar(expr: Expr): boolean {
    return this.options.typedLiterals === true && isBuiltIn(typeOf(expr), 'varchar');
  }

  private asText(expr: Expr): string {
    return this.isVarchar(expr) ? `(${this.expr(expr)})::text` : this.expr(expr, TEXT);
  }

  private window({ name, args, partitionBy, orderBy }: WindowCall): string {
    const list = (exprs: readonly Expr[]) => exprs.map((each) => this.expr(each)).join(', ');
    const over = (partitionBy.length > 0 ? `PARTITION BY ${list(partitionBy)}` : '') + this.ordering(orderBy);
    return `${quoteName(name)}(${name === 'count' && args.length === 0 ? '*' : list(args)}) OVER (${over.trim()})`;
  }

  query(query: Query): string {
    if (query.kind === 'write' || !query.outputsKnown) throw new Unprintable();
    this.depth++;
    const clause = (keyword: string, items: readonly (Expr | undefined)[], separator = ', ') => {
      const printed = items.flatMap((item) => (item ? [this.expr(item)] : []));
      return printed.length > 0 ? `\n  ${keyword} ${printed.join(separator)}` : '';
    };
    let text: string;
    if (query.kind === 'set') {
      text = `(${this.query(query.left)})\n${query.operator.toUpperCase()}${query.all ? ' ALL' : ''}\n(${this.query(query.right)})`;
    } else if (query.kind === 'values') {
      text = ` VALUES ${query.rows.map((row) => `(${row.map((item) => this.expr(item)).join(',')})`).join(', ')}`;
    } else {
      const outputs = query.outputs.map(({ name, expr }) => {
        const isNamed = name === '?column?' || (expr.kind === 'column' && name === expr.name);
        return this.expr(expr, TEXT) + (isNamed ? '' : ` AS ${quoteName(name)}`);
      });
      const distinct = query.distinctOn
        ? `DISTINCT ON (${query.distinctOn.map((key) => this.expr(key)).join(', ')}) `
        : '';
      const from =
        query.from.length > 0 ? `\n   FROM ${query.from.map((item) => this.from(item)).join(',\n    ')}` : '';
      const conditions = [query.where, this.options.conditionFor?.(query)];
      const filters =
        clause('WHERE', conditions, ' AND ') + clause('GROUP BY', query.groupBy) + clause('HAVING', [query.having]);
      text = ` SELECT ${distinct}${outputs.join(',\n    ')}${from}${filters}`;
    }
    text += this.ordering(query.orderBy) + clause('OFFSET', [query.offset]) + clause('LIMIT', [query.limit]);
    this.depth--;
    return text;
  }

  private ordering(orderBy: readonly Ordering[]): string {
    const keys = orderBy.map(({ by, descending, nullsFirst }) => {
      const nulls = nullsFirst === descending ? '' : ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
      return `${typeof by === 'number' ? String(by + 1) : this.expr(by)}${descending ? ' DESC' : ''}${nulls}`;
    });
    return keys.length > 0 ? ` ORDER BY ${keys.join(', ')}` : '';
  }

  private call({ schema, name, routines: [routine], args, argNames, aggregate, spreadsLast }: CallExpr): string {
    if (!routine && schema === undefined && KEYWORD_VALUES.test(name)) return name.toUpperCase();
    const isKeyword = !routine && KEYWORD_CALLS.includes(name);
    const written = schema === undefined ? quoteName(name) : `${quoteName(schema)}.${quoteName(name)}`;
    const printed = args.map((arg, index) => {
      const label = argNames[index] === undefined ? '' : `${quoteName(argNames[index])} => `;
      const ownType = isKeyword ? (firstType(args) ?? TEXT) : TEXT_CALLS.test(name) ? TEXT : undefined;
      const type = !routine ? ownType : label ? undefined : routine.inputs[index]?.type;
      return `${spreadsLast && index === args.length - 1 ? 'VARIADIC ' : ''}${label}${this.expr(arg, type)}`;
    });
    const inside =
      aggregate && args.length === 0 ? '*' : `${aggregate?.distinct ? 'DISTINCT ' : ''}${printed.join(', ')}`;
    const filter = aggregate?.filter ? ` FILTER (WHERE ${this.expr(aggregate.filter)})` : '';
    const callee = routine ? nameInPath(routine, this.options.path) : isKeyword ? name.toUpperCase() : written;
    return `${callee}(${inside}${this.ordering(aggregate?.orderBy ?? [])})${filter}`;
  }

  private from(item: FromItem): string {
    if (item.kind === 'join') {
      const join = item.on ? `${item.type === 'inner' ? '' : `${item.type.toUpperCase()} `}JOIN` : 'CROSS JOIN';
      return `(${this.from(item.left)}\n     ${join} ${this.from(item.right)}${item.on ? ` ON (${this.expr(item.on)})` : ''})`;
    }
    if (item.kind === 'opaque') throw new Unprintable();
    const alias = this.aliasOf(item);
    if (item.kind === 'relation') {
      return (
        nameInPath(item.relation, this.options.path) + (alias === quoteName(item.relation.name) ? '' : ` ${alias}`)
      );
    }
    const source =
      item.kind === 'query'
        ? `LATERAL (${this.query(item.query)})`
        : this.expr(item.call) + (item.withOrdinality ? ' WITH ORDINALITY' : '');
    return `${source} ${alias}${item.names.length > 0 ? `(${item.names.map(quoteName).join(', ')})` : ''}`;
  }

  /** No two sources share a name, so that none hides another. */
  private aliasOf(source: Source): string {
    const given = source.kind === 'relation' ? this.options.nameOf?.(source.relation) : undefined;
    const base = given ?? source.alias ?? (source.kind === 'relation' ? source.relation.name : 'unnamed');
    for (let count = 0; ; count++) {
      const known = this.aliases.get(source);
      if (known !== undefined) return known;
      const alias = quoteName(count === 0 ? base : `${base}_${String(count)}`);
      if (![...this.aliases.values()].includes(alias)) this.aliases.set(source, alias);
    }
  }
}
