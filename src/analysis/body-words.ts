// What a routine's text may name. That is more than it does name, but it covers dynamic SQL, declarations, names in
// strings and other languages, none of which the binder follows.
import type { Routine } from '../catalog/model.js';

export interface Word {
  /** It stands somewhere with no dot before it, and no bracket after it. */
  isBare: boolean;
  /** It stands somewhere with no dot before it, and a bracket after it. */
  isCalled: boolean;
}

const WORD = /(\.\s*)?(?:"([^"\n]+)"|([\w\u0080-\uffff]+))(\s*\()?/g;
/** A line that is all comment. One that follows code may be inside a string. */
const COMMENT_LINE = /^[ \t]*--.*/gm;

const known = new WeakMap<Routine, ReadonlyMap<string, Word>>();

export function codeOf({ source }: Routine): string {
  return source?.text.replace(COMMENT_LINE, '') ?? '';
}

/** Each word as a name: in lower case, unless it is quoted. */
export function wordsOfBody(routine: Routine): ReadonlyMap<string, Word> {
  const cached = known.get(routine);
  if (cached) return cached;
  const words = new Map<string, Word>();
  const scan = (text: string) => {
    for (const [, dot, quoted, plain = '', bracket] of text.matchAll(WORD)) {
      const name = quoted ?? plain.toLowerCase();
      const word = words.get(name) ?? { isBare: false, isCalled: false };
      if (!dot) word[bracket ? 'isCalled' : 'isBare'] = true;
      words.set(name, word);
      // In another language, double quotes hold a string.
      if (quoted && /\s/.test(quoted)) scan(quoted);
    }
  };
  scan(codeOf(routine));
  known.set(routine, words);
  return words;
}
