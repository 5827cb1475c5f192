// The combined effect of a table's policies and grants on one caller.
import { PUBLIC } from '../../catalog/catalog.js';
import { type Clause, type Command, COMMANDS, type Policy, type Role, type Table } from '../../catalog/model.js';
import type { AppliedClause } from '../access.js';
import { type Caller, callerOf } from './callers.js';
import type { Model } from '../model.js';
import { meaningOf } from '../predicate/meaning.js';
import type { RowVariable } from '../predicate/model.js';
import type { Path } from '../predicate/paths.js';
import { lacksToEvaluate } from '../grants/policy-needs.js';
import { type Demands, demandsOf, type Sight } from './ways.js';

export type Part = 'using' | 'check';

/** One path through a permissive policy, with what the restrictive ones add to it. */
export interface Way extends Demands, AppliedClause {
  readonly path: Path;
  readonly caller: Caller;
  readonly command: Command;
  readonly part: Part;
}

/** Restrictive policies multiply ways. Beyond this many, the rest stand as one that is unknown. */
const MOST_COMBINATIONS = 16;
/** Ways are compared with each other, so a command has about this many at most. */
const MOST_WAYS = 400;
const NO_DEMANDS: Demands = { ties: [], gates: [], filters: [], isUnknown: false, sessionTests: [] };
const UNKNOWN_PATH = { ...NO_DEMANDS, isUnknown: true, path: { rows: [], atoms: [] } };

export class Rights {
  /** Those without a session come first. */
  readonly callers: readonly Caller[];
  /** Those, and the roles that a server connects as, before it has said who is calling. */
  readonly sessionless: readonly Caller[];
  private readonly demands = new Map<Caller, Map<Clause, (Demands & { path: Path })[]>>();
  private readonly ways = new Map<Caller, Map<string, Way[]>>();

  constructor(private readonly model: Model) {
    this.callers = model.access.apiRoles
      .map((role) => callerOf(role, model.catalog.platform))
      .sort((a, b) => Number(a.isSignedIn) - Number(b.isSignedIn));
    const anonymous = this.callers.filter(({ isSignedIn }) => !isSignedIn);
    this.sessionless =
      anonymous.length > 0 || model.catalog.platform === 'supabase'
        ? anonymous
        : this.callers.map((caller) => ({ ...caller, isSignedIn: false }));
  }

  /** The tables whose policies are in force, the platform's among them. */
  get guardedTables(): Table[] {
    return this.model.catalog
      .tables()
      .filter(({ rls, origin, rlsAt, policies }) => policies.length > 0 && (rls || (origin === 'assumed' && !rlsAt)));
  }

  /** The ways in which existing rows (`using`) or new ones (`check`) pass for a command. Grants are not considered. */
  waysOf(table: Table, caller: Caller, command: Command, part: Part = command === 'insert' ? 'check' : 'using'): Way[] {
    const known = cacheOf(this.ways, caller);
    const key = `${table.id} ${command} ${part}`;
    const cached = known.get(key);
    if (cached) return cached;
    const applied = this.model.access.clausesFor(table, caller.role, command, part);
    const permissive = applied.filter(({ policy }) => policy.permissive);
    // Policies that read each other see this while they are being worked out.
    const asWay = (demands: Demands & { path: Path }, each: AppliedClause): Way => ({
      ...demands,
      ...each,
      caller,
      command,
      part,
    });
    known.set(
      key,
      permissive.map((each) => asWay(UNKNOWN_PATH, each)),
    );
    const limits = applied
      .filter(({ policy }) => !policy.permissive)
      .map(({ clause }): Demands[] => this.demandsOf(clause, caller))
      .reduce((all, more) => fewest(all.flatMap((a) => more.map((b) => both(a, b)))), [NO_DEMANDS]);
    const share = Math.max(MOST_COMBINATIONS, MOST_WAYS / permissive.length);
    const ways = permissive.flatMap((each) => {
      const all = this.demandsOf(each.clause, caller).flatMap((own) =>
        limits.map((limit) => ({ ...both(own, limit), sessionTests: own.sessionTests, path: own.path })),
      );
      const kept = all.length > share ? [...leastDemanding(all, share), UNKNOWN_PATH] : all;
      return kept.map((demands) => asWay(demands, each));
    });
    known.set(key, ways);
    return ways;
  }

  /** Each way through a policy that a client can take, for every command that it covers. */
  waysThrough(policy: Policy, callers = this.callers): Way[] {
    const { table } = policy;
    const commands = policy.command === 'all' ? COMMANDS : [policy.command];
    return callers.flatMap((caller) =>
      commands.flatMap((command) =>
        this.maySend(caller.role, command, table)
          ? this.waysOf(table, caller, command).filter((way) => way.policy === policy)
          : [],
      ),
    );
  }

