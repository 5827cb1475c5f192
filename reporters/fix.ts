import type { ProjectFixes } from '../src/engine/fix-types.js';
import { maskSecrets } from '../src/source/secrets.js';
import { atLineStart, inline } from './printable.js';
import { count } from './summary.js';

const MOST_LISTED = 20;

/** What `fix` did to a project, or would do. */
export function reportFixes(fixes: ProjectFixes, { dryRun, verbose }: { dryRun: boolean; verbose: boolean }): string {
  const { project, migration, companions, mended, risky, left, unsafe, unfixable, advice } = fixes;
  const byRule = [...new Set(mended)].map(
    (rule) => `  ${String(mended.filter((each) => each === rule).length).padStart(4)} ${rule}`,
  );
  const [wrote, listedIt] = dryRun ? ['Would write', 'Would list it in'] : ['Wrote', 'Listed it in'];
  const done = migration
    ? [
        `${wrote} ${migration.path ?? 'SQL'}, which mends ${count(mended.length, 'finding')}:`,
        ...byRule,
        ...companions.map(({ path, isListing }) => `${isListing ? listedIt : wrote} ${path}.`),
      ]
    : [`Nothing to fix in ${project}.`];
  const listed = verbose ? left : left.slice(0, MOST_LISTED);
  const leftAlone = [
    ...(left.length > 0 ? [`Could not mend ${count(left.length, 'finding')}:`] : []),
    ...listed.map(({ rule, subject, reason }) => `  ${rule} on ${subject}: ${reason}`),
    ...(listed.length < left.length ? [`  ${left.length - listed.length} more; --verbose lists them.`] : []),
  ];
  const next = [
    ...(risky > 0
      ? [`${count(risky, 'fix is', 'fixes are')} marked "Unsafe": read what each risks before you apply the migration.`]
      : []),
    ...advice,
    ...(unsafe > 0
      ? [`--unsafe would try to mend ${count(unsafe, 'more finding')}, and may change who can do what.`]
      : []),
    ...(unfixable > 0 ? [`${count(unfixable, 'finding has', 'findings have')} no automatic fix.`] : []),
  ];
  const paragraphs = [done, leftAlone, next].filter(({ length }) => length > 0);
  return `${paragraphs.map((lines) => lines.map((line) => atLineStart(inline(maskSecrets(line)))).join('\n')).join('\n\n')}\n`;
}
