import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';

export const MEGABYTE = 1024 * 1024;

/** A file is held as one string, and V8's longest has twice this many characters. */
export const LARGEST_SQL = 256 * MEGABYTE;

/** For what is parsed whole, at some tens of times its size: configs, settings, baselines, documents and scripts. */
export const LARGEST_DOCUMENT = 16 * MEGABYTE;

class TooLargeError extends Error {
  constructor(largest: number) {
    const hint = largest === LARGEST_SQL ? '. Leave the rows out, as `pg_dump --schema-only` does' : '';
    super(`it is over the limit of ${largest / MEGABYTE} MB${hint}`);
  }
}

/** A file that is too large is refused unread. A pipe, which has no size and may never end, is read up to the limit. */
export function readBytes(path: string, largest = LARGEST_DOCUMENT): Uint8Array {
  const descriptor = openSync(path, 'r');
  try {
    const stats = fstatSync(descriptor);
    if (stats.size > largest) throw new TooLargeError(largest);
    if (stats.isFile()) return readFileSync(descriptor);
    // Pages that are never written to take no memory.
    const buffer = Buffer.allocUnsafe(largest + 1);
    for (let length = 0; length <= largest;) {
      const count = readSync(descriptor, buffer, length, buffer.length - length, null);
      if (count === 0) return buffer.subarray(0, length);
      length += count;
    }
    throw new TooLargeError(largest);
  } finally {
    closeSync(descriptor);
  }
}

export async function readStream(stream: AsyncIterable<Uint8Array>, largest: number): Promise<Uint8Array> {
  const buffer = Buffer.allocUnsafe(largest);
  let length = 0;
  for await (const piece of stream) {
    if (length + piece.length > largest) throw new TooLargeError(largest);
    buffer.set(piece, length);
    length += piece.length;
  }
  return buffer.subarray(0, length);
}
