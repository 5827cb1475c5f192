import { createContext, Script } from 'node:vm';
import { byText } from '../../source/memo.js';
import { Unevaluable } from '../errors.js';

const CLASSES: Record<string, string> = {
  alpha: 'A-Za-z',
  digit: '0-9',
  alnum: 'A-Za-z0-9',
  upper: 'A-Z',
  lower: 'a-z',
  space: '\\s',
  blank: ' \\t',
  word: '\\w',
  xdigit: '0-9A-Fa-f',
};
const ESCAPES: Record<string, string> = {
  m: '\\b(?=\\w)',
  M: '\\b(?<=\\w)',
  y: '\\b',
  Y: '\\B',
  A: '^',
  Z: '$',
  b: '\\x08',
};
const LONGEST_MATCH_MS = 1000;

const escape = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** LIKE, without backtracking: each piece between percent signs takes its first place. */
export function matchesLike(text: string, pattern: string, ignoreCase: boolean): boolean {
  let from = 0;
  for (const search of (ignoreCase ? ilikeSearches : likeSearches)(pattern)) {
    search.lastIndex = from;
    if (!search.test(text)) return false;
    from = search.lastIndex;
  }
  return true;
}

const likeSearches = byText((pattern) => searchesOf(pattern, ''));
const ilikeSearches = byText((pattern) => searchesOf(pattern, 'i'));

function searchesOf(pattern: string, flags: string): RegExp[] {
  const pieces = [''];
  for (const [token] of pattern.matchAll(/\\?./gs)) {
    if (token === '%') pieces.push('');
    else pieces.push(`${pieces.pop() ?? ''}${token === '_' ? '.' : escape(token.slice(-1))}`);
  }
  return pieces.flatMap((piece, index) => {
    const isLast = index === pieces.length - 1;
    if (piece === '' && pieces.length > 1) return [];
    return new RegExp(isLast ? `${piece}$` : piece, `s${index === 0 ? 'y' : 'g'}${flags}`);
  });
}

/** The same pattern with a backslash as its escape character. */
export function withBackslashEscape(pattern: string, character: string): string {
  if (character === '\\') return pattern;
  let isEscaped = false;
  return pattern.replace(/./gs, (char) => {
    isEscaped = !isEscaped && char === character;
    return isEscaped ? '\\' : char === '\\' && character !== '\\' ? '\\\\' : char;
  });
}

export function similarToRegex(pattern: string): string {
  const body = pattern.replace(/\\.|\[[^\]]*\]|[%_.^$]/gs, (token) =>
    token === '%' ? '.*' : token === '_' ? '.' : token.length === 1 ? `\\${token}` : token,
  );
  return `^(?:${body})$`;
}

/** A Postgres regular expression as JavaScript's, or undefined if that would refuse it. */
function toRegExp(pattern: string, givenFlags: string): RegExp | undefined {
  const [embedded = '', options = ''] = /^\(\?([a-z]+)\)/.exec(pattern) ?? [];
  const flags = givenFlags + options;
  const source = pattern
    .slice(embedded.length)
    .replaceAll('[[:<:]]', '\\m')
    .replaceAll('[[:>:]]', '\\M')
    .replace(/(?<!\\)(\[\^?)\]/g, '$1\\]')
    .replace(
      /\[:(\w+):\]|\\(.)/gs,
      (token, name?: string, escaped?: string) => CLASSES[name ?? ''] ?? ESCAPES[escaped ?? ''] ?? token,
    );
  try {
    if (/[^gicnms]/.test(flags)) return undefined;
    return new RegExp(
      source,
      `${/[nm]/.test(flags) ? 'm' : 's'}${flags.includes('i') ? 'i' : ''}${flags.includes('g') ? 'g' : ''}`,
    );
  } catch {
    return undefined;
  }
}

let guard: { readonly script: Script; readonly context: { task?: () => unknown } } | undefined;

/** Postgres does not backtrack and JavaScript does, so a pattern that repeats much runs against the clock. */
export function withRegex<T>(pattern: string, flags: string, use: (regex: RegExp) => T): T | undefined {
  const regex = toRegExp(pattern, flags);
  if (!regex) return undefined;
  if (!/\)[*+{]/.test(pattern) && (pattern.match(/[*+{]/g)?.length ?? 0) < 3) return use(regex);
  guard ??= { script: new Script('task()'), context: createContext({}) };
  guard.context.task = () => use(regex);
  try {
    return guard.script.runInContext(guard.context, { timeout: LONGEST_MATCH_MS }) as T;
  } catch {
    throw new Unevaluable('a regular expression takes too long');
  }
}
