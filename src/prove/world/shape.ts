// What Postgres says a valid row of a table is. The model lacks domains' checks and partitions' bounds.
import { quoteText } from '../../catalog/quote.js';
import type { Laboratory } from '../laboratory.js';
import { Obstacle } from '../outcome.js';

export interface ColumnShape {
  readonly name: string;
  readonly type: string;
  /** Postgres's letter for the kind of type, such as `S` for strings. */
  readonly category: string;
  /** Whether `=` can find a row by it. */
  readonly isComparable: boolean;
  readonly isNotNull: boolean;
  readonly default: string | null;
  readonly identity: '' | 'a' | 'd';
  readonly isGenerated: boolean;
  /** Some foreign key refers to it. */
  readonly isReferenced: boolean;
  readonly labels: readonly string[];
  /** The checks of its domain. */
  readonly checks: readonly string[];
}

export interface ForeignKey {
  readonly name: string;
  readonly columns: readonly string[];
  readonly table: string;
  readonly targets: readonly string[];
}

export interface Shape {
  /** Qualified and quoted. */
  readonly name: string;
  readonly columns: readonly ColumnShape[];
  readonly checks: readonly string[];
  /** The primary key comes first. */
  readonly uniqueKeys: readonly (readonly string[])[];
  readonly foreignKeys: readonly ForeignKey[];
}

const namesOf = (table: string, numbers: string) => `array(
  select attname from unnest(${numbers}) with ordinality k (number, place)
  join pg_attribute on attrelid = ${table} and attnum = number order by place)`;

const qualified = (oid: string) =>
  `(select format('%s.%I', relnamespace::regnamespace, relname) from pg_class named where named.oid = ${oid})`;

const shapeQuery = (name: string) => `
select json_build_object(
  'name', ${quoteText(name)},
  'columns', array(
    select json_build_object(
      'name', attname, 'type', format_type(atttypid, atttypmod), 'category', t.typcategory,
      'isComparable', t.typcategory in ('S', 'N', 'B', 'E', 'D') or 'uuid'::regtype in (t.oid, t.typbasetype),
      'isNotNull', attnotnull or t.typnotnull, 'identity', attidentity, 'isGenerated', attgenerated <> '',
      'default', coalesce((select pg_get_expr(adbin, adrelid) from pg_attrdef where adrelid = c.oid and adnum = attnum), t.typdefault),
      'isReferenced', exists (select from pg_constraint where confrelid = c.oid and attnum = any (confkey)),
      'labels', array(select enumlabel from pg_enum where enumtypid in (t.oid, t.typbasetype, t.typelem) order by enumsortorder),
      'checks', array(select pg_get_expr(conbin, 0) from pg_constraint where contypid in (t.oid, t.typbasetype) and conrelid = 0 and contype = 'c'))
    from pg_attribute join pg_type t on t.oid = atttypid
    where attrelid = c.oid and attnum > 0 and not attisdropped order by attnum),
  'checks', array_remove(
    array(select pg_get_expr(conbin, conrelid) from pg_constraint where conrelid = c.oid and contype = 'c' order by oid)
    || (select string_agg('(' || pg_get_partition_constraintdef(relid) || ')', ' or ') from pg_partition_tree(c.oid) where isleaf), null),
  'uniqueKeys', array(
    select to_json(${namesOf('c.oid', '(indkey::int2[])[0:indnkeyatts - 1]')}) from pg_index
    where indrelid = c.oid and indisunique and indexprs is null and indpred is null order by not indisprimary, indexrelid),
  'foreignKeys', array(
    select json_build_object('name', conname, 'table', ${qualified('confrelid')},
      'columns', ${namesOf('conrelid', 'conkey')}, 'targets', ${namesOf('confrelid', 'confkey')})
    from pg_constraint k where conrelid = c.oid and contype = 'f'
      and not exists (select from pg_constraint whole where whole.oid = k.conparentid and whole.conrelid = c.oid)
    order by cardinality(conkey), oid))
from pg_class c where c.oid = to_regclass(${quoteText(name)})`;

export async function findShape(lab: Laboratory, name: string): Promise<Shape | undefined> {
  return lab.recall<Shape>(shapeQuery(name));
}

export async function shapeOf(lab: Laboratory, name: string): Promise<Shape> {
  const shape = await findShape(lab, name);
  if (!shape) throw new Obstacle(`the history does not create ${name} on embedded Postgres`);
  return shape;
}

export function columnOf(shape: Shape, name: string): ColumnShape {
  const column = shape.columns.find((each) => each.name === name);
  if (!column) throw new Obstacle(`${shape.name} has no column ${name} on embedded Postgres`);
  return column;
}

export function hasDefault(column: ColumnShape): boolean {
  return column.default !== null || column.identity !== '';
}

export function isReference({ foreignKeys }: Shape, name: string): boolean {
  return foreignKeys.some(({ columns }) => columns.includes(name));
}

export function isInUniqueKey({ uniqueKeys }: Shape, name: string): boolean {
  return uniqueKeys.some((key) => key.includes(name));
}
