import { intrusionBy } from '../../src/analysis/claims.js';
import { escalationsOf } from '../../src/analysis/isolation/escalations.js';
import { isWideOpen } from '../../src/analysis/rights/filters.js';
import { audienceOf, isForm } from '../../src/analysis/intent.js';
import type { Model } from '../../src/analysis/model.js';
import { admitsAllRows, rightsOf, type Way } from '../../src/analysis/rights/rights.js';
import { isOwnKey, type Scope, scopesOf } from '../../src/analysis/tenancy/scopes.js';
import type { Expr } from '../../src/catalog/expression.js';
import type { Clause, Policy } from '../../src/catalog/model.js';
import { conjunctsOf, spanOf } from '../../src/catalog/walk.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { alterPolicy, printPlainly } from '../fixes.js';
import type { Problem, Rule } from '../rule.js';
import { onTable, scopePolicy } from './scope-fix.js';
import { doubtsOf, graded, helperNotes, isSome, placeOf, whoCan } from './ways-wording.js';

export const policyAlwaysTrue: Rule = {
  id: 'policy-always-true',
  level: 'error',
  category: 'security',
  advisorNames: ['rls_policy_always_true'],
  yieldsTo: ['policy-anon-bypass', 'safegres-allow-all'],
  summary: 'A write policy, or an OR true branch, that admits every row.',
  description:
    'Permissive policies are ORed, so one that is always true undoes all the others. A policy with no TO clause applies to every role, whatever its name says: one written for the service role lets anyone in, and the service role never needed it.',
  remedy: 'Tie the rows to the caller, or name the role that the policy is for with TO.',

  *check(model) {
    const rights = rightsOf(model);
    for (const policy of rights.guardedTables.flatMap(({ policies }) => policies)) {
      const ways = [
        ...rights.waysThrough(policy).filter((way) => isFault(way, model)),
        ...updatesOrTrue(policy, model),
      ];
      if (!isSome(ways)) continue;
      const [scope] = scopesOf(model, policy.table);
      const reservations = ways.map((way) => rights.obstacleTo(way) ?? whyItMayBeMeant(way, scope));
      const worst = ways[reservations.indexOf(undefined)] ?? ways[0];
      const branch = trueBranchOf(worst);
      const cause = branch
        ? 'has a branch that is always true'
        : audienceOf(policy) === 'server'
          ? 'is always true, and is not limited to the server by TO'
          : meaningOf(worst.clause).predicate !== true
            ? 'asks nothing that they lack'
            : 'is always true';
      yield {
        subject: policy,
        ...graded(
          `${deedOf(worst, ways, model)} ${placeOf(worst)}: policy "${policy.name}" ${cause}.`,
          reservations.includes(undefined) ? undefined : reservations[0],
        ),
        at: spanOf(branch ?? worst.clause.expr),
        related: helperNotes(worst),
        ...helpFor(policy, ways, scope, model),
        doubts: doubtsOf(worst),
        claim: intrusionBy([worst, ...ways], scope),
      };
    }
  },
};

function deedOf(worst: Way, faults: readonly Way[], model: Model): string {
  if (worst.command === 'update' && worst.part === 'check') return `${whoCan([worst])} their rows to anything in`;
  const who = whoCan([worst, ...rightsOf(model).waysThrough(worst.policy).filter(isWideOpen)]);
  return `${who} ${faults.every(({ command }) => command === 'insert') ? 'any row into' : 'every row of'}`;
}

/** The check of an UPDATE, where a true branch has undone it. */
function updatesOrTrue(policy: Policy, model: Model): Way[] {
  const rights = rightsOf(model);
  const { check, table } = policy;
  if (!check || !trueBranchOf({ clause: check })) return [];
  return rights
    .waysThrough(policy)
    .flatMap(({ command, caller }) => (command === 'update' ? rights.waysOf(table, caller, command, 'check') : []))
    .filter((way) => way.policy === policy && isWideOpen(way));
}

