import { quoteText } from '../../catalog/quote.js';
import type { Step } from '../outcome.js';
import { commentOf, guarded } from './psql.js';

const RESULT = "'proof.result'";
/** How a mended database says no. Any other error fails the test, so that it cannot pass by going stale. */
const DENIALS = 'insufficient_privilege or plpgsql_error or check_violation or with_check_option_violation';

/** A test that fails for as long as the steps end as they did. */
export function pgtapTest(
  steps: readonly Step[],
  heading: readonly string[],
  title: string,
  isSupabase: boolean,
): string {
  const last = steps.findLastIndex(({ kind }) => kind === 'count' || kind === 'failing');
  return [
    ...heading.map(commentOf),
    'begin;',
    `create extension if not exists pgtap${isSupabase ? ' with schema extensions' : ''};`,
    'select plan(1);',
    `set local proof.result = '0';`,
    '',
    ...steps.slice(0, last + 1).map((step, place) => lineOf(step, place === last)),
    '',
    'reset role;',
    `select is(current_setting(${RESULT})::int, 0, ${quoteText(title.replace(/\p{Cc}|#/gu, ' '))});`,
    'select * from finish();',
    'rollback;',
    '',
  ].join('\n');
}

function lineOf(step: Step, isLast: boolean): string {
  switch (step.kind) {
    case 'note':
      return commentOf(step.text);
    case 'setup':
      return `${step.sql};`;
    case 'failing': {
      const handler = `perform set_config(${RESULT}, '1', true);\n  when ${DENIALS} or integrity_constraint_violation then null`;
      return guarded(step.sql, `sqlstate ${quoteText(step.sqlstate)}`, handler);
    }
    case 'refused':
      return guarded(step.sql, `${DENIALS} or sqlstate ${quoteText(step.sqlstate)}`, 'null');
    default:
      return guarded(isLast ? `select set_config(${RESULT}, (${step.sql})::text, true)` : step.sql, DENIALS, 'null');
  }
}
