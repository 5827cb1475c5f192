/** The run cannot do its job because of what it was given: arguments, config or files. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** All could be read, and none of it is something to lint. */
export class NoInputError extends InputError {}

const FILE_ERRORS: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ELOOP: 'its symbolic links form a loop',
  ENOSPC: 'the disk is full',
};

/** The cause of a caught error, in a few words. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (isStackOverflow(error)) return 'it is nested too deeply';
  return FILE_ERRORS[(error as NodeJS.ErrnoException).code ?? ''] ?? error.message;
}

export const TOO_LONG_A_CHAIN = 'objects refer to each other in too long a chain';

export function isStackOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.includes('call stack');
}
