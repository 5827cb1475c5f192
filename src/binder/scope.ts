import type { WindowDef } from '@pgsql/types';
import type {
  ColumnExpr,
  Expr,
  Output,
  Query,
  Recursion,
  RelationSource,
  Site,
  Source,
} from '../catalog/expression.js';
import type { Column } from '../catalog/model.js';

export interface CommonTable {
  /** Undefined while a recursive query refers to itself. */
  readonly query: Query | undefined;
  readonly names: readonly string[];
  readonly recursion?: Recursion | undefined;
}

const SYSTEM_COLUMNS = new Set(['ctid', 'xmin', 'xmax', 'cmin', 'cmax', 'tableoid']);

export function columnNames(source: Source): readonly string[] {
  if (source.kind === 'relation')
    return source.relation.columns.map(({ name }, place) => source.columnAliases?.[place] ?? name);
  return source.kind === 'opaque' ? (source.recursion?.names ?? []) : source.names;
}

/** Whether it may have columns that are not listed. */
export function isOpen(source: Source): boolean {
  if (source.kind === 'relation') return !source.relation.columnsKnown;
  if (source.kind === 'query') return !source.query.outputsKnown;
  return columnNames(source).length === 0;
}

export function isFullyKnown(source: Source): boolean {
  return source.kind === 'relation' && source.relation.origin === 'project' && source.relation.columnsKnown;
}

export function columnOf(source: Source, name: string, site: Site): ColumnExpr {
  if (source.kind !== 'relation')
    return { kind: 'column', ...site, source, name, column: undefined, position: columnNames(source).indexOf(name) };
  const column = columnCalled(source, name);
  return { kind: 'column', ...site, source, name: column?.name ?? name, column, position: -1 };
}

function columnCalled({ relation, columnAliases }: RelationSource, name: string): Column | undefined {
  return relation.columns.find((column, place) => (columnAliases?.[place] ?? column.name) === name);
}

export function outputsOf(source: Source, site: Site): Output[] {
  return columnNames(source).map((name, position) => {
    const expr = columnOf(source, name, site);
    return { name, expr: source.kind === 'relation' ? expr : { ...expr, position } };
  });
}

function hasColumn(source: Source, name: string): boolean {
  if (source.kind === 'relation') return columnCalled(source, name) !== undefined;
  return columnNames(source).includes(name);
}

function isCalled(source: Source, name: string): boolean {
  return (source.alias ?? (source.kind === 'relation' ? source.relation.name : undefined)) === name;
}

/** The names that one level of a query brings into view. */
export class Scope {
  readonly sources: Source[] = [];
  readonly commonTables = new Map<string, CommonTable>();
  /** The columns that JOIN ... USING made one. */
  readonly merged = new Map<string, Expr>();
  /** The WINDOW clause. */
  windows: readonly WindowDef[] = [];
  hasAggregate = false;

  constructor(readonly parent: Scope | undefined) {}

  static of(source: Source, parent?: Scope): Scope {
    const scope = new Scope(parent);
    scope.sources.push(source);
    return scope;
  }

  commonTable(name: string): CommonTable | undefined {
    return this.commonTables.get(name) ?? this.parent?.commonTable(name);
  }

  source(name: string, schema?: string): Source | undefined {
    const isInSchema = (source: Source) =>
      schema === undefined || source.kind !== 'relation' || source.relation.schema.name === schema;
    return this.sources.find((each) => isCalled(each, name) && isInSchema(each)) ?? this.parent?.source(name, schema);
  }

  /** A bare name among the known columns, innermost level first. */
  column(name: string, site: Site): Expr | undefined {
    const merged = this.merged.get(name);
    if (merged) return { ...merged, ...site };
    const source = this.sources.find((each) => hasColumn(each, name));
    if (source) return columnOf(source, name, site);
    const outer = this.parent?.column(name, site);
    // A table that is known only in part may hide the outer column.
    const mayHide = (each: Source) => isOpen(each) && (each.kind !== 'relation' || each.relation.origin !== 'system');
    return outer && this.sources.some(mayHide) ? { kind: 'opaque', ...site, args: [outer] } : outer;
  }

  /** Whether only the project's own tables are in view, so that a name they lack is no column. */
  isClosed(): boolean {
    return this.sources.every(isFullyKnown) && (this.parent?.isClosed() ?? true);
  }

  /** A bare name that no known column has: it is a column of the one source that may have more. */
  unlistedColumn(name: string, site: Site): Expr | undefined {
    const [source, ...others] = SYSTEM_COLUMNS.has(name) ? this.sources : this.sources.filter(isOpen);
    if (!source) return this.parent?.unlistedColumn(name, site);
    return others.length === 0 ? columnOf(source, name, site) : undefined;
  }
}
