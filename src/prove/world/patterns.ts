// Makes up a text that a regular expression matches. It is only a guess, which Postgres then checks.

/** An escape, a bracket expression, the start of a group, or any other character. */
const PIECE = /\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]])*\]|\((?:\?[:=!])?|./suy;
const QUANTIFIER = /(?:([*+?])|\{(\d+)(?:,\d*)?\})\??/y;
const POSIX_CLASSES = {
  alnum: 'a-zA-Z0-9',
  alpha: 'a-zA-Z',
  digit: '0-9',
  lower: 'a-z',
  upper: 'A-Z',
  xdigit: '0-9a-fA-F',
  space: '\\s',
};
const REPEATS = { '*': 3, '+': 3, '?': 0 } as const;
const LONGEST = 2000;

/** It takes the first of each choice. `letter` fills in wherever it may, so that two parties' texts differ. */
export function exampleOf(pattern: string, letter: string): string {
  const fillers = [letter.toLowerCase(), letter, String(letter.charCodeAt(0) % 10), ...Array.from('abA01 -_.')];
  let at = 0;
  const take = (expression: RegExp) => {
    expression.lastIndex = at;
    const match = expression.exec(pattern);
    at += match?.[0].length ?? 0;
    return match;
  };
  const group = (): string => {
    let [text, isFirstChoice] = ['', true];
    for (let piece = take(PIECE)?.[0]; piece !== undefined && piece !== ')'; piece = take(PIECE)?.[0]) {
      isFirstChoice &&= piece !== '|';
      const inner = piece.startsWith('(') ? group() : characterFor(piece, fillers);
      const [, sign, count = 1] = take(QUANTIFIER) ?? [];
      const times = sign === '*' || sign === '+' || sign === '?' ? REPEATS[sign] : Number(count);
      if (isFirstChoice && !/^\(\?[=!]/.test(piece)) text += inner.repeat(Math.min(times, LONGEST)).slice(0, LONGEST);
    }
    return text;
  };
  return group();
}

function characterFor(piece: string, fillers: readonly string[]): string {
  if (['^', '$', '|'].includes(piece) || /^\\[AZmMyY]/.test(piece)) return '';
  if (piece !== '.' && !/^(\[|\\[dDwWsS])/.test(piece)) return piece.replace(/^\\/, '');
  const plain = Object.entries(POSIX_CLASSES).reduce(
    (text, [name, range]) => text.replaceAll(`[:${name}:]`, range),
    piece,
  );
  try {
    const members = new RegExp(plain);
    return [...fillers, ...Array.from(plain)].find((each) => members.test(each)) ?? '';
  } catch {
    return '';
  }
}