function isFault(way: Way, model: Model): boolean {
  const { policy, command, clause, sessionTests } = way;
  if (!isWideOpen(way)) return false;
  if (trueBranchOf(way)) return true;
  if (policy.table.origin === 'platform' && !admitsAllRows(way)) return false;
  const isLiteral = sessionTests.length === 0 && admitsAllRows(way);
  if (command === 'select') return isLiteral && (policy.command === 'all' || audienceOf(policy) === 'server');
  const isScoped = scopesOf(model, policy.table).some(({ isEvident }) => isEvident);
  if (command !== 'insert')
    return isLiteral || (!isScoped && sessionTests.length === 0) || scopesOf(model, policy.table).length === 0;
  // Beside a USING that guards the rows, an open check is a way out of the scope.
  const isOnlyCheck =
    policy.using !== undefined && clause !== policy.using && meaningOf(policy.using).predicate !== true;
  const isEscalation =
    policy.command === 'insert' &&
    escalationsOf(model).some(({ write, reservation }) => write.policy === policy && !reservation);
  return isLiteral && !(isOnlyCheck && isScoped) && !isEscalation;
}

const branchesOf = (expr: Expr) => (expr.kind === 'or' ? expr.args : []);
const isTrue = (expr: Expr, clause: Clause) => meaningOf({ ...clause, expr }).predicate === true;

/** The alternative that makes the others pointless. */
function trueBranchOf({ clause }: Pick<Way, 'clause'>): Expr | undefined {
  return conjunctsOf(clause.expr)
    .flatMap(branchesOf)
    .find((branch) => isTrue(branch, clause));
}

function withoutTrueBranches(choice: Expr, clause: Clause): string | undefined {
  const args = branchesOf(choice).filter((branch) => !isTrue(branch, clause));
  const rest = args.length > 1 ? ({ ...choice, kind: 'or', args } as const) : args[0];
  const sql = rest && printPlainly(rest, { row: clause.row });
  return sql && choice !== clause.expr ? `(${sql})` : sql;
}

function whyItMayBeMeant(way: Way, scope: Scope | undefined): string | undefined {
  const { policy, command, caller } = way;
  const audience = audienceOf(policy);
  if (trueBranchOf(way) || (audience === 'server' && !(command === 'insert' && isForm(policy.table) && !scope)))
    return undefined;
  if (command === 'select') return 'Reading may be meant to be public.';
  if (command === 'insert') {
    if (scope && isOwnKey(scope)) return 'That may be meant, if anyone may found one.';
    const isForged = scope?.isEvident && scope.column.notNull && audience !== 'everyone' && !isForm(policy.table);
    return isForged && (scope.ways.length > 0 || !caller.isSignedIn)
      ? undefined
      : 'That may be meant, as with a public form.';
  }
  return !caller.isSignedIn || scope?.isEvident || audience === 'some'
    ? undefined
    : 'That may be meant, if all who sign in are one team.';
}

function helpFor(
  policy: Policy,
  ways: readonly Way[],
  scope: Scope | undefined,
  model: Model,
): Pick<Problem, 'help' | 'sql'> {
  const clauses = ways.map(({ clause }) => clause);
  if (clauses.every((clause) => trueBranchOf({ clause }))) {
    const rests = new Map(
      clauses.flatMap((clause) =>
        conjunctsOf(clause.expr)
          .filter((choice) => branchesOf(choice).some((branch) => isTrue(branch, clause)))
          .map((choice) => [choice, withoutTrueBranches(choice, clause)] as const),
      ),
    );
    const sql = [...rests.values()].includes(undefined)
      ? undefined
      : alterPolicy(policy, clauses, { substitute: (expr) => rests.get(expr) });
    return { help: 'Take the branch out.', sql };
  }
  if (audienceOf(policy) === 'server' && model.catalog.platform === 'supabase')
    return { help: 'The service role bypasses RLS, so it needs no policy.', sql: `drop policy ${onTable(policy)};` };
  if (policy.command === 'insert' && isForm(policy.table))
    return {
      help: 'If anyone may submit, check what they submit: pin the columns that they should not set, such as an owner or a status.',
    };
  return scopePolicy(
    policy,
    [policy.using, policy.check].flatMap((clause) =>
      clause && (clauses.includes(clause) || meaningOf(clause).predicate === true) ? [clause] : [],
    ),
    scope,
    model,
    'replace',
  );
}
