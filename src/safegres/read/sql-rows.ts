import type { InsertStmt, Node, RangeVar, UpdateStmt } from '@pgsql/types';
import { type Data, get, type Property, textIn } from '../../source/data.js';
import type { Diagnostic } from '../../source/diagnostic.js';
import type { SourceFile, Span } from '../../source/source-file.js';
import { Fragment } from '../../sql/fragment.js';
import { Lexer } from '../../sql/lexer.js';
import { all, as, itemsOf, strings } from '../../sql/nodes.js';
import { parseOne } from '../../sql/parser.js';
import { nextChunk } from '../../sql/split.js';
import { METASCHEMAS, WRITES_METASCHEMA } from '../signs.js';
import { type MetaRecord, RECORD_KINDS } from './records.js';
import { cellOf, objectOf, SqlValues } from './sql-values.js';

const WRITES = ['insert', 'update', 'delete', 'copy', 'with'];
const COPY_ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

export interface SqlRows {
  readonly records: readonly MetaRecord[];
  /** The kinds that some statement writes in a way that was not followed. */
  readonly unread: ReadonlySet<MetaRecord['kind']>;
  readonly diagnostics: readonly Diagnostic[];
}

/** The metaschema's rows after these files, in this order. The SQL parser must be loaded. */
export function readSqlRows(files: readonly SourceFile[]): SqlRows {
  const reader = new RowReader();
  for (const file of files) reader.readBetween(file, 0, file.text.length, false);
  return { records: reader.records, unread: reader.unread, diagnostics: reader.diagnostics };
}

function kindOf(range: RangeVar | undefined): MetaRecord['kind'] | undefined {
  return METASCHEMAS.includes(range?.schemaname ?? '')
    ? RECORD_KINDS.find((kind) => kind === range?.relname)
    : undefined;
}

class RowReader implements SqlRows {
  records: MetaRecord[] = [];
  readonly unread = new Set<MetaRecord['kind']>();
  readonly diagnostics: Diagnostic[] = [];
  private readonly byId = new Map<string, MetaRecord>();

  readBetween(file: SourceFile, from: number, to: number, isBlock: boolean): void {
    const text = file.text.slice(0, to);
    for (let chunk = nextChunk(text, from); chunk; chunk = nextChunk(text, chunk.next)) {
      if (!WRITES_METASCHEMA.test(text.slice(chunk.start, chunk.end))) continue;
      const lexer = new Lexer(text.slice(0, chunk.end), chunk.start);
      lexer.nextCode();
      if (lexer.text === 'do' && !isBlock) {
        while (!['end', 'dollar-string'].includes(lexer.nextCode()));
        const tag = lexer.text.indexOf('$', 1) + 1;
        if (tag > 0) this.readBetween(file, lexer.start + tag, lexer.end - tag, true);
        continue;
      }
      // In a block, a statement may follow BEGIN or THEN.
      while (isBlock && !WRITES.includes(lexer.text) && lexer.nextCode() !== 'end');
      if (!WRITES.includes(lexer.text)) continue;
      const sql = Fragment.at({ file, start: lexer.start, end: chunk.end });
      const node = parseOne(sql.text) ?? (isBlock ? parseOne(withoutReturning(sql.text)) : undefined);
      if (node) this.readStatement(node, sql, chunk.next);
    }
  }

  private readStatement(node: Node, sql: Fragment, next: number): void {
    const values = new SqlValues(sql);
    const copy = as('CopyStmt', node);
    const write = as('InsertStmt', node) ?? as('UpdateStmt', node) ?? as('DeleteStmt', node) ?? copy;
    const { withClause } =
      as('InsertStmt', node) ?? as('UpdateStmt', node) ?? as('DeleteStmt', node) ?? as('SelectStmt', node) ?? {};
    for (const { ctequery } of all('CommonTableExpr', withClause?.ctes))
      if (ctequery) this.readStatement(ctequery, sql, next);
    const kind = kindOf(write?.relation);
    if (!kind || (copy && !copy.is_from)) return;
    const isRead =
      'InsertStmt' in node
        ? this.insert(kind, node.InsertStmt, values)
        : copy
          ? !copy.filename &&
            !copy.options &&
            this.copy(kind, strings(copy.attlist), { ...sql.span, start: sql.span.end, end: next })
          : this.change(kind, write as UpdateStmt, values);
    if (!isRead) this.giveUp(kind, sql.spanOf(0, 6));
  }

