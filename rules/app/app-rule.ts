import type { Application } from '../../src/analysis/clients/application.js';
import type { Chain } from '../../src/app/bundles/bundle.js';
import type { Span } from '../../src/source/source-file.js';
import type { Note, Problem, Rule } from '../rule.js';

/** A rule that reads application code. It runs once, however many databases there are. */
export function appRule(
  rule: Omit<Rule, 'check' | 'checkApp'> & { checkApp(app: Application): Iterable<Problem> },
): Rule {
  return { ...rule, check: () => [] };
}

/** Each import on the way from where a side starts. */
export function notesOn({ entry, why, imports }: Chain): Note[] {
  return imports.map((at, place) => ({
    message: place === 0 ? `${entry} ${why}, and imports this.` : 'That imports this.',
    at,
  }));
}

/** `a.tsx → b.ts → c.ts`, or what the file is if the side starts there. */
export function wayTo({ file }: Span, { why, imports }: Chain): string {
  return imports.length === 0 ? `${file.path} ${why}` : [...imports.map((at) => at.file.path), file.path].join(' → ');
}

/** One group for each place: a helper is followed once for each of its callers. */
export function groupedByPlace<T>(items: readonly T[], placeOf: (item: T) => Span): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const { file, start } = placeOf(item);
    const key = `${start} ${file.path}`;
    groups.set(key, [...(groups.get(key) ?? []), item]);
  }
  return [...groups.values()];
}
