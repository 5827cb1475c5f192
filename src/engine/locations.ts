import type { Diagnostic } from '../source/diagnostic.js';
import { maskSecrets } from '../source/secrets.js';
import type { Span } from '../source/source-file.js';
import type { Location, ReportedDiagnostic } from './report.js';

export function locationOf({ file, start, end }: Span): Location {
  const [from, to] = [file.position(start), file.position(Math.max(start, end))];
  return { file: file.path, line: from.line, column: from.column, endLine: to.line, endColumn: to.column };
}

export function reportedDiagnostic({ code, message, at }: Diagnostic): ReportedDiagnostic {
  return { code, message: maskSecrets(message), location: at ? locationOf(at) : null };
}
