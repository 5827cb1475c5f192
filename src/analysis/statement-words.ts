// For the few things that are about how a statement is written, which the catalog does not keep.
import type { Span } from '../source/source-file.js';

const TOKEN = /--.*|\/\*[^]*?\*\/|'[^']*'|(?:"[^"]*")+|[\p{L}\d_]+|\S/gu;

/** The words, names and symbols of a stretch of SQL, folded as Postgres folds them. Comments are left out. */
export function wordsIn({ file, start, end }: Span): string[] {
  return (file.text.slice(start, end).match(TOKEN) ?? [])
    .filter((token) => !token.startsWith('--') && !token.startsWith('/*'))
    .map((token) => (token.startsWith('"') ? token.slice(1, -1).replaceAll('""', '"') : token.toLowerCase()));
}
