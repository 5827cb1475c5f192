import { visit } from 'jsonc-parser';
import type { Comment, SourceFile } from './source-file.js';

/** The comments that hold a word. Each speaks of the next line of data, with all that begins on it. */
export function jsonCommentsWith(word: string, file: SourceFile): Comment[] {
  if (!file.text.includes(word)) return [];
  const comments: { start: number; end: number }[] = [];
  const parts: { start: number; end: number; line: number }[] = [];
  const open: { end: number }[] = [];
  const add = (start: number, length: number, line: number) => parts.push({ start, end: start + length, line });
  const begin = (start: number, length: number, line: number) => {
    const part = { start, end: start + length, line };
    parts.push(part);
    open.push(part);
  };
  const close = (end: number) => Object.assign(open.pop() ?? {}, { end });
  visit(file.text, {
    onComment: (start, length) => comments.push({ start, end: start + length }),
    onObjectBegin: begin,
    onArrayBegin: begin,
    onObjectEnd: close,
    onArrayEnd: close,
    onObjectProperty: (_, start, length, line) => add(start, length, line),
    onLiteralValue: (_, start, length, line) => add(start, length, line),
  });
  return comments.flatMap(({ start, end }) => {
    const text = file.text.slice(start, end).replace(/^\/[/*]|\*\/$/g, '');
    if (!text.includes(word)) return [];
    const first = parts.find((part) => part.start >= end);
    const ends = parts.filter((part) => part.start >= end && part.line === first?.line).map((part) => part.end);
    const next = first && { file, start: first.start, end: ends.reduce((most, each) => Math.max(most, each)) };
    return [{ text, at: { file, start, end }, next }];
  });
}
