// From findings to the statements of a migration.
import type { Fix, Obstacle, Problem } from '../../../rules/rule.js';
import type { Catalog } from '../../catalog/catalog.js';
import { ownsObject } from '../../catalog/privileges.js';
import { MIGRATION_ROLE } from '../../replay/session.js';
import { maskSecrets } from '../../source/secrets.js';
import { SourceFile } from '../../source/source-file.js';
import { chunksOf } from '../../sql/split.js';
import type { Judged } from '../findings.js';

const HEADING = `-- Written by safegres-lint fix. Read it before you apply it.`;

export interface Step extends Fix {
  readonly target: Judged;
  /** The key of the finding that was set out from. It differs for a fix of what another fix brings up. */
  readonly cause: string;
}

export interface Limits {
  readonly unsafe: boolean;
  /** The files that run after the new migration. */
  readonly later: ReadonlySet<string>;
  /** What stands for each placeholder in the catalog, by the placeholder's name. */
  readonly placeholders: ReadonlyMap<string, string>;
}

/** An obstacle that `--unsafe` lifts. */
export const TAKES_UNSAFE: Obstacle = { obstacle: 'It takes --unsafe.' };

export function fixFor({ problem }: Judged, catalog: Catalog, limits: Limits): Fix | Obstacle | undefined {
  if (!problem.fix) return undefined;
  const obstacle = whyOutOfReach(problem, catalog, limits);
  const fix = obstacle === undefined ? problem.fix() : { obstacle };
  if ('obstacle' in fix) return fix;
  if (maskSecrets(fix.sql) !== fix.sql) return { obstacle: 'Its fix would repeat what looks like a secret.' };
  const [placeholder] = [...limits.placeholders].find(([, value]) => hasWord(fix.sql, value)) ?? [];
  if (placeholder) return { obstacle: `Its fix would spell out the placeholder ${placeholder}.` };
  return fix.risk === undefined || limits.unsafe ? fix : TAKES_UNSAFE;
}

function whyOutOfReach({ subject, doubts = [], at }: Problem, catalog: Catalog, { later }: Limits): string | undefined {
  if (doubts.length > 0) return 'Part of its history could not be followed.';
  if (subject instanceof SourceFile || subject.kind === 'project' || subject.kind === 'extension') return undefined;
  const object = subject.kind === 'policy' ? subject.table : subject.kind === 'column' ? subject.relation : subject;
  const clauses = subject.kind === 'policy' ? [subject.using, subject.check] : [];
  const places = [at, subject.at, object.at, ...clauses.map((clause) => clause?.expr.excerpt.span)];
  const file = places.find((span) => span && later.has(span.file.path))?.file;
  if (file) return `${file.path} defines it, and runs after any new migration.`;
  const role = catalog.roles.get(MIGRATION_ROLE);
  return role && !ownsObject(role, object)
    ? `It belongs to ${object.owner.name}, and migrations run as ${role.name}.`
    : undefined;
}

function hasWord(sql: string, word: string): boolean {
  const isBoundary = (at: number) => !/\w/.test(sql.charAt(at));
  for (let at = word === '' ? -1 : sql.indexOf(word); at >= 0; at = sql.indexOf(word, at + 1))
    if (isBoundary(at - 1) && isBoundary(at + word.length)) return true;
  return false;
}

/** Names are the user's, and no comment may end early or speak to a migration tool. */
function comment(text: string): string {
  return `-- ${maskSecrets(text).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]|\$(?=\{)|:(?=[A-Z])|\+(?=goose|migrate)|(?<=--)>/gu, '?')}\n`;
}

function withBreakpoints(sql: string, breakpoint: string): string {
  return Array.from(
    chunksOf(sql),
    ({ start, end }) => `${sql.slice(start, end).replace(/;?$/, ';')}${breakpoint}`,
  ).join('\n');
}

/** The SQL of a migration, and the block of it that each step has. */
export function scriptOf(steps: readonly Step[], breakpoint?: string): { sql: string; blocks: string[] } {
  const blocks = steps.map(({ target, risk, remark, sql }, place) => {
    const notes = [target.rule.id, ...(remark ? [remark] : [])].join(': ');
    const statements = breakpoint === undefined ? sql : withBreakpoints(sql, breakpoint);
    const ended =
      breakpoint !== undefined && place === steps.length - 1 ? statements.slice(0, -breakpoint.length) : statements;
    return `${comment(notes)}${risk ? comment(`Unsafe: ${risk}`) : ''}${ended}\n`;
  });
  return { sql: [`${HEADING}\n`, ...blocks].join('\n'), blocks };
}
