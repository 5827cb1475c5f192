import type { Expr, Output, Write } from '../../catalog/expression.js';
import type { Column, Command, Relation } from '../../catalog/model.js';
import { isBuiltIn } from '../../catalog/types.js';
import { withoutCasts } from '../../catalog/walk.js';
import { namesMoney, namesOwner, namesTally } from '../bypass/data-names.js';
import { referencesOf } from '../keys.js';
import { namesMembership, namesTenantColumn, referentOf, wordsOf } from '../names.js';
import { evaluate, test } from './expressions.js';
import { demand, type Frame, gated, type Influence, note, type Row, type Rows } from './frame.js';
import { untrue } from './logic.js';
import { rowsOf } from './queries.js';
import { scanAll, storedRow, withRow } from './sources.js';
import {
  type Barrier,
  CHECKED,
  decidedBy,
  either,
  hasNature,
  isNull,
  lowest,
  NEVER,
  NOTHING,
  onlyConstant,
  OPEN,
  PLAIN,
  record,
  some,
  UNFOLLOWED,
  UNKNOWN,
  type Value,
} from './value.js';

type Written = ReadonlyMap<string, Value>;

interface Change {
  readonly frame: Frame;
  readonly barrier: Barrier;
  readonly filter: Value;
}

/** Notes what a statement changes, and gives the rows that it returns. */
export function write(query: Write, outer: Frame): Rows {
  const names = query.outputs.map(({ name }) => name);
  const relation = query.target.kind === 'relation' ? query.target.relation : undefined;
  const isRefused = (outer.calls.at(-1)?.volatility ?? 'volatile') !== 'volatile';
  if (!relation || query.command === 'merge' || isRefused) {
    note(outer, { kind: 'unfollowed', what: `runs ${query.command.toUpperCase()}`, barrier: OPEN, at: outer.at });
    return { barrier: OPEN, emptiness: OPEN, names, values: names.map(() => UNKNOWN), filter: NOTHING };
  }
  const named = [...(query.insert?.columns ?? []), ...query.assignments.map(({ name }) => name)];
  if (relation.columnsKnown && named.some((name) => !columnOf(relation, name))) demand(outer, UNFOLLOWED);
  const { frame, barrier, filter } =
    query.command === 'insert' ? insert(query, relation, outer) : modify(query, query.command, relation, outer);
  const values = query.outputs.map(({ expr }) => (barrier < NEVER ? evaluate(expr, gated(frame, barrier)) : NOTHING));
  return { barrier, emptiness: OPEN, names, values, filter };
}

/** An INSERT must give it a value. */
export function isRequired({ notNull, default: initial, isIdentity, isGenerated }: Column): boolean {
  return notNull && !initial && !isIdentity && !isGenerated;
}

function columnOf({ columns }: Relation, name: string): Column | undefined {
  return columns.find((column) => column.name === name);
}

function report(relation: Relation, command: Command, written: Written, change: Change, influence: Influence): void {
  const { frame, barrier, filter } = change;
  const { trial, reader, at } = frame;
  if (!trial.mayUse(reader, command, relation)) demand(frame, UNFOLLOWED);
  const hindrance = Math.max(
    trial.admission(reader, command, relation).barrier,
    barrier < UNFOLLOWED ? trial.triggerBarrier(relation, command) : OPEN,
  );
  const columns = [...written.keys()].flatMap((name) => columnOf(relation, name) ?? []);
  const { args } =
    command === 'insert' || filter.args.length === 0
      ? decidedBy(NOTHING, ...[...written].flatMap(([name, value]) => (isLink(relation, name) ? [value] : [])))
      : filter;
  note(frame, {
    kind: 'write',
    relation,
    command,
    columns,
    influence,
    args,
    barrier: Math.max(barrier, hindrance),
    at,
  });
}

/** A missing session that is written to a NOT NULL column stops the call. */
function demandValues(relation: Relation, written: Written, frame: Frame): Barrier {
  const required = [...written].filter(([name]) => columnOf(relation, name)?.notNull);
  const barrier = Math.max(
    OPEN,
    ...required.map(([, { outcomes }]) => lowest(outcomes.filter((each) => !isNull(each)))),
  );
  demand(frame, barrier);
  return barrier;
}

