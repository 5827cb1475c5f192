import type { RuleInfo } from '../src/engine/report.js';
import { wrap } from './text/layout.js';

const WHEN = { default: '', strict: ', with --preset strict', house: ', once "house" in the config has its names' };

/** The rules in a line each, or in full. */
export function explainRules(rules: readonly RuleInfo[], inFull: boolean): string {
  const width = Math.max(...rules.map(({ id }) => id.length));
  if (!inFull)
    return rules
      .map(
        ({ id, level, enabledBy, summary }) =>
          `${id.padEnd(width)}  ${(enabledBy === 'default' ? level : enabledBy).padEnd(7)}  ${summary}\n`,
      )
      .join('');
  const paragraphs = rules.flatMap(({ id, level, enabledBy, summary, description, remedy }) => [
    `${id} (${level}${WHEN[enabledBy]})`,
    summary,
    description,
    `To mend it: ${remedy}`,
    `Examples: docs/rules/${id}.md in the package.`,
  ]);
  return `${paragraphs.map((paragraph) => wrap(paragraph, 0, 0)).join('\n\n')}\n`;
}
