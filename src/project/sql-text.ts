import { decode } from '../source/decode.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { causeOf, InputError } from '../source/input-error.js';
import { SourceFile } from '../source/source-file.js';
import { withoutDownSections } from './down-sections.js';

const RESTORE = 'Turn it into SQL with `pg_restore --schema-only --file schema.sql`.';
const ARCHIVES = [
  { offset: 0, magic: 'PGDMP', problem: `it is a pg_dump archive. ${RESTORE}` },
  { offset: 257, magic: 'ustar\0', problem: `it is a tar archive. ${RESTORE}` },
  { offset: 0, magic: '\x1f\x8b', problem: 'it is compressed. Unpack it first.' },
  { offset: 0, magic: 'PK\x03\x04', problem: 'it is compressed. Unpack it first.' },
];

export function decodeSql(shownPath: string, bytes: Uint8Array): string {
  const head = Buffer.from(bytes.subarray(0, 300)).toString('latin1');
  const archive = ARCHIVES.find(({ offset, magic }) => head.startsWith(magic, offset));
  if (archive) throw new InputError(`Cannot read ${shownPath}: ${archive.problem}`);
  try {
    return decode(bytes);
  } catch (error) {
    throw new InputError(`Cannot read ${shownPath}: ${causeOf(error)}.`);
  }
}

/** The part of a text that is replayed, made safe for the parser. */
export function sqlFile(shownPath: string, written: string, diagnostics: Diagnostic[]): SourceFile {
  const text = withoutDownSections(written.replace(/^\uFEFF/, ' '));
  const file = new SourceFile(shownPath, text.replaceAll('\0', ' '));
  const start = text.indexOf('\0');
  if (start >= 0) {
    const message = `${shownPath}: NUL bytes were read as spaces. The file may be damaged or mix encodings.`;
    diagnostics.push({ code: 'ignored-input', message, at: { file, start, end: start + 1 } });
  }
  return file;
}
