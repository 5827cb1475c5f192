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

export function directivesOf(file: SourceFile): Directive[] {
  if (file instanceof CommentedFile) return file.comments.flatMap(directiveIn);
  return file.text.includes(PREFIX) ? directivesBetween(file, 0, file.text.length) : [];
}

function directivesBetween(file: SourceFile, from: number, to: number): Directive[] {
  const text = file.text.slice(0, to);
  const lexer = new Lexer(text, from);
  const directives: Directive[] = [];
  while (lexer.next() !== 'end') {
    const { kind, start, end } = lexer;
    if ((kind !== 'comment' && kind !== 'dollar-string') || !lexer.text.includes(PREFIX)) continue;
    if (kind === 'dollar-string') {
      const tag = lexer.text.indexOf('$', 1) + 1;
      directives.push(...directivesBetween(file, start + tag, lexer.unterminated ? end : end - tag));
      continue;
    }
    const next = nextChunk(text, end);
    directives.push(
      ...directiveIn({
        text: lexer.text.replace(/^--+|^\/\*+|\*+\/$/g, ''),
        at: { file, start, end },
        next: next && { file, start: next.start, end: next.end },
      }),
    );
  }
  return directives;
}

function directiveIn({ text, at, next }: Comment): Directive[] {
  const [command = ''] = text.replace(/^\*+/, '').split(/\s--/);
  const [name = '', ...rules] = command.split(/[\s,]+/).filter(Boolean);
  return name.startsWith(PREFIX) ? [{ name: name.slice(PREFIX.length), rules, at, nextStatement: next }] : [];
}
