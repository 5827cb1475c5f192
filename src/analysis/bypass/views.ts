// What a client gains through a view that reads or writes with its owner's rights.
import type { Query } from '../../catalog/expression.js';
import type { Column, Command, Relation, Role, Table, View } from '../../catalog/model.js';
import { someExpr } from '../../catalog/walk.js';
import { type Disclosure, disclosureOf, isOpenTo, mayUseColumn } from './disclosure.js';
import type { Model } from '../model.js';
import { givesSet } from '../trial/sources.js';
import { DEEPEST_VIEW, trialOf } from '../trial/trial.js';
import { type Barrier, type Datum, lowest, NEVER, OPEN, raised, SHARED } from '../trial/value.js';
import { isRequired } from '../trial/writes.js';

export interface ViewRead {
  readonly role: Role;
  /** The columns of protected relations that come out. */
  readonly disclosure: Disclosure | undefined;
  /** The protected relations that it reads, each with what it takes to get a row of it. */
  readonly sources: readonly { readonly relation: Relation; readonly barrier: Barrier }[];
  /** It groups its rows, so that no single one comes out. */
  readonly isAggregate: boolean;
}

export interface ViewWrite {
  readonly role: Role;
  readonly table: Table;
  readonly commands: readonly Command[];
  /** The view shows this caller none of the rows, but nothing holds a new row to that. */
  readonly isInsertOnly: boolean;
}

/**
 * How each API role that can select from a view fares, least trusted first. `counts` picks the relations of interest.
 * With `countsOwnRights`, what an invoker view brings within the API's reach is disclosed too.
 */
export function readsThrough(
  view: View,
  model: Model,
  counts: (relation: Relation) => boolean = () => true,
  countsOwnRights = false,
): ViewRead[] {
  return readersOf(view, model).flatMap((role) => {
    const rows = trialOf(model, role).read(view);
    if (!rows) return [];
    const values = rows.values.filter((_, place) =>
      mayUseColumn(role, 'select', { relation: view, column: view.columns[place] }),
    );
    const isOfInterest = ({ relation }: Datum) => relation === undefined || counts(relation);
    const data = raised(values.flatMap((value) => value.data).filter(isOfInterest), rows.barrier);
    const sources = rows.effects.flatMap((effect) =>
      effect.kind === 'read' &&
      effect.reader !== role &&
      effect.isDirect &&
      effect.relation.origin !== 'system' &&
      counts(effect.relation) &&
      !isOpenTo(model, role, 'select', effect.relation)
        ? [{ relation: effect.relation, barrier: Math.max(effect.barrier, rows.barrier) }]
        : [],
    );
    const isAggregate = view.query?.kind === 'select' && view.query.isGrouped;
    // Under an invoker view, what a definer function gives is that function's doing.
    const own = data.filter(({ isDirect, barrier }) => isDirect || (barrier === OPEN && !view.securityInvoker));
    const shown = own.filter(
      (datum) => !datum.relation || datum.reader !== role || (countsOwnRights && mayUseColumn(role, 'select', datum)),
    );
    return [{ role, disclosure: disclosureOf(model, role, view.name, shown, rows.effects), sources, isAggregate }];
  });
}

export function readersOf(relation: Relation, { access }: Model): Role[] {
  return access.apiRoles.filter((role) => access.commandsReaching(role, relation).includes('select'));
}

export function barrierOf({ disclosure, sources }: ViewRead): Barrier {
  return Math.min(disclosure?.barrier ?? NEVER, lowest(sources));
}

/** Postgres passes writes to a simple view on to its table, with the rights of the view's owner. */
export function writesThrough(view: View, model: Model): ViewWrite | undefined {
  return allWritesThrough(view, model)[0];
}

/** For each API role that has any, least trusted first. */
export function allWritesThrough(view: View, model: Model): ViewWrite[] {
  const base = baseOf(view);
  if (!base) return [];
  const { table, writer, columns, views } = base;
  return model.access.apiRoles.flatMap((role) => {
    const trial = trialOf(model, role);
    const isPassedOn = (command: Command) =>
      command !== 'select' &&
      (command === 'delete' || columns.length > 0) &&
      views.every(
        ({ triggers }) => !triggers.some(({ timing, events }) => timing === 'instead of' && events.includes(command)),
      ) &&
      views.every((outer, place) => {
        const inner = views[place + 1];
        return !inner || trial.mayUse(outer.securityInvoker ? role : outer.owner, command, inner);
      }) &&
      trial.mayUse(writer, command, table) &&
      trial.admission(writer, command, table).barrier === OPEN &&
      trial.triggerBarrier(table, command) === OPEN &&
      !isOpenTo(model, role, command, table);
    const commands = model.access.commandsReaching(role, view).filter(isPassedOn);
    const isShown = commands.length > 0 && (trial.read(view)?.barrier ?? NEVER) <= SHARED;
    const canInsert =
      table.columns.every((column) => columns.includes(column) || !isRequired(column)) &&
      (isShown || !views.some(({ options }) => options.has('check_option')));
    const possible = commands.filter((command) => (command === 'insert' ? canInsert : isShown));
    return possible.length > 0 ? [{ role, table, commands: possible, isInsertOnly: !isShown }] : [];
  });
}

interface Base {
  readonly table: Table;
  readonly writer: Role;
  /** Those of the table that can be written through it. */
  readonly columns: readonly Column[];
  readonly views: readonly View[];
}

function baseOf(view: View, depth = 0): Base | undefined {
  if (depth > DEEPEST_VIEW) return undefined;
  const { query } = view;
  const [source] = query?.kind === 'select' && isSimple(query) && !view.materialized ? query.from : [];
  if (!query || source?.kind !== 'relation') return undefined;
  const { relation } = source;
  const shown = query.outputs.flatMap(({ expr }) => (expr.kind === 'column' && expr.column ? [expr.column] : []));
  // The catalogs are modelled as tables, though most are views.
  if (relation.origin === 'system') return undefined;
  if (relation.kind === 'table')
    return view.securityInvoker ? undefined : { table: relation, writer: view.owner, columns: shown, views: [view] };
  const inner = relation.kind === 'view' ? baseOf(relation, depth + 1) : undefined;
  if (!inner || relation.kind !== 'view') return undefined;
  const origins = shown.map((column) => relation.query?.outputs[relation.columns.indexOf(column)]?.name);
  const columns = inner.columns.filter(({ name }) => origins.includes(name));
  return { ...inner, columns, views: [view, ...inner.views] };
}

function isSimple(query: Query & { readonly kind: 'select' }): boolean {
  const { from, ctes, isGrouped, having, distinctOn, limit, offset, outputs } = query;
  const multiplies = outputs.some(({ expr }) =>
    someExpr(
      expr,
      (each) => givesSet(each) || (each.kind === 'opaque' && (each.args.length > 0 || each.form?.kind === 'window')),
    ),
  );
  return (
    from.length === 1 && ctes.length === 0 && !isGrouped && !multiplies && !(having ?? distinctOn ?? limit ?? offset)
  );
}
