import { isUtf8 } from 'node:buffer';

/** Turns a file's bytes into text: UTF-8 or UTF-16, with or without a byte-order mark, else Windows-1252. */
export function decode(bytes: Uint8Array): string {
  const text = decodeAs(encodingOf(bytes), Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  return text.endsWith('\x1a') ? text.slice(0, -1) : text;
}

/** Buffer's own decoders come first, since TextDecoder takes several times a large file's size. */
function decodeAs(encoding: string, bytes: Buffer): string {
  if (encoding === 'utf-8')
    return bytes.toString('utf8', bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0);
  if (encoding === 'utf-16le') return bytes.toString('utf16le', bytes[0] === 0xff && bytes[1] === 0xfe ? 2 : 0);
  // Streaming, because some Node releases read Windows-1252 as Latin-1 on the one-shot path.
  return new TextDecoder(encoding).decode(bytes, { stream: true });
}

function encodingOf(bytes: Uint8Array): string {
  const [first, second, third] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  return unmarkedUtf16(bytes) ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252');
}

/** SQL is mostly ASCII, so in UTF-16 every other byte is zero. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const sample = bytes.subarray(0, 1024);
  if (!sample.includes(0)) return undefined;
  const zerosAt = (parity: number) => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (zerosAt(1) > sample.length / 3) return 'utf-16le';
  return zerosAt(0) > sample.length / 3 ? 'utf-16be' : undefined;
}
