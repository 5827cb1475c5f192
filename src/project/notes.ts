import type { Diagnostic } from '../source/diagnostic.js';
import type { SourceFile } from '../source/source-file.js';
import type { Note } from './history.js';

const FEW = 3;

/** A diagnostic for each note, or one for all where more than a few share a reason. */
export function diagnosticsOf(notes: readonly Note[], fileAt: (path: string) => SourceFile): Diagnostic[] {
  return [...new Set(notes.map((note) => note.reason))].flatMap((reason) => {
    const group = notes.filter((note) => note.reason === reason);
    const about = (subject: string, { code, path }: Note): Diagnostic => ({
      code,
      message: `${subject}: ${reason}`,
      at: { file: fileAt(path), start: 0, end: 0 },
    });
    const [first] = group;
    if (!first || group.length <= FEW) return group.map((note) => about(fileAt(note.path).path, note));
    return [about(`${fileAt(first.path).path} and ${group.length - 1} more`, first)];
  });
}

/** The first few of a list, for a message. */
export function aFewOf(names: readonly string[]): string {
  return names.slice(0, FEW).join(', ') + (names.length > FEW ? ` and ${names.length - FEW} more` : '');
}
