// SQL text that is sent through a handle.
import { Lexer } from '../../sql/lexer.js';
import { inside, optionsOf, type Traced, type Tracer } from '../trace/tracer.js';
import { textOf } from '../tree.js';
import { bareName, snakeCase, type Store, type TablePolicy } from './model.js';

export interface SqlText {
  readonly text: string;
  readonly isDynamic: boolean;
}

const DYNAMIC: SqlText = { text: '?', isDynamic: true };
const PARAMETER: SqlText = { text: '?', isDynamic: false };
const BEFORE_TABLE = ['from', 'join', 'update', 'into', 'table', 'truncate', 'using', 'only', 'copy'];
const AFTER_TABLES = ['where', 'set', 'select', 'on', 'group', 'order', 'returning', 'values', 'having'];

const isKysely = (value: Traced, name: string) =>
  value.kind === 'import' && /\bkysely\b/.test(value.specifier) && value.name === name;

/** Of `` sql`…` ``, `sql.raw()` and `CompiledQuery.raw()`. Undefined for anything else. */
export function sqlTextOf(traced: Traced, tracer: Tracer, depth = 0): SqlText | undefined {
  const [value] = optionsOf(traced);
  if (value?.kind === 'call' && value.callee.kind === 'member') {
    const { object, name = '' } = value.callee;
    if (name === 'compile' || name.startsWith('$')) return sqlTextOf(object, tracer, depth);
    if (!(isKysely(object, 'sql') || isKysely(object, 'CompiledQuery')) || !/^(raw|table|id)$/.test(name))
      return undefined;
    const given = tracer.argument(value.site, 0);
    if (given.kind !== 'written') return DYNAMIC;
    const { node } = given.site;
    const text = textOf(node);
    if (text !== undefined) return { text, isDynamic: false };
    return node.type === 'TemplateLiteral'
      ? { text: node.quasis.map((each) => each.value.raw).join('?'), isDynamic: true }
      : DYNAMIC;
  }
  if (value?.kind !== 'written' || value.site.node.type !== 'TaggedTemplateExpression' || depth > 4) return undefined;
  const { tag, quasi } = value.site.node;
  if (!isKysely(tracer.trace(inside(value.site, tag)), 'sql')) return undefined;
  const parts = quasi.expressions.map(
    (each) => sqlTextOf(tracer.trace(inside(value.site, each)), tracer, depth + 1) ?? PARAMETER,
  );
  return {
    text: quasi.quasis.map((each, place) => each.value.raw + (parts[place]?.text ?? '')).join(''),
    isDynamic: parts.some(({ isDynamic }) => isDynamic),
  };
}

/** The policies of the tables that a text reads or writes, and whether it has an OR outside all brackets. */
export function readSql(text: string, { policies }: Store): { policies: TablePolicy[]; hasBareOr: boolean } {
  const lexer = new Lexer(text);
  const names = new Set<string>();
  let [depth, hasBareOr, isInList, mayBeTable] = [0, false, false, false];
  while (lexer.nextCode() !== 'end') {
    const word = lexer.kind === 'word' ? lexer.text : '';
    if (mayBeTable) names.add(snakeCase(lexer.text.replaceAll('"', '')).replaceAll('_', ''));
    depth += Number(lexer.isSymbol('(')) - Number(lexer.isSymbol(')'));
    hasBareOr ||= word === 'or' && depth === 0;
    isInList = BEFORE_TABLE.includes(word) || (isInList && !AFTER_TABLES.includes(word));
    mayBeTable = BEFORE_TABLE.includes(word) || (isInList && (lexer.isSymbol(',') || lexer.isSymbol('.')));
  }
  const isNamed = ({ key }: TablePolicy) => names.has(snakeCase(bareName(key)).replaceAll('_', ''));
  return { policies: [...policies.values()].filter(isNamed), hasBareOr };
}
