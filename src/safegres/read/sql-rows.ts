import type { InsertStmt, Node, RangeVar, UpdateStmt } from '@pgsql/types';
import { type Data, get, type Property, textIn } from '../../source/data.js';
import type { Diagnostic } from '../../source/diagnostic.js';
import type { SourceFile, Span } from '../../source/source-file.js';
import { Fragment } from '../../sql/fragment.js';
import { Lexer } from '../../sql/lexer.js';
import { all, as, itemsOf, strings } from '../../sql/nodes.js';
import { excessOf, parseOne } from '../../sql/parser.js';
import { chunksOf } from '../../sql/split.js';
import { objectOf } from '../data.js';
import { METASCHEMAS } from '../signs.js';
import { type MetaRecord, RECORD_KINDS } from './records.js';
import { cellOf, SqlValues } from './sql-values.js';

const WRITES = ['insert', 'update', 'delete', 'copy', 'with'];
const IN_BLOCKS = [...WRITES, 'select'];
const NAMES_METASCHEMA = new RegExp(METASCHEMAS.join('|'), 'i');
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
  for (const file of files) reader.readFile(file);
  return { records: reader.records, unread: reader.unread, diagnostics: reader.diagnostics };
}

class RowReader implements SqlRows {
  records: MetaRecord[] = [];
  readonly unread = new Set<MetaRecord['kind']>();
  readonly diagnostics: Diagnostic[] = [];
  private readonly byId = new Map<string, MetaRecord>();
  /** The ids that the variables and WITH queries of the current statement or block hold. */
  private readonly ids = new Map<string, Data>();
  private isOnSearchPath = false;

  readFile(file: SourceFile): void {
    this.isOnSearchPath = false;
    this.readBetween(file, 0, file.text.length, false);
  }

  private readBetween(file: SourceFile, from: number, to: number, isBlock: boolean): void {
    const text = file.text.slice(0, to);
    const starts = isBlock ? IN_BLOCKS : WRITES;
    for (const chunk of chunksOf(text, from)) {
      const statement = text.slice(chunk.start, chunk.end);
      if (isBlock) this.forgetAssignedIn(statement);
      if (!this.isOnSearchPath && !NAMES_METASCHEMA.test(statement)) continue;
      if (!isBlock) this.ids.clear();
      const lexer = new Lexer(text.slice(0, chunk.end), chunk.start);
      lexer.nextCode();
      if (lexer.text === 'set' || lexer.text === 'reset') {
        const setting = as('VariableSetStmt', parseOne(statement));
        if (setting?.name === 'search_path') this.isOnSearchPath = NAMES_METASCHEMA.test(statement);
        continue;
      }
      if (lexer.text === 'do' && !isBlock) {
        while (!['end', 'dollar-string'].includes(lexer.nextCode()));
        const tag = lexer.text.indexOf('$', 1) + 1;
        if (tag > 0) this.readBetween(file, lexer.start + tag, lexer.end - tag, true);
        continue;
      }
      // In a block, a statement may follow BEGIN or THEN.
      while (isBlock && !starts.includes(lexer.text) && lexer.nextCode() !== 'end');
      if (!starts.includes(lexer.text)) continue;
      const sql = Fragment.at({ file, start: lexer.start, end: chunk.end });
      const excess = excessOf(sql.text);
      if (excess) {
        for (const kind of RECORD_KINDS) this.unread.add(kind);
        const message = `The rows that this statement leaves in the metaschema were not checked: ${excess}.`;
        this.diagnostics.push({ code: 'unevaluated-sql', message, at: sql.spanOf(0, 6) });
        continue;
      }
      const whole = parseOne(sql.text);
      const cut = !whole && isBlock ? splitAtReturning(sql.text) : undefined;
      const node = whole ?? (cut && parseOne(cut.statement));
      if (node) this.readInto(cut?.variable ?? as('SelectStmt', node)?.intoClause?.rel?.relname, node, sql, chunk.next);
      // The test in `IF EXISTS (SELECT ...) THEN` is no statement, and one may follow it.
      else if (lexer.text === 'select') this.readBetween(file, lexer.end, chunk.end, true);
    }
  }

  private forgetAssignedIn(statement: string): void {
    const lexer = new Lexer(statement);
    for (let last = ''; lexer.nextCode() !== 'end'; last = lexer.text) {
      if (last === 'into' || last === 'strict' || last === 'for') this.ids.delete(lexer.text);
      if (statement.startsWith(':=', lexer.start)) this.ids.delete(last);
    }
  }

  /** Reads a statement, and keeps the id of the one row that it makes or finds under the holder's name. */
  private readInto(holder: string | undefined, node: Node, sql: Fragment, next: number): void {
    const count = this.records.length;
    this.readStatement(node, sql, next);
    if (holder === undefined) return;
    const query = as('SelectStmt', node);
    const made = this.records.length === count + 1 ? this.records.at(-1)?.data : undefined;
    const id = query ? new SqlValues(sql, this.ids).idSelectedBy(query) : made && idOf(made);
    if (id) this.ids.set(holder, id);
    else this.ids.delete(holder);
  }

  private kindOf(range: RangeVar | undefined): MetaRecord['kind'] | undefined {
    const isOurs = range?.schemaname ? METASCHEMAS.includes(range.schemaname) : this.isOnSearchPath;
    return isOurs ? RECORD_KINDS.find((kind) => kind === range?.relname) : undefined;
  }

  private readStatement(node: Node, sql: Fragment, next: number): void {
    const values = new SqlValues(sql, this.ids);
    const copy = as('CopyStmt', node);
    const write = as('InsertStmt', node) ?? as('UpdateStmt', node) ?? as('DeleteStmt', node) ?? copy;
    const { withClause } =
      as('InsertStmt', node) ?? as('UpdateStmt', node) ?? as('DeleteStmt', node) ?? as('SelectStmt', node) ?? {};
    for (const { ctename, ctequery } of all('CommonTableExpr', withClause?.ctes))
      if (ctequery) this.readInto(ctename, ctequery, sql, next);
    const kind = this.kindOf(write?.relation);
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
        const value = (query && values.idSelectedBy(query, node)) ?? values.read(column, node);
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
      this.add({ kind, data: objectOf(cells, at) }, false);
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

/** How other rows refer to a new one: by its id, or else as to a row that is looked up by name. */
function idOf(row: Data): Data | undefined {
  const [id, name] = [get(row, 'table_id', 'id'), get(row, 'table_name', 'name')];
  if (id?.kind === 'scalar' || !name) return id;
  return objectOf([['name', { key: name.at, value: name }]], name.at);
}

/** PL/pgSQL's `RETURNING ... INTO` is not SQL. */
function splitAtReturning(text: string): { statement: string; variable: string } | undefined {
  const lexer = new Lexer(text);
  const skipTo = (word: string) => {
    while (lexer.nextCode() !== 'end') if (lexer.text === word) return true;
    return false;
  };
  if (!skipTo('returning')) return undefined;
  const statement = text.slice(0, lexer.start);
  if (skipTo('into')) lexer.nextCode();
  if (lexer.text === 'strict') lexer.nextCode();
  return { statement, variable: lexer.text };
}