  /** Whether policies decide on a command, because grants let it through or may be made elsewhere. */
  maySend(role: Role, command: Command, table: Table): boolean {
    const { access, catalog } = this.model;
    if (!access.isSubjectToRls(role, table)) return false;
    const isGrantedElsewhere =
      catalog.platform === 'postgres' &&
      table.acl.revokes.length === 0 &&
      [table, ...table.columns].every(({ acl }) => acl.grants.every(({ grantee }) => grantee === table.owner));
    return isGrantedElsewhere || (access.canUse(role, table.schema) && access.holds(role, command, table));
  }

  /** What stands between a client and a way that the policies leave open. Such a finding is no error. */
  obstacleTo({ policy: { table }, caller, command, part, sessionTests }: Way): string | undefined {
    const { role, isSignedIn } = caller;
    const { access, recursions } = this.model;
    if (!table.rls) return 'The history does not show whether RLS is on.';
    if (!access.canUse(role, table.schema) || !access.holds(role, command, table))
      return 'It takes a grant that the history does not make.';
    if (table.origin !== 'platform' && !access.isExposed(table.schema))
      return `The API does not expose ${table.schema.name}, as far as is known.`;
    if (isSignedIn && sessionTests.some(({ kind }) => kind === 'is-null'))
      return 'It takes a session that lacks what the policy compares.';
    const fails = recursions.some(({ breaks }) =>
      breaks.some((each) => each.table === table && each.role === role && each.command === command),
    );
    if (fails) return 'For now the statement fails with recursion; mending only that would open it.';
    const checks = command === 'update' && part === 'using' ? this.waysOf(table, caller, command, 'check') : undefined;
    if (checks?.every(({ gates }) => gates.length > 0)) return 'Only the check of the new row stops them.';
    const [lack] = table.policies
      .filter((policy) => [command, 'all'].includes(policy.command) && access.appliesTo(policy, role))
      .flatMap((policy) => (role === PUBLIC ? [] : lacksToEvaluate(policy, { role, command }, this.model)));
    return (
      lack &&
      `For now the statement fails, since ${role.name} may not use ${'schema' in lack.object ? `${lack.object.schema.name}.` : ''}${lack.object.name}; mending only that would open it.`
    );
  }

  private demandsOf(clause: Clause, caller: Caller): (Demands & { path: Path })[] {
    const known = cacheOf(this.demands, caller);
    const cached = known.get(clause);
    if (cached) return cached;
    const { paths, row } = meaningOf(clause);
    const sightOf: Sight = (each) => this.sightOf(each, caller);
    const found = paths.flatMap((path) => {
      const demands = demandsOf(path, row, caller, sightOf);
      return demands ? [{ ...demands, path }] : [];
    });
    known.set(clause, found);
    return found;
  }

  private sightOf({ relation, reader }: RowVariable, caller: Caller): ReturnType<Sight> {
    const { access } = this.model;
    if (relation.kind !== 'table') return 'all';
    if (relation.origin === 'assumed' || relation.doubts.length > 0) return reader ? 'all' : 'some';
    if (!access.isFiltered(reader ?? caller.role, relation)) return 'all';
    if (reader) return access.clausesFor(relation, reader, 'select', 'using').length > 0 ? 'some' : 'none';
    const ways = this.waysOf(relation, caller, 'select');
    if (ways.length === 0) return caller.role === PUBLIC && relation.policies.length > 0 ? 'some' : 'none';
    if (ways.some(admitsAllRows)) return 'all';
    return ways.some((way) => way.isUnknown || admitsStrangers(way)) ? 'some' : 'own';
  }
}

/** Whether it asks nothing of the caller that a stranger lacks. It may still admit only some rows. */
export function admitsStrangers({ ties, gates, isUnknown }: Demands): boolean {
  return ties.length === 0 && gates.length === 0 && !isUnknown;
}

export function admitsAllRows(demands: Demands): boolean {
  return admitsStrangers(demands) && demands.filters.length === 0;
}

function both(a: Demands, b: Demands): Demands {
  return {
    ties: [...a.ties, ...b.ties],
    gates: [...a.gates, ...b.gates],
    filters: [...a.filters, ...b.filters],
    isUnknown: a.isUnknown || b.isUnknown,
    sessionTests: [],
  };
}

function leastDemanding<T extends Demands>(all: readonly T[], count: number): T[] {
  const weightOf = ({ ties, gates, isUnknown }: Demands) => ties.length + gates.length + Number(isUnknown);
  return all.toSorted((a, b) => weightOf(a) - weightOf(b) || a.filters.length - b.filters.length).slice(0, count);
}

function fewest(all: readonly Demands[]): Demands[] {
  if (all.some(admitsAllRows)) return [NO_DEMANDS];
  return all.length > MOST_COMBINATIONS
    ? [...all.slice(0, MOST_COMBINATIONS), { ...NO_DEMANDS, isUnknown: true }]
    : [...all];
}

function cacheOf<K, V>(caches: Map<Caller, Map<K, V>>, caller: Caller): Map<K, V> {
  const cache = caches.get(caller) ?? new Map<K, V>();
  caches.set(caller, cache);
  return cache;
}

const known = new WeakMap<Model, Rights>();

export function rightsOf(model: Model): Rights {
  const rights = known.get(model) ?? new Rights(model);
  known.set(model, rights);
  return rights;
}
