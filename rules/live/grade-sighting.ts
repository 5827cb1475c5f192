// Holds the rows that a probe saw against what the migrations let anon read.
import { callerOf, missesInput } from '../../src/analysis/rights/callers.js';
import { mayUseColumn } from '../../src/analysis/bypass/disclosure.js';
import { bucketOf, isWideOpen, picksOwnerlessRows, picksSharedRows } from '../../src/analysis/rights/filters.js';
import { audienceOf, natureOf } from '../../src/analysis/intent.js';
import { doubtsAbout, type Model } from '../../src/analysis/model.js';
import { judgeOpenWay } from '../../src/analysis/isolation/open-rows.js';
import { type Probed, type ProbedBucket, storageObjectsOf } from '../../src/analysis/live/probe.js';
import { admitsStrangers, rightsOf, type Way } from '../../src/analysis/rights/rights.js';
import { scopesOf } from '../../src/analysis/tenancy/scopes.js';
import { sensitivityOf } from '../../src/analysis/sensitivity.js';
import { trialOf } from '../../src/analysis/trial/trial.js';
import { CHECKED, SHARED } from '../../src/analysis/trial/value.js';
import { readsThrough } from '../../src/analysis/bypass/views.js';
import { PUBLIC } from '../../src/catalog/catalog.js';
import type { Role, Table, View } from '../../src/catalog/model.js';
import { fullName } from '../../src/catalog/quote.js';
import { headOf } from '../../src/source/source-file.js';
import { gravestRead } from '../bypass/grade-read.js';
import { doubtsOnWay } from '../bypass/wording.js';
import { doubtsOf } from '../isolation/ways-wording.js';
import type { Problem, Severity } from '../rule.js';
import { listOf, nameOf } from '../wording.js';

export interface Grade extends Pick<Problem, 'help' | 'sql' | 'related' | 'doubts'> {
  readonly severity: Severity;
  /** What the migrations say of it, in a sentence. */
  readonly cause: string;
}

const SEVERITIES: readonly Severity[] = ['error', 'warning', 'info'];
const AUDIT = 'Run safegres-lint --live or --project-ref to see';
const DRIFT = `The database differs from its migrations, or some are not applied. ${AUDIT} how.`;
const ACCEPT = 'If it is meant to be public, suppress this finding.';

const unknown = (cause: string): Grade => ({
  severity: 'warning',
  cause,
  help: `${AUDIT} what admits anon. ${ACCEPT}`,
});

export function gradeSighting(target: Probed, model: Model): Grade {
  const anon = model.catalog.roles.get('anon');
  if (!anon) return unknown('The migrations know no role anon.');
  if (target.kind === 'bucket') return gradeBucket(target, anon, model);
  const { relation } = target;
  if (!relation) return unknown('No migration makes it, so nothing says that this is meant.');
  const grade = relation.kind === 'table' ? gradeTable(relation, anon, model) : gradeView(relation, anon, model);
  const { access } = model;
  if (relation.origin === 'assumed' || (access.canUse(anon, relation.schema) && access.holds(anon, 'select', relation)))
    return grade;
  const revoke = [relation, relation.schema]
    .flatMap(({ acl }) => acl.revokes)
    .find(({ from, at }) => at && [anon, PUBLIC].includes(from));
  // A policy that publishes rows says what is meant, though its grant was made by hand.
  const isMeant = !revoke && relation.kind === 'table' && grade.severity === 'info';
  return {
    severity: isMeant ? 'warning' : 'error',
    cause: `${isMeant ? 'A policy publishes them, but the' : 'The'} migrations give anon no privilege to read it.`,
    related: [{ message: 'The privilege is revoked here.', at: headOf(revoke?.at) }],
    help: DRIFT,
    doubts: [...doubtsAbout(relation, 'definition', 'grants'), ...doubtsAbout(relation.schema, 'grants')],
  };
}

function gradeTable(table: Table, anon: Role, model: Model): Grade {
  const doubts = doubtsAbout(table, 'definition', 'rls', 'policies');
  const isPartlyKnown = table.origin === 'assumed';
  if (!table.rls && (!isPartlyKnown || table.rlsAt))
    return table.form === 'foreign'
      ? {
          severity: 'error',
          cause: 'It is a foreign table, which has no RLS.',
          help: 'Take it out of the API:',
          sql: `revoke all on ${fullName(table)} from public, anon;`,
          doubts,
        }
      : {
          severity: 'error',
          cause: 'The migrations leave row-level security off.',
          help: 'Enable RLS, and add a policy for what clients need:',
          sql: `alter table ${fullName(table)} enable row level security;`,
          doubts,
        };
  const ways = waysToRead(table, anon, model);
  const grade = worstOf(ways.filter(admitsStrangers).map((way) => gradeWay(way, model))) ?? gradeUnclear(ways);
  if (grade) return grade;
  if (isPartlyKnown) return unknown('The migrations do not create it, and none of their policies admits anon.');
  return {
    severity: 'error',
    cause: 'The migrations enable RLS, and none of their policies shows a row to anon.',
    related: [{ message: 'RLS is enabled here.', at: table.rlsAt }],
    help: DRIFT,
    doubts: [...doubts, ...table.policies.flatMap((policy) => policy.doubts)],
  };
}

function waysToRead(table: Table, anon: Role, model: Model): Way[] {
  const rights = rightsOf(model);
  const caller = rights.callers.find(({ role }) => role === anon) ?? callerOf(anon, model.catalog.platform);
  return rights.waysOf(table, caller, 'select');
}

