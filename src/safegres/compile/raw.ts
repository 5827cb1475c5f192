// The nodes of Postgres's syntax tree that composites hold in practice: tests of the row's own columns.
import { quoteName, quoteText } from '../../catalog/quote.js';
import { type Data, get, itemsIn, textIn } from '../../source/data.js';
import { Refusal } from './target.js';

const OPERATORS = ['=', '<>', '!=', '<', '<=', '>', '>='];
const TESTS = /^IS_(NOT_)?(TRUE|FALSE|UNKNOWN|NULL)$/;

export function rawSql(node: Data | undefined): string {
  const [[tag, property] = ['node', undefined]] = node?.kind === 'object' ? node.properties : [];
  const sql = sqlOf(tag, property?.value);
  if (sql === undefined) throw new Refusal(`this raw ${tag} is not a plain test of the row's columns`);
  return sql;
}

function sqlOf(tag: string, fields: Data | undefined): string | undefined {
  switch (tag) {
    case 'ColumnRef': {
      const name = onlyName(get(fields, 'fields'));
      return name && quoteName(name);
    }
    case 'BooleanTest':
    case 'NullTest': {
      const test = textIn(get(fields, 'booltesttype', 'nulltesttype')) ?? '';
      return TESTS.test(test) ? `${operand(get(fields, 'arg'))} ${test.replaceAll('_', ' ')}` : undefined;
    }
    case 'A_Expr': {
      const operator = onlyName(get(fields, 'name')) ?? '';
      return textIn(get(fields, 'kind')) === 'AEXPR_OP' && OPERATORS.includes(operator)
        ? `${operand(get(fields, 'lexpr'))} ${operator} ${operand(get(fields, 'rexpr'))}`
        : undefined;
    }
    case 'A_Const':
      return constant(fields);
    default:
      return undefined;
  }
}

function operand(node: Data | undefined): string {
  return get(node, 'ColumnRef', 'A_Const') ? rawSql(node) : `(${rawSql(node)})`;
}

function onlyName(list: Data | undefined): string | undefined {
  const [first, ...others] = itemsIn(list);
  return others.length === 0 ? textIn(get(get(first, 'String'), 'sval', 'str')) : undefined;
}

/** A value is bare or wrapped once more, and a wrapped zero is left out. */
function constant(fields: Data | undefined): string | undefined {
  if (get(fields, 'isnull')) return 'NULL';
  for (const [key, zero] of Object.entries({ ival: 0, fval: 0, boolval: false, sval: '' })) {
    const outer = get(fields, key);
    if (!outer) continue;
    const inner = outer.kind === 'object' ? get(outer, key) : outer;
    const value = inner ? (inner.kind === 'scalar' ? inner.value : undefined) : zero;
    if (key === 'sval') return typeof value === 'string' ? quoteText(value) : undefined;
    if (key === 'boolval') return typeof value === 'boolean' ? String(value).toUpperCase() : undefined;
    return /^-?\d+(\.\d+)?(e[-+]?\d+)?$/i.test(String(value)) ? String(value) : undefined;
  }
  return undefined;
}