function modify(query: Write, command: Command, relation: Relation, outer: Frame): Change {
  const frame = withRow(outer, query.target, storedRow(relation, outer));
  const joined = scanAll(query.from, { frame, barrier: OPEN, filter: NOTHING });
  const condition = query.where && joined.barrier < NEVER ? test(query.where, joined.frame) : undefined;
  const matched = Math.max(joined.barrier, condition?.yes ?? OPEN);
  const filter = decidedBy(joined.filter, condition?.value ?? NOTHING);
  if (matched >= NEVER) return { frame, barrier: NEVER, filter };
  const inner = gated(joined.frame, matched, matched === OPEN);
  const written = assigned(query.assignments, inner);
  const change = { frame: joined.frame, barrier: Math.max(matched, demandValues(relation, written, inner)), filter };
  const isSweep =
    filter.args.length === 0 && (query.from.length > 0 || (condition !== undefined && untrue(condition) < NEVER));
  const influence =
    command === 'delete' ? (isSweep ? 'upkeep' : 'chosen') : influenceOn(query.assignments, written, isSweep);
  report(relation, command, written, change, influence);
  return change;
}

function assigned(assignments: readonly Output[], frame: Frame): Written {
  return new Map(assignments.map(({ name, expr }) => [name, evaluate(expr, frame)]));
}

function influenceOn(assignments: readonly Output[], written: Written, isSweep: boolean): Influence {
  const meaningful = assignments.filter(({ name }) => !/^(updated|modified|last)_/.test(name));
  const steps = assignments.filter(({ name, expr }) => isStep(name, expr));
  if (meaningful.length === 0) return 'upkeep';
  const isChosen = ({ name, expr }: Output) => {
    const value = written.get(name) ?? NOTHING;
    return (
      value.given.length > 0 ||
      (!isSweep &&
        (onlyConstant(value) !== undefined || isClock(expr) || isArithmetic(expr) || hasNature(value, 'identity')))
    );
  };
  if (steps.length === 0) return meaningful.some(isChosen) ? 'chosen' : 'upkeep';
  const others = meaningful.filter((each) => !steps.includes(each) && !each.name.endsWith('_at'));
  return others.some(isChosen) ? 'chosen' : 'counter';
}

/** Such as `credits = credits - 1`. */
function isArithmetic(expr: Expr): boolean {
  return expr.kind === 'operator' && expr.left?.kind === 'column' && expr.right.kind === 'constant';
}

function isClock(expr: Expr): boolean {
  return expr.kind === 'call' && ['now', 'current_timestamp'].includes(expr.name);
}

/** `views = views + 1`, perhaps inside COALESCE or GREATEST. */
function isStep(name: string, whole: Expr): boolean {
  const expr = withoutCasts(whole);
  const isOwn = (each: Expr | undefined): boolean =>
    each?.kind === 'column'
      ? each.name === name
      : each?.kind === 'call' && each.name === 'coalesce' && isOwn(each.args[0]);
  if (expr.kind === 'call')
    return ['greatest', 'least'].includes(expr.name) && expr.args.some((arg) => isStep(name, arg));
  return expr.kind === 'operator' && ['+', '-'].includes(expr.operator) && isOwn(expr.left) && namesTally(name);
}

