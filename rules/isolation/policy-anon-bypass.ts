import { intrusionBy } from '../../src/analysis/claims.js';
import { missesInput, sessionInputsOf } from '../../src/analysis/rights/callers.js';
import { isWideOpen, picksOwnerlessRows, picksSharedRows, realFiltersOf } from '../../src/analysis/rights/filters.js';
import { natureOf } from '../../src/analysis/intent.js';
import type { Model } from '../../src/analysis/model.js';
import { type Atom, isAbsenceTest, isPresenceTest } from '../../src/analysis/predicate/model.js';
import { isIdentity } from '../../src/analysis/predicate/session.js';
import { admitsAllRows, admitsStrangers, rightsOf, type Way } from '../../src/analysis/rights/rights.js';
import { scopesOf } from '../../src/analysis/tenancy/scopes.js';
import { spanOf } from '../../src/catalog/walk.js';
import { atRisk } from '../fixes.js';
import type { Problem, Rule } from '../rule.js';
import { verbsOf } from '../wording.js';
import { onTable } from './scope-fix.js';
import { doubtsOf, graded, helperNotes, isSome, placeOf, whoCan } from './ways-wording.js';

export const policyAnonBypass: Rule = {
  id: 'policy-anon-bypass',
  level: 'error',
  category: 'security',
  fixes: 'unsafe',
  summary: 'An identity check that passes with no session.',
  description:
    'With no session the caller is null. A comparison with null denies, but IS NULL, IS NOT DISTINCT FROM, COALESCE, NOT EXISTS and an IF in a helper can turn that into a yes. Such a branch is often meant for the server, which does not need it.',
  remedy: 'Take out the branch that a missing identity passes, or limit the policy to signed-in users with TO.',

  *check(model) {
    const rights = rightsOf(model);
    for (const policy of rights.guardedTables.flatMap(({ policies }) => policies)) {
      const ways = rights.waysThrough(policy, rights.sessionless).filter((way) => passesUnknown(way, model));
      if (!isSome(ways)) continue;
      const reservations = ways.map((way) => rights.obstacleTo(way) ?? whyItMayBeMeant(way));
      const worst = ways[reservations.indexOf(undefined)] ?? ways[0];
      const alike = ways.filter((way) => isWideOpen(way) === isWideOpen(worst));
      const isAnon = rights.callers.includes(worst.caller);
      const who = isAnon
        ? whoCan([worst, ...alike])
        : `A connection as ${worst.caller.role.name} that has not set who is calling can ${verbsOf(alike.map(({ command }) => command))}`;
      const rows = isWideOpen(worst)
        ? 'every row of'
        : worst.filters.some(picksOwnerlessRows)
          ? 'the rows with no owner in'
          : 'rows of';
      yield {
        subject: policy,
        ...graded(
          `${who} ${rows} ${placeOf(worst)}: policy "${policy.name}" passes when there is no session.`,
          reservations.includes(undefined) ? undefined : reservations[0],
        ),
        at: spanOf(worst.clause.expr),
        related: helperNotes(worst),
        ...helpFor(worst, ways, model),
        doubts: doubtsOf(worst),
        claim: intrusionBy([worst, ...alike], scopesOf(model, policy.table)[0]),
      };
    }
  },
};

/** Visitors have a token too, with a role in it. A test of that passes them where it stands for, or beside, an identity. */
function mistakesVisitor(atom: Atom, way: Way, model: Model): boolean {
  const { policy, command, clause } = way;
  if (model.catalog.platform !== 'supabase' || sessionInputsOf(atom).length === 0) return false;
  const siblings = rightsOf(model)
    .waysThrough(policy)
    .filter((other) => other.clause === clause && other.command === command);
  if (isPresenceTest(atom)) return way.sessionTests.length === 1;
  return isWideOpen(way) && command !== 'insert' && siblings.some(({ ties }) => ties.length > 0);
}

function passesUnknown(way: Way, model: Model): boolean {
  const {
    policy: { table },
    caller,
    command,
    sessionTests,
  } = way;
  const missing = sessionTests.filter((atom) => missesInput(atom, caller) || mistakesVisitor(atom, way, model));
  if (missing.length === 0 || !admitsStrangers(way)) return false;
  const isOpenAnyway = rightsOf(model)
    .waysOf(table, caller, command)
    .some((other) => admitsAllRows(other) && other.sessionTests.length === 0);
  if (isOpenAnyway) return false;
  const filters = realFiltersOf(way);
  // A guest may add a row that is nobody's, and read what is published to all who are not blocked.
  if (filters.some(picksOwnerlessRows)) return command !== 'insert';
  if (command === 'select' && filters.some(picksSharedRows)) return false;
  if (missing.some(({ kind }) => kind === 'is-null')) return true;
  // To read past a list of the blocked matters only where the rows are someone's.
  const isKept =
    natureOf(table) === 'private' || (natureOf(table) !== 'published' && scopesOf(model, table).length > 0);
  const isIdentityTest = (atom: Atom) => !isAbsenceTest(atom) && missesInput(atom, caller);
  return filters.length === 0 && (command !== 'select' || isKept || missing.some(isIdentityTest));
}

/** TO closes the way only if every signed-in user has what is missed, and must not shut visitors out of other rows. */
function helpFor({ policy }: Way, faults: readonly Way[], model: Model): Pick<Problem, 'help' | 'sql' | 'fix'> {
  const rights = rightsOf(model);
  const servesVisitors = rights
    .waysThrough(policy, rights.sessionless)
    .some((way) => !faults.includes(way) && way.sessionTests.length === 0 && admitsStrangers(way) && !isWideOpen(way));
  const missesMore = faults.some(({ sessionTests, caller }) =>
    sessionTests.some(
      (atom) =>
        missesInput(atom, caller) &&
        !sessionInputsOf(atom).every((input) => input.kind === 'claim' && isIdentity(input)),
    ),
  );
  if (model.catalog.platform !== 'supabase')
    return { help: 'Take out the branch that a missing identity passes. Give maintenance work a role with BYPASSRLS.' };
  const sql = `alter policy ${onTable(policy)} to authenticated;`;
  const isNarrowed =
    policy.permissive && policy.roles.some(({ name }) => name === 'public' || name === 'authenticated');
  return servesVisitors || missesMore
    ? { help: 'Take out the branch that a missing identity passes. The service role bypasses RLS, so it needs none.' }
    : {
        help: 'Limit the policy to signed-in users. The service role bypasses RLS, so it needs no branch.',
        ...(isNarrowed ? atRisk('The policy no longer admits anyone but signed-in users.', sql) : { sql }),
      };
}

function whyItMayBeMeant(way: Way): string | undefined {
  if (!isWideOpen(way)) return 'Those rows may be meant for guests.';
  const isBlockList = way.sessionTests.every(isAbsenceTest);
  return way.command === 'select' && (natureOf(way.policy.table) === 'published' || isBlockList)
    ? 'Reading may be meant to be public.'
    : undefined;
}
