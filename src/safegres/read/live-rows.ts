import { type Data, get, textIn } from '../../source/data.js';
import { parseJson } from '../../source/json.js';
import { SourceFile, type Span } from '../../source/source-file.js';
import { objectOf } from '../data.js';
import { type MetaRecord, RECORD_KINDS } from './records.js';

/** A table of a live metaschema. Its rows are null where the reader may not see them all. */
export interface LiveTable {
  readonly table: string;
  readonly rows: readonly Readonly<Record<string, unknown>>[] | null;
}

/** Stands for the place of what is in no file. */
const NOWHERE: Span = { file: new SourceFile('', ''), start: 0, end: 0 };

/** A row takes its places from the one of the same id among those that files insert. */
export function readLiveRows(tables: readonly LiveTable[], written: readonly MetaRecord[]): MetaRecord[] {
  const twins = new Map(written.map(({ kind, data }) => [`${kind} ${textIn(get(data, 'id')) ?? ''}`, data]));
  return tables.flatMap(({ table, rows }) => {
    const kind = RECORD_KINDS.find((each) => each === table);
    if (!kind) return [];
    return (rows ?? []).map((row) => {
      const twin = typeof row.id === 'string' ? twins.get(`${kind} ${row.id}`) : undefined;
      const properties = Object.entries(row).map(([column, value]) => {
        const at = (get(twin, column) ?? twin)?.at ?? NOWHERE;
        const parsed = parseJson(JSON.stringify(value), () => at);
        const data: Data = 'data' in parsed ? parsed.data : { kind: 'unknown', at };
        return [column, { key: at, value: data }] as const;
      });
      return { kind, data: objectOf(properties, twin?.at ?? NOWHERE) };
    });
  });
}
