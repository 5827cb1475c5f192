import { atLineStart, inline } from '../printable.js';

const PROSE_WIDTH = 100;

const COMBINING = /[\p{Mn}\p{Me}\u1160-\u11ff]/u;
const EAST_ASIAN_WIDE =
  /[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;
/** The halves of a flag are one column each. */
const WIDE_EMOJI = /(?!\p{Regional_Indicator})\p{Emoji_Presentation}/u;

/** The terminal columns that printable text takes. */
export function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  let width = 0;
  for (const character of text) {
    if (COMBINING.test(character)) continue;
    width += EAST_ASIAN_WIDE.test(character) || WIDE_EMOJI.test(character) ? 2 : 1;
  }
  return width;
}

/** Escaped prose, broken at spaces. The first line leaves room for a label; the others are indented. */
export function wrap(text: string, labelWidth: number, indent: number): string {
  const [first = '', ...words] = inline(text).split(' ');
  let wrapped = first;
  let column = labelWidth + widthOf(first);
  for (const word of words) {
    const width = widthOf(word);
    if (word === '' || column + 1 + width <= PROSE_WIDTH) {
      wrapped += ` ${word}`;
      column += 1 + width;
    } else {
      wrapped += `\n${' '.repeat(indent)}${word}`;
      column = indent + width;
    }
  }
  return wrapped.split('\n').map(atLineStart).join('\n');
}
