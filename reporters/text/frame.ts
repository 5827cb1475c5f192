import type { Location } from '../../src/engine/report.js';
import { placeName } from '../names.js';
import { inline } from '../printable.js';
import { widthOf } from './layout.js';
import type { SourceLines } from './source-lines.js';

const WINDOW = 120;
/** How much of a long line is shown before the span. */
const LEAD_IN = 30;

export interface FrameStyle {
  readonly maxLines: number;
  readonly gutter: (text: string) => string;
  readonly underline: (width: number) => string;
}

/** The place as a link, then the first lines of the span, underlined. */
export function frame(location: Location, sourceLine: SourceLines, style: FrameStyle): string[] {
  const { file, line: first, column, endLine, endColumn } = location;
  const last = endColumn === 1 && endLine > first ? endLine - 1 : endLine;
  const lastShown = Math.min(last, first + style.maxLines - 1);
  const digits = Math.max(3, String(lastShown).length);
  const row = (label: string, text: string) => `${style.gutter(`${label.padStart(digits)} |`)} ${text}`.trimEnd();

  const rows = [`${' '.repeat(digits)}${style.gutter('-->')} ${inline(placeName(location))}`];
  for (let number = first; number <= lastShown; number++) {
    const line = sourceLine(file, number);
    if (line === undefined) return rows;
    const start = number === first ? column - 1 : line.length - line.trimStart().length;
    const { text, offset, width } = windowed(line, start, number === endLine ? endColumn - 1 : line.length);
    rows.push(row(String(number), text));
    if (width > 0 || number === first) rows.push(row('', ' '.repeat(offset) + style.underline(Math.max(1, width))));
  }
  if (last > lastShown && style.maxLines > 1) rows.push(row('', style.gutter(`... to line ${last}`)));
  return rows;
}

/** The part of a line to show, and the terminal columns of the span in it. */
function windowed(line: string, start: number, end: number): { text: string; offset: number; width: number } {
  const fitsFromLeft = line.length <= WINDOW || end <= WINDOW;
  const from = fitsFromLeft ? 0 : characterStart(line, Math.max(0, Math.min(start - LEAD_IN, line.length - WINDOW)));
  const to = characterStart(line, Math.min(line.length, from + WINDOW));
  const shownUpTo = (index: number) =>
    (from > 0 ? '...' : '') + inline(line.slice(from, Math.min(index, to)).replaceAll('\t', '    '));
  const offset = widthOf(shownUpTo(start));
  return { text: shownUpTo(to) + (to < line.length ? '...' : ''), offset, width: widthOf(shownUpTo(end)) - offset };
}

/** Steps back out of a surrogate pair. */
function characterStart(line: string, index: number): number {
  return (line.codePointAt(index - 1) ?? 0) > 0xffff ? index - 1 : index;
}
