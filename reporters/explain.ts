import type { RuleInfo } from '../src/engine/report.js';
import { wrap } from './text/layout.js';

/** The rules in a line each, or in full. */
export function explainRules(rules: readonly RuleInfo[], inFull: boolean): string {
  const width = Math.max(...rules.map(({ id }) => id.length));
  if (!inFull)
    return rules.map(({ id, level, summary }) => `${id.padEnd(width)}  ${level.padEnd(7)}  ${summary}\n`).join('');
  const paragraphs = rules.flatMap(({ id, level, summary, description, remedy }) => [
    `${id} (${level})`,
    summary,
    description,
    `To mend it: ${remedy}`,
    `Examples: docs/rules/${id}.md in the package.`,
  ]);
  return `${paragraphs.map((paragraph) => wrap(paragraph, 0, 0)).join('\n\n')}\n`;
}
