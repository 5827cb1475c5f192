// Works out the migration that mends a project. Nothing is written here.
import { resolve } from 'node:path';
import { syntaxError } from '../../../rules/correctness/syntax-error.js';
import { RULES } from '../../../rules/index.js';
import { Disk } from '../../project/disk.js';
import { nextMigration } from '../../project/next/index.js';
import type { NextMigration } from '../../project/next/migration.js';
import { sqlFile } from '../../project/sql-text.js';
import type { Diagnostic } from '../../source/diagnostic.js';
import { InputError } from '../../source/input-error.js';
import type { SourceFile } from '../../source/source-file.js';
import type { LoadedConfig } from '../../config/load.js';
import { type Database, historiesAmong, type ReplayedDatabase, replayProject } from '../database.js';
import type { Judged } from '../findings.js';
import type { LeftFinding, ProjectFixes } from '../fix-types.js';
import { readConfig, readWithApp } from '../input.js';
import { RuleSet } from '../rule-set.js';
import { judge } from '../judge.js';
import type { RunOptions } from '../run.js';
import { entriesAbout } from '../workflow/baseline.js';
import { compareWithKnown, type Known } from '../workflow/known.js';
import { keyOf, nameOfSubject } from './names.js';
import { placeholdersUsedBy } from './placeholders.js';
import { isMended, type Outcome, Search, type State } from './search.js';
import { fixFor, scriptOf, type Step, TAKES_UNSAFE } from './steps.js';

/** A history is replayed until this much SQL has been read, but no less and no more often than the bounds. */
const REPLAYS = { characters: 60_000_000, least: 12, most: 200 };
const FAILURES = ['statement-fails', 'unknown-object', 'unevaluated-sql', 'assumed-input'];

export interface FixOptions extends RunOptions {
  readonly unsafe: boolean;
  readonly now: Date;
  /** The findings to leave alone. */
  readonly known?: readonly Known[] | undefined;
  /** The file that takes plain SQL, in place of a migration of the project's tool. */
  readonly output?: string | undefined;
  /** The SQL is only shown, so the project need have no place for it. */
  readonly dryRun?: boolean | undefined;
}

/** Lints a database that stands in the place of another, and the application's code against it. */
type Linter = (replaced: Database, by: Database) => Judged[];

export async function planFixes(options: FixOptions): Promise<ProjectFixes[]> {
  const loaded = await readConfig(options);
  const rules = new RuleSet(RULES).configure(loaded, options.levels ?? {});
  const { databases, app } = await readWithApp(options, loaded);
  const projects = historiesAmong(databases);
  if (projects.length === 0) throw new InputError('fix writes SQL migrations, and found none to add to.');
  if (options.output !== undefined && projects.length > 1)
    throw new InputError(
      `--output takes the fixes of one project, but there are ${projects.length}. Name one of them.`,
    );
  const { judged } = judge(databases, app, rules, loaded);
  const paths = databases.map(({ path }) => path);
  const { isNew } = compareWithKnown(judged, entriesAbout(paths, options.known ?? [], options.cwd), paths);
  const broken = judged.find(({ rule, finding }) => rule === syntaxError && isNew(finding))?.finding.location;
  if (broken)
    throw new InputError(
      `${broken.file}:${broken.line} has a syntax error, so no later migration would run. Mend that first: safegres-lint shows each one.`,
    );
  const lint: Linter = (replaced, by) => {
    if (replaced === by && databases.length === 1) return judged;
    const all = databases.map((each) => (each === replaced ? by : each));
    return judge([by], app?.against(all), rules, loaded).judged;
  };
  const plans: ProjectFixes[] = [];
  for (const database of projects) {
    const findings = judged.filter(({ project, finding }) => project === database.path && isNew(finding));
    plans.push(await planProject(database, findings, lint, loaded, options));
  }
  return plans;
}

