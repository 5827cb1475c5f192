import type { Run } from '../../src/engine/report.js';
import { maskSecrets } from '../../src/source/secrets.js';

export type SourceLines = Run['sourceLine'];

/** Enough of the line above to hold a keyword such as PASSWORD whose value is on the next line. */
const CONTEXT = 200;
/** A line is masked whole, so a longer one is not shown. */
const LONGEST_LINE = 1024 * 1024;

/** Source lines with their secrets hidden. Each is masked once, as a generated file can be one huge line. */
export function maskedLines(sourceLine: SourceLines): SourceLines {
  const cache = new Map<string, string | undefined>();
  const read: SourceLines = (file, number) => {
    const line = sourceLine(file, number);
    if (line === undefined || line.length > LONGEST_LINE) return undefined;
    const above = number > 1 ? (sourceLine(file, number - 1) ?? '').slice(-CONTEXT) : '';
    return maskSecrets(`${above}\n${line}`).slice(above.length + 1);
  };
  return (file, number) => {
    const key = `${number}:${file}`;
    if (!cache.has(key)) cache.set(key, read(file, number));
    return cache.get(key);
  };
}
