// The general rules see a document as the SQL that it stands for. This brings what they say back to the document.
import type { Problem, Rule } from '../../../rules/rule.js';
import type { Table } from '../../catalog/model.js';
import { policyNamesOf } from '../../safegres/compile/statements.js';
import { type DeclaredPolicy, type DeclaredTable, isSettled, writtenNameOf } from '../../safegres/model.js';
import { knownCommandsOf } from '../../safegres/privileges.js';
import { type DocumentView, documentViewOf } from '../../safegres/view.js';
import { SourceFile, type Span } from '../../source/source-file.js';
import type { Database } from '../database.js';
import { type Found, subjectOf } from '../findings.js';

interface Advice {
  readonly help: string;
  /** What the document must tell for the rule to be right. */
  readonly needs: 'rls' | 'policies' | 'predicates' | 'everything';
}

const BIND = 'Use a policy that ties the row to the actor, such as AuthzEntityMembership or AuthzDirectOwner.';

/**
 * The general rules that apply. The others are about what a document does not hold, such as indexes and functions, or
 * about open policies, which the safegres rules judge better: they know which leaves are open on purpose.
 */
const GENERAL_RULES = new Map(
  Object.entries<Advice>({
    'rls-disabled': { needs: 'rls', help: 'Set "use_rls": true and add policies, or take its grants away.' },
    'policy-without-rls': { needs: 'rls', help: 'Set "use_rls": true.' },
    'rls-no-policy': {
      needs: 'policies',
      help: 'Add a policy for what clients need. If they need nothing, add AuthzDenyAll to say so.',
    },
    'restrictive-only': {
      needs: 'policies',
      help: 'Add a permissive policy that says who may, for the restrictive ones to narrow.',
    },
    'policy-missing-grant': {
      needs: 'policies',
      help: 'Add the privilege to the table\'s "grants", or take it out of the policy.',
    },
    'policy-recursion': {
      needs: 'predicates',
      help: 'Bind one of these tables to its own column, with AuthzEntityMembership.',
    },
    'sensitive-column-exposed': { needs: 'predicates', help: `${BIND} Or grant select on the other columns only.` },
    'write-escapes-scope': {
      needs: 'everything',
      help: 'Permissive policies are ORed, so this one alone admits the write. Keep it to select and delete, or add a restrictive AuthzEntityMembership or AuthzDirectOwner on that column for insert and update.',
    },
    'privilege-escalation': {
      needs: 'everything',
      help: 'Grant the write on the other columns only, or keep it to admins.',
    },
  }),
);

/** The rules that say that a policy admits too many, or too few. Where a document's own rule has, they need not. */
const ABOUT_REACH = [
  'unbound-membership',
  'policy-always-true',
  'policy-anon-bypass',
  'tenant-unscoped',
  'write-escapes-scope',
];

const isOwnRule = ({ id }: Rule) => id.startsWith('safegres-') || id === 'unbound-membership';
const tellsReach = (rule: Rule) => isOwnRule(rule) && rule.level === 'error';

function tableOf({ subject }: Problem): Table | undefined {
  if (subject instanceof SourceFile) return undefined;
  const relation = subject.kind === 'policy' ? subject.table : subject.kind === 'column' ? subject.relation : subject;
  return relation.kind === 'table' ? relation : undefined;
}

function policyOf({ subject }: Problem, view: DocumentView): DeclaredPolicy | undefined {
  return !(subject instanceof SourceFile) && subject.kind === 'policy' ? view.policies.get(subject) : undefined;
}

export function findProblemsInDocument(
  { model, path, unreported }: Database,
  view: DocumentView,
  rules: readonly Rule[],
): Found[] {
  const run = (rule: Rule) => Array.from(rule.check(model), (problem): Found => ({ rule, problem, project: path }));
  const own = rules.filter(isOwnRule).flatMap(run);
  const faulted = new Set(own.filter(({ rule }) => tellsReach(rule)).map(({ problem }) => tableOf(problem)));
  const general = rules.flatMap((rule) => {
    const advice = GENERAL_RULES.get(rule.id);
    if (!advice) return [];
    return run(rule).flatMap((found) => {
      const table = tableOf(found.problem);
      const declared = table && view.tables.get(table);
      if (!declared || !isKnownWell(declared, advice, view) || (faulted.has(table) && ABOUT_REACH.includes(rule.id)))
        return [];
      return [{ ...found, problem: placed(found.problem, declared, advice, view) }];
    });
  });
  return [...own, ...general]
    .filter(({ problem }) => !problem.at || !unreported?.includes(problem.at.file))
    .map((found) => ({ ...found, problem: withRealPlaces(found.problem) }));
}

