import type { Node, SelectStmt } from '@pgsql/types';
import type { Data, Property } from '../../source/data.js';
import { parseJson } from '../../source/json.js';
import type { Span } from '../../source/source-file.js';
import type { Fragment } from '../../sql/fragment.js';
import { Lexer } from '../../sql/lexer.js';
import { all, as, booleanOf, strings } from '../../sql/nodes.js';
import { objectOf } from '../data.js';

const JSON_COLUMNS = new Set(
  'data policy_data policy_template_vars node_data with_check policies nodes grants fields grant_privileges definition type'.split(
    ' ',
  ),
);
const ARRAY_COLUMNS = new Set(['fields', 'field_ids', 'grant_roles', 'grant_privileges', 'policy_privileges']);
const FLAG_COLUMNS = new Set(
  'permissive policy_permissive disabled use_rls is_grant timestamps peoplestamps'.split(' '),
);

/** A column's text as the metaschema's type for it would read it. `spanOf` places a range of the text. */
export function cellOf(column: string, text: string, at: Span, spanOf: (start: number, end: number) => Span): Data {
  const plain: Data = { kind: 'scalar', value: text, at };
  if (FLAG_COLUMNS.has(column)) return { ...plain, value: booleanOf(text) ?? text };
  if (ARRAY_COLUMNS.has(column) && text.startsWith('{')) {
    const items = Array.from(text.matchAll(/"((?:[^"\\]|\\.)*)"|[^{},\s]+/gs), ([word, inQuotes]) =>
      cellOf(JSON_COLUMNS.has(column) ? 'type' : '', inQuotes?.replace(/\\(.)/gs, '$1') ?? word, at, () => at),
    );
    return text.startsWith('{{') ? { kind: 'unknown', at } : { kind: 'list', items, isOpen: false, at };
  }
  if (!JSON_COLUMNS.has(column)) return plain;
  const parsed = parseJson(text, spanOf);
  return 'data' in parsed ? parsed.data : plain;
}

/** Reads the expressions of one statement. */
export class SqlValues {
  private readonly offsetOf: (location: number) => number;

  /** `ids` has what each variable, WITH query and alias that holds the id of a row stands for. */
  constructor(
    private readonly sql: Fragment,
    private readonly ids: Map<string, Data>,
  ) {
    const isAscii = Buffer.byteLength(sql.text) === sql.text.length;
    const bytes = isAscii ? undefined : Buffer.from(sql.text);
    // Locations mostly come in order, so each is counted on from the last.
    let [lastLocation, lastOffset] = [0, 0];
    this.offsetOf = (location) => {
      if (!bytes) return location;
      const between = bytes.toString('utf8', Math.min(location, lastLocation), Math.max(location, lastLocation)).length;
      lastOffset += location < lastLocation ? -between : between;
      lastLocation = location;
      return lastOffset;
    };
  }

  /** Where an expression's first token is. */
  placeOf(node: Node | undefined): Span {
    const inner = as('TypeCast', node)?.arg;
    if (inner) return this.placeOf(inner);
    const { location = -1 } = (Object.values(node ?? {})[0] ?? {}) as { location?: number };
    if (location < 0) return this.sql.span;
    const lexer = new Lexer(this.sql.text, this.offsetOf(location));
    lexer.nextCode();
    return this.sql.spanOf(lexer.start, lexer.end);
  }

  read(column: string, node: Node): Data {
    const at = this.placeOf(node);
    if ('TypeCast' in node && node.TypeCast.arg) {
      const isJson = strings(node.TypeCast.typeName?.names).at(-1)?.startsWith('json');
      return this.read(column === '' && isJson ? 'data' : column, node.TypeCast.arg);
    }
    if ('A_Const' in node) {
      const { sval, ival, fval, boolval } = node.A_Const;
      if (sval) return cellOf(column, sval.sval ?? '', at, placesIn(sval.sval ?? '', at));
      const value = ival ? (ival.ival ?? 0) : fval ? Number(fval.fval) : boolval ? (boolval.boolval ?? false) : null;
      return { kind: 'scalar', value, at };
    }
    if ('SetToDefault' in node) return { kind: 'scalar', value: null, at };
    if ('A_ArrayExpr' in node) {
      const items = (node.A_ArrayExpr.elements ?? []).map((item) =>
        this.read(JSON_COLUMNS.has(column) ? 'type' : '', item),
      );
      return { kind: 'list', items, isOpen: false, at };
    }
    if ('FuncCall' in node)
      return this.readCall(strings(node.FuncCall.funcname).at(-1) ?? '', node.FuncCall.args ?? [], at);
    const query = as('SelectStmt', as('SubLink', node)?.subselect);
    const held = column.endsWith('id') ? this.heldBy(node, at) : undefined;
    return held ?? (query && this.idSelectedBy(query)) ?? { kind: 'unknown', at };
  }

