import type { Excerpt, Span } from '../source/source-file.js';
import { Lexer } from './lexer.js';

/** Words that go on with an expression after its last located token, as in `x IS NOT NULL`. */
const TRAILING_WORDS = new Set(['not', 'null', 'true', 'false', 'unknown']);

/**
 * SQL text and where it came from. Text that a migration builds at run time stands nowhere in a file; every place
 * in it is then the statement that built it.
 */
export class Fragment implements Excerpt {
  private isAscii: boolean | undefined;
  private bytes: Buffer | undefined;
  /** The last location that was asked for. They mostly come in order, and a long statement has many. */
  private last = { location: 0, offset: 0 };

  private constructor(
    readonly text: string,
    readonly span: Span,
    /** The file offset of the text's first unit, if the text stands there. */
    private readonly base: number | undefined,
  ) {}

  static at(span: Span): Fragment {
    return new Fragment(span.file.text.slice(span.start, span.end), span, span.start);
  }

  static generated(text: string, by: Span): Fragment {
    return new Fragment(text, by, undefined);
  }

  /** A part of this text, or a rewrite of that part which keeps its offsets. */
  slice(start: number, end: number, text = this.text.slice(start, end)): Fragment {
    return new Fragment(text, this.spanOf(start, end), this.base === undefined ? undefined : this.base + start);
  }

  /** The content of a string literal. It keeps its place if it stands here letter for letter. */
  literal(content: string, from = 0): Fragment {
    const start = this.text.indexOf(content, from);
    return start < 0 ? Fragment.generated(content, this.span) : this.slice(start, start + content.length, content);
  }

  /** With words in front that make it parse, such as SELECT before an expression. */
  prefixed(prefix: string): Fragment {
    return new Fragment(prefix + this.text, this.span, this.base === undefined ? undefined : this.base - prefix.length);
  }

  spanOf(start: number, end: number): Span {
    const { base, span } = this;
    if (base === undefined) return span;
    return { file: span.file, start: Math.max(base + start, span.start), end: Math.max(base + end, span.start) };
  }

  /** The offset of a parser location, which counts UTF-8 bytes. */
  offsetOf(location: number): number {
    if ((this.isAscii ??= Buffer.byteLength(this.text) === this.text.length)) return location;
    const from = location >= this.last.location ? this.last : { location: 0, offset: 0 };
    const offset =
      from.offset + (this.bytes ??= Buffer.from(this.text)).toString('utf8', from.location, location).length;
    this.last = { location, offset };
    return offset;
  }

  // The parser records where nodes begin but not where they end, so the end is found by closing brackets.
  spanBetween(first: number, last: number): Span {
    if (this.base === undefined || first < 0) return this.span;
    const { text } = this;
    const lastOffset = this.offsetOf(last);
    let start = this.offsetOf(first);
    let end = start;
    let depth = 0;
    let previous = '';
    const lexer = new Lexer(text, start);
    while (lexer.nextCode() !== 'end') {
      const token = lexer.text;
      if (lexer.start > lastOffset && depth === 0 && !continues(previous, token)) break;
      if (token === '(' || token === '[' || token === 'case') depth++;
      else if (token === ')' || token === ']' || token === 'end') {
        if (depth > 0) depth--;
        else start = Math.max(text.lastIndexOf('(', start - 1), 0);
      }
      end = lexer.end;
      previous = token;
    }
    return this.spanOf(start, end);
  }
}

function continues(previous: string, token: string): boolean {
  if (token === '(' || token === '[' || token === '.' || previous === '.' || previous === ':') return true;
  return (previous === 'is' || previous === 'not') && TRAILING_WORDS.has(token);
}