function insert(query: Write, relation: Relation, outer: Frame): Change {
  const { columns = relation.columns.map(({ name }) => name), rows: source, excluded } = query.insert ?? {};
  const rows = source && rowsOf(source, outer);
  const filter = rows?.filter ?? NOTHING;
  const given = rows?.barrier ?? OPEN;
  if (given >= NEVER) return { frame: outer, barrier: NEVER, filter };
  const written = new Map((rows?.values ?? []).map((value, place) => [columns[place] ?? '', value]));
  for (const column of relation.columns) {
    const initial = !written.has(column.name) && column.default && namesOwner(column.name) && column.default.expr;
    if (initial) written.set(column.name, evaluate(initial, outer));
  }
  const barrier = Math.max(given, demandValues(relation, written, gated(outer, given, given === OPEN)));
  const isLacking =
    relation.origin === 'project' && relation.columns.some((column) => isRequired(column) && !written.has(column.name));
  // Postgres refuses the row before it looks for a conflict, unless a trigger fills it in.
  if (isLacking && !relation.triggers.some(({ timing, events }) => timing !== 'after' && events.includes('insert')))
    demand(outer, UNFOLLOWED);
  const fresh: Row = (name) =>
    name === undefined
      ? record(new Map(relation.columns.map((each) => [each.name, fresh(each.name)])))
      : (written.get(name) ?? (name === 'id' ? some('fresh', false) : PLAIN));
  const links = [...written].filter(([name]) => isLink(relation, name));
  const isOwn = links.some(([, value]) => isOnly(value, 'identity'));
  const chosen = links.filter(([, value]) => value.args.length > 0 && hasNature(value, 'plain'));
  // To add oneself to any group of one's choice is no row of one's own.
  const isJoining = namesMembership(relation.name) && chosen.length > 0;
  const choosing =
    chosen.length > 0 ? lowest(chosen.flatMap(([, { outcomes }]) => outcomes.filter((each) => !isNull(each)))) : OPEN;

  const isPayment = [...written].some(([name, { given }]) => namesMoney(name) && given.length > 0);
  const targeted = chosen.filter(
    ([name, { given }]) =>
      isJoining || (namesOwner(name) && (isPayment || (given.length > 0 && !namesAddressee(name)))),
  );
  const isNew =
    links.some(([, value]) => isOnly(value, 'fresh')) &&
    links.some(([name, value]) => name !== 'id' && isOnly(value, 'fresh'));
  const influence =
    (targeted.length > 0 && !isNew) || relation.schema.name === 'auth'
      ? 'chosen'
      : decidedBy(filter, ...written.values()).args.length > 0
        ? 'submission'
        : 'upkeep';
  const standing = isOwn && !isJoining ? CHECKED : influence === 'chosen' ? choosing : OPEN;
  const change = { frame: outer, barrier: Math.max(barrier, standing), filter };
  report(relation, 'insert', written, change, influence);
  if (!excluded || query.assignments.length === 0)
    return { frame: withRow(outer, query.target, fresh), barrier, filter };

  const old = storedRow(relation, outer);
  const frame = gated(withRow(withRow(outer, excluded, fresh), query.target, old), barrier);
  const allowed = query.where ? test(query.where, frame).yes : OPEN;
  const updates = assigned(query.assignments, frame);
  const kind = influenceOn(query.assignments, updates, influence === 'upkeep');
  report(
    relation,
    'update',
    updates,
    { ...change, barrier: Math.max(change.barrier, allowed) },
    kind === 'chosen' && influence === 'submission' && chosen.length === 0 ? 'submission' : kind,
  );
  const returned: Row = (name) => (name === undefined || isOwn ? fresh(name) : either(fresh(name), PLAIN));
  return { frame: withRow(outer, query.target, returned), barrier, filter };
}

/** A form may name the tenant that it is sent to, or whom it is about. */
function namesAddressee(column: string): boolean {
  return namesTenantColumn(column) || ['member', 'customer'].includes(referentOf(column) ?? '');
}

function isOnly({ outcomes }: Value, nature: 'identity' | 'fresh'): boolean {
  const least = lowest(outcomes.filter((each) => !isNull(each)));
  const easiest = outcomes.filter((each) => !isNull(each) && each.barrier === least);
  return easiest.length > 0 && easiest.every(({ kind }) => kind === nature);
}

/** Whether a column says whose a row is, or what it is part of. */
function isLink(relation: Relation, name: string): boolean {
  return (
    isBuiltIn(columnOf(relation, name)?.type, 'uuid') ||
    wordsOf(name).at(-1) === 'id' ||
    referencesOf(relation).some(({ from }) => from.name === name)
  );
}
