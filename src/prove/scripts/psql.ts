import { quoteText } from '../../catalog/quote.js';
import type { Step } from '../outcome.js';

/** A line break would end the comment, and make SQL of the rest. */
export const commentOf = (text: string) => `-- ${text.replace(/\p{Cc}|[\u2028\u2029]/gu, ' ')}`;

/** A DO block that runs a statement, and `handler` on the errors that are named. */
export function guarded(sql: string, errors: string, handler: string): string {
  const body = `begin\n  ${sql.replace(/^select /, 'perform ')};\nexception when ${errors} then ${handler};\nend`;
  let tag = '$$';
  for (let length = 1; body.includes(tag); length++) tag = `$${'x'.repeat(length)}$`;
  return `do ${tag} ${body} ${tag};`;
}

/** A script that repeats the steps, and leaves nothing behind. */
export function psqlScript(steps: readonly Step[]): string {
  if (steps.length === 0) return '';
  const last = steps.findLastIndex(({ kind }) => kind !== 'setup' && kind !== 'note');
  return ['begin;', ...steps.slice(0, last < 0 ? undefined : last + 1).map(lineOf), 'rollback;', ''].join('\n');
}

function lineOf(step: Step): string {
  switch (step.kind) {
    case 'note':
      return commentOf(step.text);
    case 'count':
      return `${step.sql}; -- ${step.rows}`;
    case 'failing':
      return `${step.sql}; -- fails with ${step.sqlstate}`;
    case 'refused':
      return guarded(step.sql, `sqlstate ${quoteText(step.sqlstate)}`, "raise notice 'refused: %', sqlerrm");
    default:
      return `${step.sql};`;
  }
}