/** A live metaschema's rows are in no file. */
function withRealPlaces(problem: Problem): Problem {
  const real = (at: Span | undefined) => (at?.file.path ? at : undefined);
  return { ...problem, at: real(problem.at), related: (problem.related ?? []).filter(({ at }) => real(at)) };
}

function isKnownWell(table: DeclaredTable, { needs }: Advice, { inexact, twins }: DocumentView): boolean {
  // Where the project has the table's policies as SQL too, the general rules have read those.
  const twin = twins.get(table);
  if (twin && (twin.policies.length > 0 || twin.rls)) return false;
  if (needs === 'rls') return table.rls === false;
  if (!table.isCreated || table.hasUnknownPolicies || !table.policies.every(isSettled)) return false;
  if (needs === 'policies') return table.rls === true || table.policies.length > 0;
  return (
    !inexact.has(table) &&
    table.policies.every(knownCommandsOf) &&
    (needs === 'predicates' || (table.isPlain && table.areGrantsKnown))
  );
}

function placed(problem: Problem, table: DeclaredTable, { help, needs }: Advice, view: DocumentView): Problem {
  // A finding about the table may still point into one of its policies.
  const start = problem.at?.start ?? -1;
  const inside = tableOf(problem)?.policies.find(({ at }) => at && start >= at.start && start < at.end);
  const policy = policyOf(problem, view);
  const written = policy ?? (inside && view.policies.get(inside));
  return {
    subject: (policy && view.subjects.get(policy)) ?? problem.subject,
    severity: problem.severity,
    message: withWrittenNames(problem, view),
    at: (needs === 'rls' ? table.rlsAt : written?.at) ?? table.at,
    statement: written?.whole ?? table.at,
    help,
    ...(problem.key !== undefined && { key: problem.key }),
    ...(problem.details && { details: problem.details }),
  };
}

/** The catalog numbers a policy's names apart, as `AuthzDirectOwner_2`, which is nowhere in the document. */
function withWrittenNames(problem: Problem, view: DocumentView): string {
  return (tableOf(problem)?.policies ?? []).reduce((message, policy) => {
    const written = view.policies.get(policy);
    return written ? message.replaceAll(`"${policy.name}"`, () => `"${writtenNameOf(written)}"`) : message;
  }, problem.message);
}

/**
 * A fault is reported once: not again for a policy's other commands, for a blueprint that a script builds on, or in
 * the SQL that was compiled from it.
 */
export function withoutRepeats(found: readonly Found[], databases: readonly Database[]): readonly Found[] {
  const views = databases.flatMap(({ model }) => documentViewOf(model) ?? []);
  if (views.length === 0) return found;
  const viewByTable = new Map(views.flatMap((view) => [...view.tables.keys()].map((table) => [table, view])));
  const compiled = new Set<Problem['subject']>();
  const seen = new Set<string>();
  const distinct = found.filter(({ rule, problem }) => {
    const table = tableOf(problem);
    const view = table && viewByTable.get(table);
    if (!view) return true;
    const policy = policyOf(problem, view);
    if (policy && tellsReach(rule)) for (const twin of compiledFrom(policy, view)) compiled.add(twin);
    const { at, message, key } = problem;
    const place = at ? [at.file.path, at.start] : subjectOf(problem);
    const identity = JSON.stringify([
      rule.id,
      table.schema.name,
      table.name,
      place,
      isOwnRule(rule) ? [message, key] : '',
    ]);
    return seen.size < seen.add(identity).size;
  });
  return distinct.filter(({ rule, problem }) => !(ABOUT_REACH.includes(rule.id) && compiled.has(problem.subject)));
}

/** By the names that `compile` gives; where the SQL has none of those, by Constructive's `auth_sel_` and the like. */
function compiledFrom(policy: DeclaredPolicy, { twins }: DocumentView) {
  const candidates = twins.get(policy.table)?.policies ?? [];
  const names = [...(policyNamesOf(policy.table).get(policy) ?? [])];
  const named = candidates.filter(({ name }) => names.some(([, own]) => own === name));
  if (named.length > 0 || policy.name !== undefined) return named;
  return candidates.filter(
    ({ name, permissive }) =>
      permissive === policy.permissive && names.some(([command]) => name.startsWith(`auth_${command.slice(0, 3)}_`)),
  );
}
