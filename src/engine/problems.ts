import type { Problem, Rule } from '../../rules/rule.js';
import { counterpartOf } from '../analysis/live/counterparts.js';
import type { Model } from '../analysis/model.js';
import { documentViewOf } from '../safegres/view.js';
import { isStackOverflow } from '../source/input-error.js';
import { headOf, SourceFile, type Span } from '../source/source-file.js';
import type { Database } from './database.js';
import { findProblemsInDocument } from './documents/problems.js';
import { type Found, subjectOf } from './findings.js';
import type { RuleSet } from './rule-set.js';

const identityOf = (problem: Problem) => JSON.stringify([subjectOf(problem), problem.key]);

/** Runs the rules on a database. */
export function findProblems(database: Database, rules: RuleSet): Found[] {
  const view = documentViewOf(database.model);
  const found = view
    ? findProblemsInDocument(database, view, rules.enabled)
    : findProblemsInSql(database, rules.enabled);
  const reported = new Map<Problem['subject'], string[]>();
  for (const { rule, problem } of found)
    reported.set(problem.subject, [...(reported.get(problem.subject) ?? []), rule.id]);
  const isSaidBetter = ({ rule, problem }: Found) =>
    rule.yieldsTo?.some((id) => reported.get(problem.subject)?.includes(id));
  return found.filter((each) => !isSaidBetter(each) && !repeatsOwnRule(each, found, rules));
}

function findProblemsInSql({ model, origin, path }: Database, rules: readonly Rule[]): Found[] {
  return rules.flatMap((rule) => {
    const problems = checked(rule, model);
    return (origin ? placeInFiles(problems, rule, origin) : problems).map((problem) => ({
      rule,
      problem,
      project: path,
    }));
  });
}

/** A rule that runs out of stack keeps what it has found, and the others still run. */
function checked(rule: Rule, model: Model): Problem[] {
  const problems: Problem[] = [];
  try {
    for (const problem of rule.check(model)) problems.push(problem);
  } catch (error) {
    if (!isStackOverflow(error)) throw error;
    model.unfinished.add(rule.id);
  }
  return problems;
}

/** Whether the advisor says what one of our rules has said, or has been told not to say. */
function repeatsOwnRule({ problem }: Found, found: readonly Found[], rules: RuleSet): boolean {
  const rule = problem.advisorName === undefined ? undefined : rules.find(problem.advisorName);
  if (!rule) return false;
  const { schema, name } = subjectOf(problem);
  const isSameObject = (other: Problem) => subjectOf(other).schema === schema && subjectOf(other).name === name;
  return !rules.enabled.includes(rule) || found.some((each) => each.rule === rule && isSameObject(each.problem));
}

/** A catalog from Postgres has no lines. A finding takes those of the same finding in the files, else its subject's. */
function placeInFiles(
  problems: readonly Problem[],
  rule: Rule,
  { script, replayed }: NonNullable<Database['origin']>,
): Problem[] {
  const twins = new Map(
    replayed && problems.length > 0 ? checked(rule, replayed).map((twin) => [identityOf(twin), twin]) : [],
  );
  const inFiles = (span: Span | undefined) => (span?.file === script ? undefined : span);
  return problems.map((problem) => {
    const twin = twins.get(identityOf(problem));
    const made = replayed && whereMade(problem, replayed);
    return {
      ...problem,
      at: inFiles(problem.at) ?? twin?.at ?? headOf(made),
      statement: inFiles(problem.statement) ?? made,
      related: twin?.related ?? (problem.related ?? []).filter(({ at }) => inFiles(at)),
      doubts: (problem.doubts ?? []).map((doubt) => ({ ...doubt, at: inFiles(doubt.at) })),
    };
  });
}

function whereMade({ subject }: Problem, { catalog }: Model): Span | undefined {
  if (subject instanceof SourceFile || subject.kind === 'project') return undefined;
  if (subject.kind === 'extension') return catalog.extensions.get(subject.name)?.at;
  if (subject.kind === 'column')
    return subject.relation.kind === 'sequence' ? undefined : counterpartOf(subject.relation, catalog)?.at;
  return (
    counterpartOf(subject, catalog) ?? (subject.kind === 'policy' ? counterpartOf(subject.table, catalog) : undefined)
  )?.at;
}
