import { quoteName, quoteText } from '../catalog/quote.js';
import { tokens } from './lexer.js';

/** How a tool marks what it fills in before Postgres sees the text. */
export type PlaceholderStyle = 'psql' | 'flyway' | 'graphile-migrate';

/** Flyway and graphile-migrate replace plain text, also inside quotes. */
const TEXTUAL = { flyway: /\$\{([\w:.-]+)\}/g, 'graphile-migrate': /(?<![:\w]):([A-Z][A-Z0-9_]+)\b/g };

/** What is put for a placeholder whose value is not known. */
export const standInFor = (name: string): string => name.toLowerCase().replace(/\W/g, '_');

export function fillPlaceholders(text: string, style: PlaceholderStyle, valueOf: (name: string) => string): string {
  if (style !== 'psql') return text.replace(TEXTUAL[style], (_, name: string) => valueOf(name));
  let filled = '';
  let copied = 0;
  for (const { kind, start, end } of tokens(text)) {
    if (text[start - 1] !== ':' || text[start - 2] === ':') continue;
    if (kind === 'word') filled += text.slice(copied, start - 1) + valueOf(text.slice(start, end));
    else if (kind === 'string' || kind === 'quoted-name') {
      const quote = kind === 'string' ? quoteText : quoteName;
      filled += text.slice(copied, start - 1) + quote(valueOf(text.slice(start + 1, end - 1)));
    } else continue;
    copied = end;
  }
  return filled + text.slice(copied);
}
