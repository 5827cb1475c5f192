/** A decoded input file. Offsets count UTF-16 units, as SARIF and editors do. */
export class SourceFile {
  private starts: Uint32Array | undefined;

  constructor(
    /** As shown in reports: relative to the working directory, with forward slashes. */
    readonly path: string,
    readonly text: string,
  ) {}

  /** The 1-based line and column of an offset. */
  position(offset: number): { line: number; column: number } {
    const starts = this.lineStarts();
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - (starts[low] ?? 0) + 1 };
  }

  /** A line's text, without its line break. */
  line(number: number): string {
    const starts = this.lineStarts();
    return this.text.slice(starts[number - 1] ?? this.text.length, starts[number]).trimEnd();
  }

  /** Counted first and kept in a typed array, for a dump may have tens of millions of lines. */
  private lineStarts(): Uint32Array {
    if (this.starts) return this.starts;
    const lineBreak = /\r\n?|\n/g;
    let count = 1;
    while (lineBreak.test(this.text)) count++;
    const starts = new Uint32Array(count);
    for (let line = 1; lineBreak.test(this.text); line++) starts[line] = lineBreak.lastIndex;
    return (this.starts = starts);
  }
}

export interface Span {
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
}

/** A statement's first line, which names what it makes. */
export function headOf(span: Span | undefined): Span | undefined {
  if (!span) return undefined;
  const { line, column } = span.file.position(span.start);
  return { ...span, end: Math.min(span.end, span.start - (column - 1) + span.file.line(line).length) };
}

/** A piece of SQL that was parsed on its own. It turns the parser's locations into places in a file. */
export interface Excerpt {
  readonly span: Span;
  /** The expression whose first and last located tokens begin at these parser locations. */
  spanBetween(first: number, last: number): Span;
}

export interface Comment {
  /** Without its delimiters. */
  readonly text: string;
  readonly at: Span;
  /** The code that it stands before. */
  readonly next: Span | undefined;
}

/** A file that is not SQL. Its reader has found the comments that speak to the linter. */
export class CommentedFile extends SourceFile {
  comments: readonly Comment[] = [];
}

export const DIRECTIVE_PREFIX = 'safegres-lint-';
