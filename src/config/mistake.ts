import { InputError } from '../source/input-error.js';
import { maskSecrets } from '../source/secrets.js';
import type { Span } from '../source/source-file.js';

export type KeyPath = readonly (string | number)[];

export interface Mistake {
  readonly message: string;
  readonly at: Span | undefined;
}

/** Such as `"accept[2].reason"`. */
export function keyName(path: KeyPath): string {
  const steps = path.map((step, index) => (typeof step === 'number' ? `[${step}]` : index > 0 ? `.${step}` : step));
  return JSON.stringify(maskSecrets(steps.join('')));
}

/** One error that lists them all, a line each, in the order of the file. */
export function errorOf(mistakes: readonly Mistake[]): InputError {
  const lines = mistakes
    .toSorted((a, b) => (a.at?.start ?? 0) - (b.at?.start ?? 0))
    .map(({ message, at }) => `${at ? placeOf(at) : 'config'}: ${message}`);
  if (lines.length === 1) return new InputError(lines.join(''));
  return new InputError([`The config has ${lines.length} mistakes:`, ...lines].join('\n  '));
}

function placeOf({ file, start }: Span): string {
  const { line, column } = file.position(start);
  return `${file.path}:${line}:${column}`;
}
