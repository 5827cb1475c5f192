import type { Comment, Span } from '../source/source-file.js';
import { nodesIn, type Script, spanOf } from './parse.js';

/** The comments that hold a word. Each speaks of the next line of code, with all that begins on it. */
export function commentsWith(word: string, script: Script): Comment[] {
  return script.comments
    .filter(({ value }) => value.includes(word))
    .map((comment) => ({
      text: comment.value,
      at: spanOf(script.file, comment),
      next: codeAfter(comment.end, script),
    }));
}

function codeAfter(offset: number, { file, program }: Script): Span | undefined {
  const { line } = file.position(offset);
  const later = [...nodesIn(program)].filter((node) => node !== program && file.position(node.start).line > line);
  const start = later.reduce((least, node) => Math.min(least, node.start), Infinity);
  if (start === Infinity) return undefined;
  const onLine = later.filter((node) => file.position(node.start).line === file.position(start).line);
  return { file, start, end: onLine.reduce((most, node) => Math.max(most, node.end), start) };
}