async function planProject(
  database: ReplayedDatabase,
  findings: readonly Judged[],
  lint: Linter,
  { config }: LoadedConfig,
  { cwd, now, output, dryRun, unsafe }: FixOptions,
): Promise<ProjectFixes> {
  const { project } = database;
  const disk = new Disk(resolve(cwd));
  const found = output === undefined ? nextMigration(project, disk.cwd, now) : undefined;
  const next: NextMigration =
    found && 'path' in found ? found : { path: resolve(cwd, output ?? 'fixes.sql'), place: project.files.length };
  const textOf = (sql: string) => next.frame?.(sql) ?? sql;
  const limits = {
    unsafe,
    later: new Set(project.files.slice(next.place).map(({ path }) => path)),
    placeholders: placeholdersUsedBy(database, config),
  };
  const stateOf = (replayed: Database, steps: readonly Step[], failures: State['failures']): State => ({
    steps,
    failures,
    findings: new Map(lint(database, replayed).map((each) => [keyOf(each), each])),
    fixFor: (each) => (each.project === database.path ? fixFor(each, replayed.model.catalog, limits) : undefined),
  });
  const replay = async (steps: readonly Step[]) => {
    const { sql, blocks } = scriptOf(steps, next.breakpoint);
    const file = sqlFile(disk.shown(next.path), textOf(sql), []);
    const replayed = await replayProject({ ...project, files: project.files.toSpliced(next.place, 0, file) }, config);
    const failures = failuresOf(replayed, database).map(({ message, at }) => ({
      message,
      step: at?.file === file ? steps[blockAt(at.start, blocks, file)] : undefined,
    }));
    return stateOf(replayed, steps, failures);
  };
  const size = database.files.reduce((sum, { text }) => sum + text.length, 1);
  const replays = Math.min(Math.max(REPLAYS.characters / size, REPLAYS.least), REPLAYS.most);
  const start = stateOf(database, [], []);
  const wanted = new Set(findings.map(keyOf));
  const spared = new Set([...start.findings.keys()].filter((key) => !wanted.has(key)));
  const outcome = await new Search(start, replay, replays).run(spared);
  const { steps } = outcome.state;
  const text = steps.length > 0 ? textOf(scriptOf(steps, next.breakpoint).sql) : undefined;
  const account = { project: project.path, ...accountOf(findings, outcome) };
  const nothing = { ...account, migration: undefined, companions: [], advice: [], mended: [], risky: 0 };
  if (text === undefined) return nothing;
  const nowhere = found && 'reason' in found ? found : undefined;
  if (nowhere?.occupant === text && !dryRun)
    return { ...nothing, advice: [`Its fixes are written already: ${nowhere.reason}.`] };
  const refusal = nowhere && `Cannot add a migration to ${project.path}: ${nowhere.reason}.`;
  if (refusal && !dryRun) throw new InputError(`${refusal} --dry-run prints the fixes, and --output FILE writes them.`);
  return {
    ...account,
    migration: { path: refusal ? undefined : disk.shown(next.path), text },
    companions: (next.companions ?? []).map((each) => ({ ...each, path: disk.shown(each.path) })),
    advice: refusal ? [`${refusal} --output FILE writes the fixes.`] : (next.advice ?? []),
    risky: steps.filter(({ risk }) => risk !== undefined).length,
  };
}

/** What replay finds wrong with a history that it did not find wrong before. */
function failuresOf({ diagnostics, model }: Database, before: Database): Pick<Diagnostic, 'message' | 'at'>[] {
  const keyOf = ({ message, at }: Pick<Diagnostic, 'message' | 'at'>) =>
    JSON.stringify([message, at?.file.path, at?.start]);
  const known = new Set([...before.diagnostics, ...before.model.syntaxProblems].map(keyOf));
  const failures = [...diagnostics.filter(({ code }) => FAILURES.includes(code)), ...model.syntaxProblems];
  return failures.filter((each) => !known.has(keyOf(each)));
}

function blockAt(offset: number, blocks: readonly string[], { text }: SourceFile): number {
  let end = 0;
  return blocks.findIndex((block) => (end = Math.max(text.indexOf(block, end), end) + block.length) > offset);
}

function accountOf(
  findings: readonly Judged[],
  { state, refusals }: Outcome,
): Pick<ProjectFixes, 'mended' | 'left' | 'unsafe' | 'unfixable'> {
  const account = { mended: [] as string[], left: [] as LeftFinding[], unsafe: 0, unfixable: 0 };
  for (const judged of findings) {
    const [{ rule, subject }, key] = [judged.finding, keyOf(judged)];
    const fix = isMended(judged, state) ? 'mended' : state.fixFor(state.findings.get(key) ?? judged);
    if (fix === 'mended') account.mended.push(rule);
    else if (fix === TAKES_UNSAFE) account.unsafe++;
    else if (!fix) account.unfixable++;
    else {
      const reason = 'obstacle' in fix ? fix.obstacle : (refusals.get(key) ?? 'It was not tried. Run fix again.');
      account.left.push({ rule, subject: nameOfSubject(subject), reason });
    }
  }
  return account;
}
