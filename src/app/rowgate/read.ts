// Finds the stores, and then every query that runs on one of their handles.
import type { CallExpression } from 'oxc-parser';
import type { AppProject } from '../project.js';
import { mentionsRowGate } from '../sources.js';
import { inside, type Site, siteOf } from '../trace/tracer.js';
import { bare, type FunctionNode, nameOf, textOf, type Tree } from '../tree.js';
import { type Builder, Builders, GATED, isBuilder, type Pending, type Step } from './builders.js';
import { type Call, findCallers, reachedBy } from './callers.js';
import { sourceOfContext } from './contexts.js';
import { type RawSql, restricts, type RowGate, type Store, type TableUse, type WeakContext } from './model.js';
import { readSql, sqlTextOf } from './raw-sql.js';
import { Stores } from './stores.js';
import { filteredBy, policyFor, reachesTables, tableUsesOf } from './table-uses.js';

const MAY_QUERY =
  /\b(?:selectFrom|insertInto|updateTable|deleteFrom|mergeInto|replaceInto|executeQuery|clearWhere|(?:un)?gated)\b|['"]kysely['"]/;
const MAY_MAKE_STORE = /^(withRowgate|gated|ungated|gate|with|without|system|none)$/;
const TAKES_FRAGMENT = /^(where|having|select|orderBy|union|unionAll|set|values)$/;
const BACKGROUND =
  /(^|\/)(scripts?|seeds?|seeders?|migrations?|migrate|jobs?|crons?|workers?|bin|cli|tools|backfills?)[/.-]|[.-](seed|job|cron|worker|script)\.\w+$/i;
/** A handle is followed through this many functions that pass it on. */
const FARTHEST_CALLER = 3;
const MOST_CALLERS = 20;

export function readRowGate(project: AppProject): RowGate {
  const setups = project.pathsWhere(mentionsRowGate);
  const reader = new Reader(project);
  if (setups.length > 0) {
    const paths = new Set([...setups, ...project.pathsWhere((text) => MAY_QUERY.test(text))]);
    const trees = project.treesOf([...paths]);
    for (const tree of trees) reader.readStores(tree);
    for (const tree of reader.stores.all.length > 0 ? trees : []) reader.readQueries(tree);
  }
  const { stores, uses, rawSql, contexts } = reader;
  const isCamelCased = setups.length > 0 && project.pathsWhere((text) => text.includes('CamelCasePlugin')).length > 0;
  return { stores: stores.all, uses, rawSql, contexts, isCamelCased };
}

type Calls = ReadonlyMap<FunctionNode, Call>;

class Reader {
  readonly stores: Stores;
  readonly uses: TableUse[] = [];
  readonly rawSql: RawSql[] = [];
  readonly contexts: WeakContext[] = [];
  private readonly builders: Builders;
  private readonly guessing: Builders;
  private readonly provided = new Map<string, Store>();
  private readonly callers = new Map<FunctionNode, Call[]>();

  constructor(private readonly project: AppProject) {
    this.stores = new Stores(project.tracer);
    this.builders = new Builders(project.tracer, this.stores);
    this.guessing = new Builders(project.tracer, this.stores, this.provided);
  }

  readStores(tree: Tree): void {
    const { tracer } = this.project;
    const isSetup = mentionsRowGate(tree.module.file.text);
    for (const call of tree.calls) {
      const [callee, site] = [bare(call.callee), siteOf(call, tree)];
      const method = nameOf(callee) ?? '';
      const mayMake = MAY_MAKE_STORE.test(method);
      if (method === 'withRowgate' || (isSetup && callee.type === 'Identifier')) this.stores.of(tracer.trace(site));
      const store =
        mayMake && callee.type === 'MemberExpression' && this.stores.of(tracer.trace(siteOf(callee.object, tree)));
      if (!store || !GATED.test(method) || this.isBackground(site)) continue;
      const name = providedName(call, tree);
      if (name !== undefined) this.provided.set(name, store);
      const source = sourceOfContext(tracer.argument(site, 0), tracer);
      if (source) this.contexts.push({ store, source, at: tree.atCall(call) });
    }
  }

  readQueries(tree: Tree): void {
    const hasSql = /\bsql\b/.test(tree.module.file.text);
    for (const call of tree.calls) {
      const method = nameOf(call.callee) ?? '';
      const isRaw = method === 'executeQuery' || (method === 'execute' && call.arguments.length > 0);
      if (reachesTables(method) || isRaw || (hasSql && TAKES_FRAGMENT.test(method)))
        this.follow(siteOf(call, tree), new Map());
    }
  }

  private follow(query: Site<CallExpression>, calls: Calls, builders = this.builders): void {
    const site = reachedBy(query, calls);
    const { step, on } = builders.receiverOf(site) ?? {};
    const handle = step?.method === 'execute' ? builders.of(this.project.tracer.argument(site, 0)) : on;
    if (!step || !handle) return;
    if (isBuilder(handle)) {
      this.record(
        step,
        handle,
        [query, ...calls.values()].some((each) => this.isBackground(each)),
      );
      return;
    }
    if (builders === this.guessing || calls.size >= FARTHEST_CALLER || calls.has(handle.needs.node)) return;
    const callers = this.callersOf(handle);
    for (const call of callers) this.follow(query, new Map([...calls, [handle.needs.node, call]]));
    // A framework calls it.
    if (callers.length === 0) this.follow(query, calls, this.guessing);
  }

  private record(step: Step, builder: Builder, isBackground: boolean): void {
    const { tracer } = this.project;
    const { method, site } = step;
    const { store, gate, ungatedAt } = builder;
    if (reachesTables(method))
      this.uses.push(...tableUsesOf(step, builder, tracer).map((use) => ({ ...use, isBackground })));
    const callee = bare(site.node.callee);
    const isStatement = method.startsWith('execute');
    const texts = method === 'execute' && callee.type === 'MemberExpression' ? [callee.object] : site.node.arguments;
    for (const node of isStatement || TAKES_FRAGMENT.test(method) ? texts : []) {
      const value = tracer.trace(inside(site, node));
      // What a gated builder compiled has its filters in it.
      const isOpaque = method === 'executeQuery' && !isBuilder(this.builders.of(value));
      const sql = sqlTextOf(value, tracer) ?? (isOpaque ? { text: '', isDynamic: true } : undefined);
      if (!sql) continue;
      const form = isStatement ? 'statement' : method === 'where' && texts.length === 1 ? 'condition' : 'expression';
      const read = readSql(sql.text, store);
      const mayEscape = form === 'condition' && (read.hasBareOr || sql.isDynamic);
      const escaped = (mayEscape ? filteredBy(builder, tracer) : []).flatMap(({ table, slot }) => {
        const policy = policyFor(table, store);
        return policy && restricts(policy, [slot]) ? [policy] : [];
      });
      const policies = [...new Set([...escaped, ...read.policies.filter((each) => restricts(each))])];
      const at = method === 'execute' ? site.tree.at(site.node) : step.at;
      const hasBareOr = read.hasBareOr && escaped.length > 0;
      if (policies.length > 0 || (isStatement && sql.isDynamic))
        this.rawSql.push({
          store,
          gate,
          ungatedAt,
          isBackground,
          form,
          policies,
          hasBareOr,
          isDynamic: sql.isDynamic,
          at,
        });
    }
  }

  private callersOf({ needs }: Pending): Call[] {
    const found = this.callers.get(needs.node) ?? findCallers(needs, this.project).slice(0, MOST_CALLERS);
    this.callers.set(needs.node, found);
    return found;
  }

  private isBackground({ node, tree }: Site): boolean {
    const isAround = (handler: Site) =>
      handler.tree === tree && handler.node.start <= node.start && node.end <= handler.node.end;
    return (
      BACKGROUND.test(
        this.project.roles.placeOf(tree.module.path).replace(/(^|\/)(routes|api|app|pages|controllers)\/.*/, ''),
      ) || this.stores.handlers.some(isAround)
    );
  }
}

/** `db`, for a handle in `req.db = …`, `{ db: … }` or `c.set('db', …)`. */
function providedName(handle: CallExpression, tree: Tree): string | undefined {
  const user = tree.userOf(handle);
  if (user?.type === 'AssignmentExpression')
    return user.left.type === 'MemberExpression' ? nameOf(user.left) : undefined;
  if (user?.type === 'CallExpression') return nameOf(user.callee) === 'set' ? textOf(user.arguments[0]) : undefined;
  return user?.type === 'Property' ? nameOf(user) : undefined;
}
