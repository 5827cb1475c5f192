import { dirname } from 'node:path';
import type { Resolver } from '../resolve.js';

const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*['"`]([^'"`\n]+)['"`]/g;
/** Matches just before the keyword of an import that has only types. */
const AFTER_TYPES =
  /(?<=\b(?:import|export)\s+type\s*(?:\{[^{}]*\}|\*|\*\s*as\s+\w+|\w+)\s*|\b(?:import|export)\s*\{(?:\s*type\s[^,{}]+,)*\s*(?:type\s[^,{}]+)?\}\s*|\btypeof\s+)/y;

/** The project's files that a skimmed text seems to import. */
export function importsIn(text: string, path: string, resolver: Resolver): string[] {
  const targets: string[] = [];
  const folder = dirname(path);
  for (const { 1: bytes = '', index } of text.matchAll(SPECIFIER)) {
    const specifier = /[\x80-\xff]/.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;
    const target = resolver.resolveIn(folder, specifier);
    AFTER_TYPES.lastIndex = index;
    if (target !== undefined && !AFTER_TYPES.test(text)) targets.push(target);
  }
  return targets;
}
