import {
  type Comment,
  CommentedFile,
  DIRECTIVE_PREFIX as PREFIX,
  type SourceFile,
  type Span,
} from '../source/source-file.js';
import { Lexer } from '../sql/lexer.js';
import { nextChunk } from '../sql/split.js';

/** A comment that speaks to the linter. */
export interface Directive {
  /** What follows the prefix, such as `disable-file`. */
  readonly name: string;
  readonly rules: readonly string[];
  readonly at: Span;
  readonly nextStatement: Span | undefined;
}

/** Bodies within bodies. */
const DEEPEST = 50;

export function directivesOf(file: SourceFile): Directive[] {
  if (file instanceof CommentedFile) return file.comments.flatMap(directiveIn);
  const { text } = file;
  const directives: Directive[] = [];
  let mention = text.indexOf(PREFIX);
  let from = 0;
  // Chunk by chunk, since an apostrophe in the data of a COPY or in a psql command opens no quote.
  while (mention >= 0) {
    const chunk = nextChunk(text, from);
    const end = chunk?.end ?? text.length;
    if (mention < end) for (const each of directivesBetween(file, from, end, text, 0)) directives.push(each);
    from = chunk?.next ?? text.length;
    if (mention < from) mention = text.indexOf(PREFIX, from);
  }
  return directives;
}

/** `text` is the file up to the end of the innermost body. */
function* directivesBetween(
  file: SourceFile,
  from: number,
  to: number,
  text: string,
  depth: number,
): Generator<Directive> {
  const lexer = new Lexer(text.slice(0, to), from);
  while (lexer.next() !== 'end') {
    const { kind, start, end } = lexer;
    if ((kind !== 'comment' && kind !== 'dollar-string') || !lexer.text.includes(PREFIX)) continue;
    if (kind === 'dollar-string') {
      const tag = lexer.text.indexOf('$', 1) + 1;
      const last = lexer.unterminated ? end : end - tag;
      if (depth < DEEPEST) yield* directivesBetween(file, start + tag, last, text.slice(0, last), depth + 1);
      continue;
    }
    const next = nextChunk(text, end);
    yield* directiveIn({
      text: lexer.text.replace(/^--+|^\/\*+|(?<!\*)\*+\/$/g, ''),
      at: { file, start, end },
      next: next && { file, start: next.start, end: next.end },
    });
  }
}

function directiveIn({ text, at, next }: Comment): Directive[] {
  const [command = ''] = text.replace(/^\*+/, '').split(/\s--/);
  const [name = '', ...rules] = command.split(/[\s,]+/).filter(Boolean);
  return name.startsWith(PREFIX) ? [{ name: name.slice(PREFIX.length), rules, at, nextStatement: next }] : [];
}
