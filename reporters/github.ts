import type { Finding, Location, Severity } from '../src/engine/report.js';
import { splitHelp } from './help.js';
import { placeName, repositoryPath } from './names.js';
import { atLineStart, inline, sqlLine } from './printable.js';
import type { Reporter } from './reporter.js';
import { alertLevelOf, proofSentence } from './proof.js';
import { summaryLine } from './summary.js';

const COMMANDS: Record<Severity, string> = { error: 'error', warning: 'warning', info: 'notice' };

/** GitHub shows only the first annotations of each level, so the order is kept and diagnostics come last. */
export const reportGithub: Reporter = ({ report }, { pathPrefix }) => {
  const annotation = (command: string, title: string, location: Location | null, lines: string[]) => {
    const properties = Object.entries({ ...(location && position(location, pathPrefix)), title });
    const list = properties.map(([key, value]) => `${key}=${escapeProperty(inline(String(value)))}`);
    return `::${command} ${list.join(',')}::${escapeData(lines.join('\n'))}`;
  };
  return [
    ...report.findings.map((finding) =>
      annotation(COMMANDS[alertLevelOf(finding)], finding.rule, finding.location, body(finding, pathPrefix)),
    ),
    ...report.diagnostics.map(({ code, location, message }) => annotation('notice', code, location, [prose(message)])),
    `${summaryLine(report)}\n`,
  ].join('\n');
};

function position({ file, line, endLine, column, endColumn }: Location, pathPrefix: string) {
  // Annotations take columns only within one line.
  return { file: repositoryPath(file, pathPrefix), line, endLine, ...(line === endLine && { col: column, endColumn }) };
}

function body(finding: Finding, pathPrefix: string): string[] {
  const help = splitHelp(finding.help);
  const related = finding.related.map(({ message, location }) =>
    prose(`${placeName({ ...location, file: repositoryPath(location.file, pathPrefix) })}: ${message}`),
  );
  const proof = finding.proof ? [prose(proofSentence(finding.proof))] : [];
  const sections = [proof, related, help.prose === '' ? [] : [prose(help.prose)], help.sql.map(sqlLine)];
  return [prose(finding.message), ...sections.flatMap((lines) => (lines.length > 0 ? ['', ...lines] : []))];
}

function prose(text: string): string {
  return atLineStart(inline(text));
}

function escapeData(text: string): string {
  return text.replace(/[%\r\n]/g, encodeURIComponent);
}

function escapeProperty(text: string): string {
  return text.replace(/[%\r\n:,]/g, encodeURIComponent);
}
