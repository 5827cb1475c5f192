// Runs routines and views in the abstract, as a caller with no standing who may pass any arguments.
import type { Clause, Column, Command, Relation, Role, Routine, View } from '../../catalog/model.js';
import { ownsObject } from '../../catalog/privileges.js';
import { PARTS } from '../access.js';
import { bodyOf } from '../bodies.js';
import { isBeyondLimit, noteLimit } from '../limits.js';
import type { Model } from '../model.js';
import { Caller } from './caller.js';
import { test } from './expressions.js';
import { type Effect, type Frame, Log, type Rows } from './frame.js';
import { type Truth, untrue } from './logic.js';
import { columnsIn, rowsOf } from './queries.js';
import { storedRow, withRow } from './sources.js';
import { type Result, Run } from './statements.js';
import { argument, type Barrier, keyOfOutcome, NEVER, NULL, OPEN, PLAIN, UNFOLLOWED, type Value } from './value.js';

/** Expressions for one question. Far more than any routine that a person can read. */
const BUDGET = 200_000;
/** Entering a view costs as much as this many expressions. */
const VIEW_COST = 20;
export const DEEPEST_VIEW = 100;

/** Which rows of a relation its policies let a role at. */
export interface Admission {
  /** What it takes to get at any. */
  readonly barrier: Barrier;
  readonly isTotal: boolean;
  /** The columns that decide, where anyone gets at some. */
  readonly columns: readonly Column[];
}

const TOTAL: Admission = { barrier: OPEN, isTotal: true, columns: [] };

/** SQL in one argument of a call. In JSON, it is under one key or under all. */
export interface Attack {
  readonly slot: number;
  readonly key?: string | undefined;
}

export class Trial {
  readonly caller: Caller;
  /** The keys that were read from a hostile JSON argument. */
  readonly keysRead = new Set<string>();
  private readonly results = new Map<string, Result | undefined>();
  private readonly admissions = new Map<string, Admission>();
  private readonly triggers = new Map<Routine, boolean>();
  private left = BUDGET;
  private views = 0;

  constructor(
    private readonly model: Model,
    role: Role,
    private readonly attack?: Attack,
  ) {
    this.caller = new Caller(role, model.catalog.platform);
  }

  get isAttack(): boolean {
    return this.attack !== undefined;
  }

  spend(): boolean {
    return --this.left >= 0;
  }

  /** Runs something inside a view, unless that is beyond a limit. Then so is whatever reads the view. */
  inside<T>(view: View, run: () => T): T | undefined {
    if (this.views >= DEEPEST_VIEW || isBeyondLimit(view)) this.left = -1;
    this.left -= VIEW_COST;
    if (this.left < 0) return undefined;
    this.views++;
    try {
      return run();
    } finally {
      this.views--;
    }
  }

  isHostileKey(key: string): boolean {
    this.keysRead.add(key);
    return (this.attack?.key ?? key) === key;
  }

  /** A client's call. Undefined if the routine cannot be followed. */
  call(routine: Routine): Result | undefined {
    this.left = BUDGET;
    const args = routine.parameters.map((parameter, slot) =>
      routine.inputs.includes(parameter)
        ? argument(parameter.name ?? `$${slot + 1}`, slot === this.attack?.slot ? 'hostile' : 'plain')
        : NULL,
    );
    const result = this.run(routine, args, this.caller.role, []);
    return this.left < 0 ? undefined : result;
  }

  /** A client's SELECT from a view. A materialized one was filled as its owner. */
  read(view: View): (Rows & { readonly effects: readonly Effect[] }) | undefined {
    this.left = BUDGET;
    const user = view.materialized ? view.owner : this.caller.role;
    const frame = { ...this.frame(user, []), reader: view.securityInvoker ? user : view.owner, at: view.at };
    const rows = view.query && rowsOf(view.query, frame);
    if (this.left < 0) noteLimit(view, 'too many views and calls lie below it');
    return rows && this.left >= 0 ? { ...rows, effects: frame.log.effects } : undefined;
  }

  run(routine: Routine, args: readonly Value[], user: Role, calls: readonly Routine[]): Result | undefined {
    const runner = routine.securityDefiner ? routine.owner : user;
    const key = `${routine.id} ${runner.id} ${args.map(keyOfValue).join(' ')}`;
    if (this.results.has(key)) return this.results.get(key);
    const flow = routine.origin === 'project' && !routine.settings.has('role') ? bodyOf(routine)?.flow : undefined;
    const result = flow && new Run(routine, flow, this.frame(runner, [...calls, routine])).result(args);
    if (this.left < 0) return undefined;
    this.results.set(key, result);
    return result;
  }

