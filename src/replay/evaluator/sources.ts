import type { FunctionSource, Source } from '../../catalog/expression.js';
import type { Relation, SqlType } from '../../catalog/model.js';
import { type Key, systemRows } from '../system/rows.js';
import { cast } from './casts.js';
import { evaluate, returnsSet } from './expression.js';
import { asArray } from './functions/arrays.js';
import { unwrap } from './functions/json.js';
import { runQuery } from './query.js';
import { lastRound } from './set-operations.js';
import { storedRows } from './stored-rows.js';
import type { Tuple } from './tuple.js';
import { entriesOf, type Fields, isUnknown, Json, Row, type Rows, UNKNOWN_ROWS, type Value } from './value.js';

export interface Scan {
  readonly rows: readonly Fields[];
  readonly possible: readonly Fields[];
}

/** A source's rows. A key only narrows the search: its condition is still to be tested. */
export function scan(source: Source, tuple: Tuple, key: Key | undefined): Scan {
  if (source.kind === 'function') return functionRows(source, tuple);
  if (source.kind === 'query') return source.query.kind === 'write' ? UNKNOWN_ROWS : runQuery(source.query, tuple);
  if (source.kind === 'relation') return relationRows(source.relation, tuple, key);
  return source.recursion ? lastRound(source.recursion, tuple) : UNKNOWN_ROWS;
}

function relationRows(relation: Relation, tuple: Tuple, key: Key | undefined): Scan {
  if (relation.origin === 'system') return systemRows(relation, tuple.session, key);
  if (relation.kind !== 'view') return storedRows(relation, tuple.session);
  if (!relation.query) return UNKNOWN_ROWS;
  const { rows, possible } = runQuery(relation.query, tuple);
  const named = ({ values }: Row) =>
    new Row(
      relation.columns.map(({ name }) => name),
      values,
    );
  return { rows: rows.map(named), possible: possible.map(named) };
}

function functionRows({ call, names, withOrdinality, types = [] }: FunctionSource, tuple: Tuple): Rows {
  const result = evaluate(call, tuple);
  const items = returnsSet(call) ? asArray(result ?? []) : [result];
  if (!items || isUnknown(result)) return UNKNOWN_ROWS;
  const rows = items.map((item, index) => {
    const values =
      item instanceof Row
        ? item.values
        : item instanceof Json && types.length > 0
          ? types.map((type, place) => fieldOf(item, names[place], type, tuple))
          : [item];
    return new Row(
      names.length > 0 || !(item instanceof Row) ? names : item.names,
      withOrdinality ? [...values, index + 1] : values,
    );
  });
  return { rows, possible: [] };
}

/** As json_to_record fills a column. */
function fieldOf({ data }: Json, name: string | undefined, type: SqlType, { session }: Tuple): Value {
  const [, member = null] = entriesOf(data).find(([key]) => key === name) ?? [];
  if (member !== null && !type.isArray && type.name.startsWith('json')) return new Json(member);
  return cast(Array.isArray(member) && type.isArray ? member.map(unwrap) : unwrap(member), type, session);
}
