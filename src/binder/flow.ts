import type { Expr, Query } from '../catalog/expression.js';
import type { Action, Feed, Flow } from '../catalog/flow.js';
import type { Lookup, Name } from '../catalog/lookup.js';
import type { Routine } from '../catalog/model.js';
import type { Span } from '../source/source-file.js';
import type { Fragment } from '../sql/fragment.js';
import { all, as, relationName } from '../sql/nodes.js';
import { expressionOf, statementOf } from '../sql/plpgsql/pieces.js';
import type { Block, Loop, Program, RowSource, Step } from '../sql/plpgsql/program.js';
import type { Statement } from '../sql/script.js';
import { ClashFinder } from './clashes.js';
import { type Context, unplaced } from './context.js';
import { bindExpr } from './expression.js';
import { valueOfQuery } from './program.js';
import { bindQuery } from './query.js';
import { VariableScope } from './variables.js';

const NO_VARIABLES = { foundSlot: -1, typedSlots: new Set<number>() };
const UNKNOWN: Feed = { kind: 'unknown', at: undefined };
export const UNREADABLE_FLOW: Flow = { ...NO_VARIABLES, actions: [run(UNKNOWN), { kind: 'emit', feed: UNKNOWN }] };

const HARMLESS_COMMANDS = ['VariableSetStmt', 'LockStmt', 'NotifyStmt', 'ConstraintsSetStmt'];
/** Their relations exist, though the catalog does not list them. */
const UNLISTED_SCHEMAS = ['pg_catalog', 'information_schema', 'vault'];
const EXTENSION_FUNCTIONS = {
  pgcrypto: /^(gen_random_bytes|gen_salt|crypt|digest|hmac|pgp_\w+)$/,
  'uuid-ossp': /^uuid_generate_/,
};
const NOT_TEXT = /^(uuid|bool|(small|big)?int|numeric|decimal|real|double|float|date|time|reg[a-z]+$|oid$)/i;

function run(feed: Feed): Action {
  return { kind: 'run', feed, into: [], strict: false };
}

/** The flow of an SQL function: its last statement gives the result. */
export function flowOfStatements(statements: readonly Statement[], routine: Routine, outer: Context): Flow {
  const context = { ...outer, variables: new VariableScope(routine, undefined) };
  const actions = statements.map((statement, place): Action => {
    const feed = feedOf(statement, context);
    return place === statements.length - 1 ? { kind: 'emit', feed } : run(feed);
  });
  return { ...NO_VARIABLES, actions };
}

export function flowOfProgram(program: Program, routine: Routine, context: Context): Flow {
  return new FlowBinder(program, routine, context).bind();
}

function queryOf(expr: Expr): Query {
  const ending = { ctes: [], orderBy: [], limit: undefined, offset: undefined };
  return { kind: 'values', rows: [[expr]], outputs: [{ name: 'column1', expr }], outputsKnown: true, ...ending };
}

function feedOfValue(expr: Expr, at: Span): Feed {
  return { kind: 'query', query: queryOf(expr), mayFail: false, at };
}

/** Fixing a function's search_path often loses it the schema that the extensions are in. */
function isOffPath({ schema, name }: Name, { catalog, path }: Lookup): boolean {
  const [extension = ''] = Object.entries(EXTENSION_FUNCTIONS).find(([, names]) => names.test(name)) ?? [];
  const home = catalog.extensions.get(extension)?.schema;
  return schema === undefined && home !== undefined && !path.includes(home);
}

function feedOf({ node, sql, at }: Statement, outer: Context): Feed {
  const seen = { isMissing: false };
  const clashes = outer.variables?.yieldToColumns === false ? new ClashFinder(outer.variables) : undefined;
  const context: Context = {
    ...outer,
    excerpt: sql,
    variables: clashes ?? outer.variables,
    missingColumn: () => void (seen.isMissing = true),
    missingRoutine: (name) => void (seen.isMissing ||= isOffPath(name, outer.lookup)),
    missingRelation({ schema, name }: Name) {
      seen.isMissing ||= schema === undefined ? !name.startsWith('pg_') : !UNLISTED_SCHEMAS.includes(schema);
      return undefined;
    },
  };
  const call = as('CallStmt', node)?.funccall;
  const value = call ? { FuncCall: call } : as('ReturnStmt', node)?.returnval;
  const query = value ? queryOf(bindExpr(value, context)) : bindQuery(node, context);
  const locksGroups =
    query?.kind === 'select' && query.isGrouped && as('SelectStmt', node)?.lockingClause !== undefined;
  if (query)
    return {
      kind: 'query',
      query,
      mayFail: seen.isMissing || locksGroups || (clashes?.hasClash(query, node) ?? false),
      at,
    };
  if ('TruncateStmt' in node) {
    const relations = all('RangeVar', node.TruncateStmt.relations).map((each) =>
      outer.lookup.relation(relationName(each)),
    );
    if (relations.every((relation) => relation !== undefined)) return { kind: 'truncate', relations, at };
  }
  return { kind: 'utility', changesData: !HARMLESS_COMMANDS.some((tag) => tag in node), at };
}