  mayUse(role: Role, command: Command, relation: Relation): boolean {
    // The platform's grants to its own roles are not modelled.
    const isAdministrator = role.bypassRls && role.origin === 'platform';
    return (
      isAdministrator ||
      relation.origin === 'assumed' ||
      ownsObject(role, relation) ||
      this.model.access.holds(role, command, relation)
    );
  }

  admission(role: Role, command: Command, relation: Relation): Admission {
    const { access } = this.model;
    if (relation.kind !== 'table' || !access.isFiltered(role, relation)) return TOTAL;
    const key = `${role.id} ${command} ${relation.id}`;
    const known = this.admissions.get(key);
    if (known) return known;
    // Policies may lead back to their own table.
    this.admissions.set(key, { barrier: UNFOLLOWED, isTotal: false, columns: [] });
    const [part = 'using'] = PARTS[command];
    const tested = access
      .clausesFor(relation, role, command, part)
      .map(({ policy, clause }) => ({ policy, clause, ...this.judge(clause, role) }));
    const [permissive = [], restrictive = []] = [true, false].map((kind) =>
      tested.filter(({ policy }) => policy.permissive === kind),
    );
    const admission = {
      barrier: Math.max(Math.min(NEVER, ...permissive.map(({ yes }) => yes)), ...restrictive.map(({ yes }) => yes)),
      isTotal: permissive.some(isSure) && restrictive.every(isSure),
      columns: tested
        .filter(({ yes }) => yes <= UNFOLLOWED)
        .flatMap(({ clause }) => columnsIn(clause.expr))
        .filter((column) => column.relation === relation),
    };
    this.admissions.set(key, admission);
    return admission;
  }

  /** A policy's clause on any row, or on any with these values. */
  judge({ expr, row: source }: Clause, role: Role, fixed: ReadonlyMap<string, Value> = new Map()): Truth {
    const left = this.left;
    this.left = BUDGET;
    const frame = this.frame(role, []);
    const row = storedRow(source.relation, frame);
    const truth = test(
      expr,
      withRow(frame, source, (name) => fixed.get(name ?? '') ?? row(name)),
    );
    this.left = left;
    return truth;
  }

  /** A trigger that refuses some callers may refuse this write. */
  triggerBarrier({ triggers }: Relation, command: Command): Barrier {
    const isGuard = (routine: Routine) => {
      if (!this.triggers.has(routine)) {
        this.triggers.set(routine, false);
        const result = this.run(
          routine,
          routine.parameters.map(() => PLAIN),
          routine.owner,
          [],
        );
        this.triggers.set(routine, result !== undefined && result.isGuarded && result.raising < NEVER);
      }
      return this.triggers.get(routine);
    };
    return triggers.some(
      ({ enabled, events, routine }) => enabled && events.includes(command) && routine && isGuard(routine),
    )
      ? UNFOLLOWED
      : OPEN;
  }

  private frame(user: Role, calls: readonly Routine[]): Frame {
    const nothing = { variables: new Map(), rows: new Map(), commonTables: new Map(), at: undefined };
    return {
      ...nothing,
      trial: this,
      log: new Log(),
      reader: user,
      user,
      calls,
      gate: OPEN,
      isSure: true,
      group: OPEN,
    };
  }
}

export function isSure(truth: Truth): boolean {
  return truth.yes === OPEN && untrue(truth) >= NEVER;
}

const trials = new WeakMap<Model, Map<Role, Trial>>();

export function trialOf(model: Model, role: Role): Trial {
  const byRole = trials.get(model) ?? new Map<Role, Trial>();
  const trial = byRole.get(role) ?? new Trial(model, role);
  trials.set(model, byRole.set(role, trial));
  return trial;
}

function keyOfValue({ outcomes, data, args, given, sensesCaller }: Value): string {
  const ways = outcomes.map((outcome) => `${keyOfOutcome(outcome)}:${outcome.barrier}`);
  return JSON.stringify([
    ways,
    data.map(({ column, name, barrier }) => [column?.id ?? name, barrier]),
    args,
    given,
    sensesCaller,
  ]);
}