function worstOf(grades: readonly Grade[]): Grade | undefined {
  return grades.toSorted((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity))[0];
}

function through(way: Way, severity: Severity, says: string): Grade {
  return {
    severity,
    cause: `Policy "${way.policy.name}" ${says}.`,
    related: [{ message: 'The policy is made here.', at: headOf(way.policy.at) }],
    help:
      severity === 'info'
        ? 'Nothing needs doing if that is meant.'
        : `Narrow the policy, or limit it to signed-in users with TO authenticated. ${ACCEPT}`,
    doubts: doubtsOf(way),
  };
}

/** For ways that are not tied to a caller, and yet not plainly open. */
function gradeUnclear(ways: readonly Way[]): Grade | undefined {
  const way = ways.find(({ ties, isUnknown }) => isUnknown || ties.length === 0);
  return way && through(way, 'warning', 'may admit anon, but does not evidently publish anything');
}

function gradeWay(way: Way, model: Model): Grade {
  const { policy, caller, sessionTests, filters } = way;
  const { table } = policy;
  const [audience, nature] = [audienceOf(policy), natureOf(table)];
  const isMarkedShared = filters.some(picksSharedRows);
  const credentials = table.columns.filter(
    (column) =>
      sensitivityOf(column) === 'credential' && mayUseColumn(caller.role, 'select', { relation: table, column }),
  );
  if (credentials.length > 0 && !filters.some(picksOwnerlessRows)) {
    const names = listOf(credentials.map(({ name }) => name));
    return through(way, isWideOpen(way) ? 'error' : 'warning', `shows them with ${names}`);
  }
  if (isWideOpen(way) && audience !== 'everyone') {
    const severity = nature === 'published' ? 'warning' : 'error';
    if (audience === 'server') return through(way, severity, 'is named for the server, but applies to anon');
    if (sessionTests.some((atom) => atom.kind === 'is-null' && missesInput(atom, caller)))
      return through(way, severity, 'passes when there is no session');
  }
  const [scope] = scopesOf(model, table);
  const verdict = scope && judgeOpenWay(way, scope, model);
  if (verdict)
    return through(way, verdict.reservation ? 'warning' : 'error', `shows them whatever their ${scope.column.name}`);
  return nature === 'private' && audience !== 'everyone' && !isMarkedShared
    ? through(way, 'warning', 'shows them, though such rows are usually private')
    : through(way, 'info', 'publishes them');
}

function gradeView(view: View, anon: Role, model: Model): Grade {
  const rows = view.origin === 'project' ? trialOf(model, anon).read(view) : undefined;
  if (!rows) return unknown('What it selects could not be followed.');
  const read = readsThrough(view, model).find(({ role }) => role === anon);
  // An aggregate has a row even where it is over none.
  if (rows.barrier >= CHECKED && !(view.query?.kind === 'select' && view.query.isGrouped) && !view.materialized)
    return {
      severity: 'error',
      cause: 'As the migrations define it, it has no row for anon.',
      help: DRIFT,
      doubts: [
        ...doubtsAbout(view, 'definition'),
        ...rows.effects.flatMap((effect) => (effect.kind === 'read' ? doubtsOnWay(view, effect.relation) : [])),
      ],
    };
  if (!read) return unknown("The project's settings do not expose it to anon, but the server does.");
  const graded = gravestRead(view, [read]);
  if (graded && graded.severity !== 'info')
    return {
      severity: graded.severity,
      cause: `It shows ${graded.relation ? nameOf(graded.relation) : 'protected data'} past row-level security.`,
      help: `Run safegres-lint on the migrations for a fix that suits this view. ${ACCEPT}`,
      doubts: doubtsOnWay(view, graded.relation),
    };
  return rows.barrier > SHARED && !read.isAggregate
    ? unknown('Its conditions do not evidently publish anything.')
    : {
        severity: 'info',
        cause: 'By the migrations, it shows no more than its tables do.',
        help: 'Nothing needs doing if that is meant.',
      };
}

function gradeBucket(bucket: ProbedBucket, anon: Role, model: Model): Grade {
  const objects = storageObjectsOf(model);
  const ways = (objects ? waysToRead(objects, anon, model) : []).filter(({ filters }) =>
    filters.every((filter) => (bucketOf(filter) ?? bucket.id) === bucket.id),
  );
  const grade = worstOf(ways.filter(admitsStrangers).map((way) => gradeListing(way, bucket))) ?? gradeUnclear(ways);
  if (grade) return grade;
  const cause = 'No policy of the migrations shows its files to anon.';
  // Storage policies are often made in the dashboard, and a public bucket's files are served to all anyway.
  return bucket.public === false && objects
    ? { severity: 'error', cause: `It is private. ${cause}`, help: DRIFT, doubts: doubtsAbout(objects, 'policies') }
    : unknown(cause);
}

function gradeListing(way: Way, bucket: ProbedBucket): Grade {
  if (way.filters.some((filter) => bucketOf(filter) === undefined && picksSharedRows(filter)))
    return through(way, 'info', 'publishes them');
  if (bucket.public) return through(way, 'warning', 'hands out their names, which public URLs do not need');
  const isPromisedToFew = ['some', 'server'].includes(audienceOf(way.policy) ?? '');
  const isLeak = bucket.public === false && isWideOpen(way) && isPromisedToFew;
  return through(way, isLeak ? 'error' : 'warning', 'lets anon list and download them');
}
