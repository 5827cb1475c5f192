import { parse, type ParseError } from 'jsonc-parser';

const COMMENT_STRING_OR_KEY = /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\])*"|'((?:\\.|[^'\\])*)'|\b([a-z_]\w*)(?=\s*:)/gi;

/** JSON with comments and trailing commas, and JSON5's bare keys and single quotes. Undefined if it is broken. */
export function parseLooseJson(text: string): unknown {
  const json = text.replace(COMMENT_STRING_OR_KEY, (token, singleQuoted?: string, key?: string) => {
    if (key !== undefined) return `"${key}"`;
    if (singleQuoted === undefined) return token;
    return `"${singleQuoted.replace(/\\.|"/g, (piece) => (piece === '"' ? '\\"' : piece === "\\'" ? "'" : piece))}"`;
  });
  const errors: ParseError[] = [];
  try {
    const value: unknown = parse(json, errors, { allowTrailingComma: true });
    return errors.length === 0 ? value : undefined;
  } catch {
    // Nesting too deep for the stack.
    return undefined;
  }
}