  /** The id that a query selects: that of a WITH query, or `{ name }` for a row that it looks up by name. */
  idSelectedBy(query: SelectStmt, target = all('ResTarget', query.targetList)[0]?.val): Data | undefined {
    const [column, alias] = strings(as('ColumnRef', target)?.fields).toReversed();
    if (column !== 'id' && column !== 'table_id') return undefined;
    const name = query.whereClause && this.equalities(query.whereClause, alias).known.get('name');
    if (name) return objectOf([['name', name]], name.value.at);
    const from = all('RangeVar', query.fromClause).find(
      (each) => alias === undefined || (each.alias?.aliasname ?? each.relname) === alias,
    );
    return from && !from.schemaname ? this.ids.get(from.relname ?? '') : undefined;
  }

  /** A variable's id. One whose value is not known is still the same wherever it is used. */
  private heldBy(node: Node, at: Span): Data | undefined {
    const [holder, column] = strings(as('ColumnRef', node)?.fields);
    if (holder === undefined || holder === 'id' || column !== undefined) return undefined;
    const held = this.ids.get(holder) ?? { kind: 'unknown', at };
    this.ids.set(holder, held);
    return held;
  }

  /** The `column = value` tests that a condition requires, of one `alias` or of any. `isWhole` if it requires nothing else. */
  equalities(condition: Node, alias?: string): { known: Map<string, Property>; isWhole: boolean } {
    const junction = as('BoolExpr', condition);
    if (junction?.boolop === 'AND_EXPR') {
      const parts = (junction.args ?? []).map((each) => this.equalities(each, alias));
      return {
        known: new Map(parts.flatMap(({ known }) => [...known])),
        isWhole: parts.every(({ isWhole }) => isWhole),
      };
    }
    const test = as('A_Expr', condition);
    const [column, owner = alias] = strings(as('ColumnRef', test?.lexpr)?.fields).toReversed();
    const isOfAnother = alias !== undefined && owner !== alias;
    if (test?.kind !== 'AEXPR_OP' || strings(test.name).join() !== '=' || !column || isOfAnother || !test.rexpr)
      return { known: new Map(), isWhole: false };
    const value = this.read(column, test.rexpr);
    return { known: new Map([[column, { key: value.at, value }]]), isWhole: value.kind === 'scalar' };
  }

  private readCall(name: string, args: readonly Node[], at: Span): Data {
    if (name === 'uuid_nil') return { kind: 'scalar', value: null, at };
    if (!/^(jsonb?_build_(object|array)|to_jsonb?)$/.test(name)) return { kind: 'unknown', at };
    const items = args.map((arg) => this.read('', arg));
    if (name.startsWith('to_')) return items[0] ?? { kind: 'unknown', at };
    if (name.endsWith('array')) return { kind: 'list', items, isOpen: false, at };
    const properties = new Map<string, Property>();
    for (let place = 0; place < items.length; place += 2) {
      const [key, value] = [items[place], items[place + 1]];
      if (key?.kind !== 'scalar' || !value) return { kind: 'unknown', at };
      // A row looked up by name is an id here, not an object.
      const isLookup = as('SubLink', args[place + 1]) !== undefined;
      properties.set(String(key.value), { key: key.at, value: isLookup ? { kind: 'unknown', at: value.at } : value });
    }
    return objectOf(properties, at);
  }
}

/** Places ranges of a literal's content in the literal as it is written, where quotes are doubled or escaped. */
function placesIn(content: string, literal: Span): (start: number, end: number) => Span {
  let offsets: number[] | undefined;
  return (start, end) => {
    offsets ??= alignment(content, literal.file.text.slice(literal.start, literal.end));
    const [from, to] = [offsets[start], offsets[Math.max(start, end - 1)]];
    return from === undefined || to === undefined
      ? literal
      : { file: literal.file, start: literal.start + from, end: literal.start + to + 1 };
  };
}

function alignment(content: string, written: string): number[] {
  const isDollar = written.startsWith('$');
  const hasEscapes = /^e/i.test(written);
  const offsets: number[] = [];
  let place = written.indexOf(isDollar ? '$' : "'", isDollar ? 1 : 0) + 1;
  while (offsets.length < content.length && place < written.length) {
    offsets.push(place);
    const isPair = !isDollar && (written[place] === "'" || (hasEscapes && written[place] === '\\'));
    place += isPair ? 2 : 1;
  }
  return offsets;
}
