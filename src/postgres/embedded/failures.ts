import type { Diagnostic } from '../../source/diagnostic.js';
import { maskSecrets } from '../../source/secrets.js';
import type { Failure } from './messages.js';
import type { Step } from './steps.js';

const HIDDEN = '***';
const LONGEST_MESSAGE = 300;
const NAME = /^[\p{L}_][\p{L}\p{N}_$. -]{0,126}(\[\])?$/u;
/** Data exceptions and syntax errors quote values, where other errors quote names. */
const QUOTES_VALUES = /^(22|42601)/;
/** Long, with letters and digits, and not made of words: the shape of a key that RAISE may print. */
const KEY_LIKE = /(?<![A-Za-z\d+/])(?=[A-Za-z+/]*\d)(?=[\d+/]*[A-Za-z])[A-Za-z\d+/]{16,}/g;

export function failureDiagnostic(failure: Failure, { sql, at }: Pick<Step, 'sql' | 'at'>): Diagnostic {
  const message = `Postgres refused this statement: ${withoutValues(failure, sql)} (SQLSTATE ${failure.code}).`;
  return { code: 'statement-fails', message, at };
}

export function withoutValues({ code, message }: Failure, sql: string): string {
  let text = message;
  for (const secret of maskedParts(sql)) text = text.replaceAll(secret, HIDDEN);
  text = text.slice(0, 10 * LONGEST_MESSAGE);
  text = QUOTES_VALUES.test(code)
    ? text.replace(/"(?:.*"|.*)/s, `"${HIDDEN}"`)
    : text.replace(/"([^"]*)"/g, (quoted, content: string) => (NAME.test(content) ? quoted : `"${HIDDEN}"`));
  const [line = ''] = maskSecrets(text).replace(KEY_LIKE, HIDDEN).split('\n');
  return line.length > LONGEST_MESSAGE ? `${line.slice(0, LONGEST_MESSAGE)}...` : line.replace(/\.$/, '');
}

/** What the statement's own text shows to be a secret, as the message alone may not. */
function maskedParts(sql: string): string[] {
  return Array.from(maskSecrets(sql).matchAll(/\*{4,}/g), ({ index, 0: run }) => sql.slice(index, index + run.length));
}
