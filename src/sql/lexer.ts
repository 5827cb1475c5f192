export type TokenKind = 'word' | 'quoted-name' | 'string' | 'dollar-string' | 'number' | 'symbol' | 'comment' | 'end';

export interface Token {
  readonly kind: TokenKind;
  readonly start: number;
  readonly end: number;
  /** Words are in lower case. */
  readonly text: string;
}

const BYTE_ORDER_MARK = 0xfeff;
const isSpace = (code: number) => code === 32 || (code >= 9 && code <= 13) || code === BYTE_ORDER_MARK;
const isDigit = (code: number) => code >= 48 && code <= 57;
const startsWord = (code: number) =>
  (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || code === 95 || code > 127;
const isTagPart = (code: number) => startsWord(code) || isDigit(code);

/**
 * Finds where Postgres's tokens begin and end. Unlike the parser's own scanner it accepts any text, which is what
 * splitting a broken file takes. It is a cursor, so that scanning megabytes allocates nothing.
 */
export class Lexer {
  kind: TokenKind = 'end';
  start: number;
  end: number;
  /** The current quote or comment runs to the end of the text. */
  unterminated = false;

  constructor(
    private readonly source: string,
    from = 0,
  ) {
    this.start = this.end = from;
  }

  get text(): string {
    const text = this.source.slice(this.start, this.end);
    return this.kind === 'word' ? text.toLowerCase() : text;
  }

  isSymbol(symbol: string): boolean {
    return this.kind === 'symbol' && this.source[this.start] === symbol;
  }

  /** Moves to the next token that is not a comment. */
  nextCode(): TokenKind {
    while (this.next() === 'comment');
    return this.kind;
  }

  next(): TokenKind {
    const { source } = this;
    let at = this.end;
    while (isSpace(source.charCodeAt(at))) at++;
    this.start = at;
    this.unterminated = false;
    if (at >= source.length) return this.found('end', source.length);

    const code = source.charCodeAt(at);
    const char = source[at];
    if ((char === 'e' || char === 'E') && source[at + 1] === "'")
      return this.found('string', this.pastEscapedString(at + 2));
    if (startsWord(code)) {
      do at++;
      while (isTagPart(source.charCodeAt(at)) || source[at] === '$');
      return this.found('word', at);
    }
    if (isDigit(code)) {
      do at++;
      while (isDigit(source.charCodeAt(at)) || (source[at] === '.' && isDigit(source.charCodeAt(at + 1))));
      return this.found('number', at);
    }
    if (char === "'") return this.found('string', this.pastQuoted(char, at + 1));
    if (char === '"') return this.found('quoted-name', this.pastQuoted(char, at + 1));
    if (char === '-' && source[at + 1] === '-') return this.found('comment', endOfLine(source, at));
    if (char === '/' && source[at + 1] === '*') return this.found('comment', this.pastBlockComment(at + 2));
    if (char === '$' && !isDigit(source.charCodeAt(at + 1))) {
      let tagEnd = at + 1;
      while (isTagPart(source.charCodeAt(tagEnd))) tagEnd++;
      if (source[tagEnd] === '$') {
        const tag = source.slice(at, tagEnd + 1);
        const close = source.indexOf(tag, tagEnd + 1);
        return this.found('dollar-string', close < 0 ? this.runOut() : close + tag.length);
      }
    }
    return this.found('symbol', at + 1);
  }

  private found(kind: TokenKind, end: number): TokenKind {
    this.end = end;
    return (this.kind = kind);
  }

  private runOut(): number {
    this.unterminated = true;
    return this.source.length;
  }

  private pastQuoted(quote: string, from: number): number {
    for (let at = this.source.indexOf(quote, from); at >= 0; at = this.source.indexOf(quote, at + 2)) {
      if (this.source[at + 1] !== quote) return at + 1;
    }
    return this.runOut();
  }

  private pastEscapedString(from: number): number {
    const { source } = this;
    for (let at = from; at < source.length; at++) {
      if (source[at] === '\\' || source.startsWith("''", at)) at++;
      else if (source[at] === "'") return at + 1;
    }
    return this.runOut();
  }

  private pastBlockComment(from: number): number {
    const { source } = this;
    let depth = 1;
    for (let at = from; at < source.length; at++) {
      const change = source.startsWith('/*', at) ? 1 : source.startsWith('*/', at) ? -1 : 0;
      if (change === 0) continue;
      at++;
      depth += change;
      if (depth === 0) return at + 1;
    }
    return this.runOut();
  }
}

/** The offset of the line break that ends this line, or the end of the text. */
export function endOfLine(text: string, from: number): number {
  let at = from;
  while (at < text.length && text[at] !== '\n' && text[at] !== '\r') at++;
  return at;
}

/** The tokens of a text, without its comments. */
export function* tokens(text: string, from = 0): Generator<Token, void> {
  const lexer = new Lexer(text, from);
  while (lexer.nextCode() !== 'end') yield { kind: lexer.kind, start: lexer.start, end: lexer.end, text: lexer.text };
}

/** Whether a text has more tokens than this. */
export function exceedsTokens(text: string, most: number): boolean {
  if (text.length <= most) return false;
  const lexer = new Lexer(text);
  for (let count = 0; lexer.nextCode() !== 'end';) if (++count > most) return true;
  return false;
}

/** The name that a word or a quoted name stands for. */
export function nameOf(token: Token): string {
  return token.kind === 'quoted-name' ? token.text.slice(1, -1).replaceAll('""', '"') : token.text;
}