  private insert(
    kind: MetaRecord['kind'],
    { cols, selectStmt, onConflictClause }: InsertStmt,
    values: SqlValues,
  ): boolean {
    const columns = all('ResTarget', cols).map(({ name }) => name ?? '');
    const query = as('SelectStmt', selectStmt);
    const selected = all('ResTarget', query?.targetList).flatMap(({ val }) => val ?? []);
    const rows = query?.valuesLists?.map(itemsOf) ?? [selected];
    if (columns.length === 0 || rows.some(({ length }) => length !== columns.length)) return false;
    for (const row of rows) {
      const properties = new Map<string, Property>();
      for (const [place, node] of row.entries()) {
        const column = columns[place] ?? '';
        const value = values.read(column, node);
        properties.set(column, { key: value.at, value });
      }
      const first = values.placeOf(row[0]);
      const at = { ...first, end: Math.max(first.end, values.placeOf(row.at(-1)).end) };
      this.add({ kind, data: objectOf(properties, at) }, onConflictClause?.action === 'ONCONFLICT_UPDATE');
    }
    return true;
  }

  /** The lines that follow `COPY ... FROM stdin` in a dump. */
  private copy(kind: MetaRecord['kind'], columns: readonly string[], { file, start, end }: Span): boolean {
    for (const { 0: line, index } of file.text.slice(start, end).matchAll(/^.*\t.*$/gm)) {
      const at = { file, start: start + index, end: start + index + line.length };
      const cells = line.split('\t').map((cell, place) => {
        const column = columns[place] ?? '';
        const text = cell.replace(/\\(.)/g, (_, letter: string) => COPY_ESCAPES[letter] ?? letter);
        const value: Data = cell === '\\N' ? { kind: 'scalar', value: null, at } : cellOf(column, text, at, () => at);
        return [column, { key: at, value }] as const;
      });
      this.add({ kind, data: objectOf(new Map(cells), at) }, false);
    }
    return columns.length > 0;
  }

  /** An UPDATE, or a DELETE, which has no targets. */
  private change(kind: MetaRecord['kind'], { whereClause, targetList }: UpdateStmt, values: SqlValues): boolean {
    const { known, isWhole } = whereClause
      ? values.equalities(whereClause)
      : { known: new Map<string, Property>(), isWhole: true };
    const changes = all('ResTarget', targetList).flatMap(({ name = '', val }) => {
      const value = val && values.read(name, val);
      return value ? [[name, { key: value.at, value }] as const] : [];
    });
    const mayMatch = ({ data }: MetaRecord) =>
      [...known].every(([column, { value }]) => {
        const own = get(data, column);
        return value.kind !== 'scalar' || (own?.kind === 'scalar' && own.value === value.value);
      });
    this.records = this.records.flatMap((record) => {
      const { data } = record;
      if (record.kind !== kind || data.kind !== 'object' || !mayMatch(record)) return [record];
      // What may have been changed is unknown from here on; what may have been deleted is left out.
      const written = changes.map(
        ([name, { key, value }]) => [name, { key, value: isWhole ? value : { kind: 'unknown', at: key } }] as const,
      );
      if (targetList)
        return [Object.assign(record, { data: { ...data, properties: new Map([...data.properties, ...written]) } })];
      this.byId.delete(`${kind} ${textIn(get(data, 'id')) ?? ''}`);
      return [];
    });
    return isWhole;
  }

  private add(record: MetaRecord, replaces: boolean): void {
    const id = textIn(get(record.data, 'id'));
    const earlier = id === undefined ? undefined : this.byId.get(`${record.kind} ${id}`);
    if (earlier && replaces) Object.assign(earlier, record);
    if (earlier) return;
    this.records.push(record);
    if (id !== undefined) this.byId.set(`${record.kind} ${id}`, record);
  }

  private giveUp(kind: MetaRecord['kind'], at: Span): void {
    this.unread.add(kind);
    const message =
      'The rows that this statement leaves in the metaschema could not be worked out, so they were not checked.';
    this.diagnostics.push({ code: 'unevaluated-sql', message, at });
  }
}

/** PL/pgSQL's `RETURNING ... INTO` is not SQL. */
function withoutReturning(text: string): string {
  const lexer = new Lexer(text);
  while (lexer.nextCode() !== 'end') if (lexer.text === 'returning') return text.slice(0, lexer.start);
  return text;
}
