import { bodyOf } from '../../src/analysis/bodies.js';
import { mentions, wordsOfBody } from '../../src/analysis/body-words.js';
import { exprsOf, ownPolicies } from '../../src/analysis/grants/policy-uses.js';
import type { Model } from '../../src/analysis/model.js';
import { type PathDoubt, SearchPaths } from '../../src/analysis/search-paths.js';
import type { Routine } from '../../src/catalog/model.js';
import { someExpr } from '../../src/catalog/walk.js';
import { setPathTo } from '../fixes.js';
import { exactSignature } from '../reprinting.js';
import type { Fix, Obstacle } from '../rule.js';
import { listOf, nameOf } from '../wording.js';

const PATH_WORDS = ['search_path', 'current_schema', 'current_schemas'];

const analyses = new WeakMap<Model, SearchPaths>();

/** Gives a routine the search_path under which it finds what it finds today. */
export function pinPath(routine: Routine, model: Model): Fix | Obstacle {
  const paths = analyses.get(model) ?? new SearchPaths(model.catalog);
  analyses.set(model, paths);
  const heirs = paths.heirsOf(routine);
  if (
    routine.form === 'procedure' &&
    heirs.some((each) => each.form === 'procedure' && wordsOfBody(each).endsTransaction)
  )
    return { obstacle: 'It ends transactions, which a procedure with a SET clause may not.' };
  const setter = heirs.find((each) => PATH_WORDS.some((word) => mentions(each, word)));
  if (setter)
    return {
      obstacle: `${setter === routine ? 'It' : `${nameOf(setter)}(), which it may run,`} reads or sets its caller's search_path.`,
    };
  if (routine.inputs.some(({ type }) => type.name === 'unknown'))
    return { obstacle: 'The history does not show the type of one of its arguments.' };
  const { schemas, doubt } = paths.neededBy(routine);
  if (doubt?.kind === 'ambiguous' || doubt?.kind === 'temporary') return { obstacle: describe(doubt) };
  const isInlined = mayBeInlined(routine);
  return {
    sql: `alter ${routine.form} ${exactSignature(routine)} ${setPathTo(schemas)};`,
    risk: doubt ? describe(doubt) : isInlined ? riskToIndexes(routine, model) : undefined,
    remark: isInlined ? 'Postgres will no longer inline it into the queries that call it.' : undefined,
  };
}

function describe(doubt: PathDoubt): string {
  switch (doubt.kind) {
    case 'ambiguous':
      return `${doubt.name} is in ${listOf(doubt.schemas.map(({ name }) => name))}, and its callers may differ in which they mean.`;
    case 'temporary':
      return `${doubt.name} may mean a temporary table or a lasting one.`;
    case 'missing':
      return `It uses ${doubt.name}, which the history does not create. That must be on this path.`;
    default:
      return 'It runs dynamic SQL, which will find unqualified names on this path only.';
  }
}

function mayBeInlined(routine: Routine): boolean {
  const { language, form, securityDefiner, settings, returnsSet, volatility, strict } = routine;
  if (language !== 'sql' || form !== 'function' || securityDefiner || settings.size > 0) return false;
  const [only, ...others] = bodyOf(routine)?.evaluates ?? [];
  if (!only || others.length > 0) return false;
  if (returnsSet) return volatility !== 'volatile' && !strict;
  const query = only.kind === 'subquery' ? only.query : undefined;
  if (query && (query.kind !== 'select' || query.from.length > 0 || query.where)) return false;
  return !someExpr(only, (expr) => expr !== only && expr.kind === 'subquery');
}

/** Inlining is what lets the planner match the inside of a call with an index. */
function riskToIndexes(routine: Routine, model: Model): string | undefined {
  const index = model.catalog
    .relations()
    .flatMap(({ indexes }) => indexes)
    .find(({ needs }) => needs.includes(routine));
  if (index) return `Queries that spell out its body may no longer use the index ${index.name}.`;
  const policy = ownPolicies(model).find(
    (each) =>
      each.using?.needs.includes(routine) &&
      exprsOf(each).some(
        (expr) =>
          expr.kind === 'call' && expr.routines.includes(routine) && someExpr(expr, ({ kind }) => kind === 'column'),
      ),
  );
  return policy && `The policy "${policy.name}" passes it a column, and may no longer use an index on that.`;
}