class FlowBinder {
  private readonly variables: VariableScope;
  private readonly cursors = new Map<number, Feed>();

  constructor(
    private readonly program: Program,
    private readonly routine: Routine,
    private readonly context: Context,
  ) {
    this.variables = new VariableScope(routine, program);
  }

  bind(): Flow {
    const { body, foundSlot, variables } = this.program;
    const actions = this.actions(body);
    const typedSlots = new Set(variables.flatMap((each, slot) => (NOT_TEXT.test(each?.type ?? '') ? [slot] : [])));
    return { actions, foundSlot, typedSlots };
  }

  private actions(steps: readonly Step[]): Action[] {
    return steps.flatMap((step) => this.action(step));
  }

  private action(step: Step): Action | Action[] {
    switch (step.kind) {
      case 'block':
        return this.variables.within(step.declares, step.label, () => this.block(step));
      case 'if': {
        const branches = step.branches.map(({ condition, body }) => ({
          condition: this.value(condition),
          body: this.actions(body),
        }));
        return { kind: 'if', branches, otherwise: this.actions(step.otherwise) };
      }
      case 'loop':
        return this.loop(step);
      case 'assign':
        return { kind: 'assign', into: step.target, value: this.value(step.value), isPartial: !!step.index };
      case 'sql':
        return { kind: 'run', feed: this.feed(step.from), into: step.into, strict: step.strict };
      case 'raise':
        return step.isError ? { kind: 'raise' } : [];
      case 'return':
        return { kind: 'return', value: this.returned(step) };
      case 'return-next': {
        const value = this.returned(step);
        return { kind: 'emit', feed: value && feedOfValue(value, value.excerpt.span) };
      }
      case 'return-query':
        return { kind: 'emit', feed: this.feed(step.from) };
      case 'open': {
        const feed = this.feed(step.from);
        this.cursors.set(step.slot, feed);
        // The cursor stands for its rows, in case it is returned.
        return { kind: 'run', feed, into: [{ slot: step.slot }], strict: false };
      }
      case 'fetch':
        return { kind: 'run', feed: this.cursors.get(step.slot) ?? UNKNOWN, into: step.into, strict: false };
      case 'forget':
        return step.targets.map((into) => ({ kind: 'assign', into, value: undefined, isPartial: false }));
      default:
        return this.leaveIf(step.condition && this.value(step.condition));
    }
  }

  private leaveIf(condition: Expr | undefined): Action {
    const leave: Action = { kind: 'leave' };
    return condition ? { kind: 'if', branches: [{ condition, body: [leave] }], otherwise: [] } : leave;
  }

  private block({ declares, body, handlers }: Block): Action[] {
    const initials = declares.map((slot): Action => {
      const initial = this.program.variables[slot]?.initial;
      const value: Expr = initial ? this.value(initial) : { kind: 'constant', ...unplaced(this.context), value: null };
      return { kind: 'assign', into: { slot }, value, isPartial: false };
    });
    const actions = this.actions(body);
    if (handlers.length === 0) return [...initials, ...actions];
    const caught = handlers.map((handler) => ({ conditions: handler.conditions, body: this.actions(handler.body) }));
    return [...initials, { kind: 'try', body: actions, handlers: caught }];
  }

  private loop({ over, into, body }: Loop): Action {
    if (over.kind === 'while' && over.condition) {
      const branches = [{ condition: this.value(over.condition), body: this.actions(body) }];
      return { kind: 'loop', over: undefined, into, body: [{ kind: 'if', branches, otherwise: [{ kind: 'leave' }] }] };
    }
    const feed: Feed | undefined =
      over.kind === 'array'
        ? { kind: 'members', array: this.value(over.array) }
        : over.kind === 'while' || over.kind === 'range'
          ? undefined
          : this.feed(over);
    return { kind: 'loop', over: feed, into, body: this.actions(body) };
  }

  private returned({ value, slot }: { value: Fragment | undefined; slot: number | undefined }): Expr | undefined {
    if (value) return this.value(value);
    const hasOutputs = this.routine.parameters.some(({ mode }) => mode !== 'in' && mode !== 'variadic');
    return hasOutputs || slot === undefined || slot < 0 ? undefined : this.variables.read(slot, unplaced(this.context));
  }

  private value(piece: Fragment): Expr {
    const statement = expressionOf(piece);
    const feed = statement && feedOf(statement, { ...this.context, variables: this.variables });
    return feed?.kind === 'query' && statement && !feed.mayFail
      ? valueOfQuery(feed.query, { excerpt: statement.sql })
      : { kind: 'opaque', ...unplaced(this.context), args: [] };
  }

  private feed(from: RowSource): Feed {
    if (from.kind === 'dynamic') return { kind: 'dynamic', text: this.value(from.query), at: from.query.span };
    const piece = from.kind === 'cursor' ? this.program.variables[from.slot]?.cursor?.query : from.query;
    const statement = piece && statementOf(piece);
    return statement ? feedOf(statement, { ...this.context, variables: this.variables }) : UNKNOWN;
  }
}
