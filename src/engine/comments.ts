import type { SourceFile, Span } from '../source/source-file.js';
import { Lexer } from '../sql/lexer.js';
import { nextChunk } from '../sql/split.js';

const PREFIX = 'safegres-lint-';

/** A comment that speaks to the linter. */
export interface Directive {
  /** What follows the prefix, such as `disable-file`. */
  readonly name: string;
  readonly rules: readonly string[];
  readonly at: Span;
  readonly nextStatement: Span | undefined;
}

export function directivesOf(file: SourceFile): Directive[] {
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
    const [command = ''] = lexer.text.replace(/^--+|^\/\*+|\*+\/$/g, '').split(/\s--/);
    const [name = '', ...rules] = command.split(/[\s,]+/).filter(Boolean);
    const next = nextChunk(text, end);
    if (name.startsWith(PREFIX)) {
      directives.push({
        name: name.slice(PREFIX.length),
        rules,
        at: { file, start, end },
        nextStatement: next && { file, start: next.start, end: next.end },
      });
    }
  }
  return directives;
}
