import type { History } from './history.js';
import { realPath } from './paths.js';

/** Drops each history whose files another one has too. Of two equal ones, a tool's beats a plain one. */
export function distinct(histories: readonly History[]): History[] {
  if (histories.length < 2) return [...histories];
  const entries = histories.map((history) => ({ history, files: new Set(history.files.map(realPath)) }));
  const ranked = entries.toSorted((a, b) => b.files.size - a.files.size || rank(a.history) - rank(b.history));
  const kept: typeof entries = [];
  for (const entry of ranked) {
    const files = [...entry.files];
    if (!kept.some((other) => files.every((file) => other.files.has(file)))) kept.push(entry);
  }
  return entries.filter((entry) => kept.includes(entry)).map(({ history }) => history);
}

const rank = ({ layout }: History) => ['folder', 'file'].indexOf(layout);
