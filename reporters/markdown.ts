import type { Finding, Location } from '../src/engine/report.js';
import { splitHelp } from './help.js';
import { codeBlock, markdownTable, markdownText } from './markdown/escape.js';
import { repositoryPath, subjectName } from './names.js';
import type { Reporter } from './reporter.js';
import { proofSentence } from './proof.js';
import { summaryLine } from './summary.js';

/** A comment on GitHub holds 65,536 characters. */
const ROOM = 60_000;
const ROW_MARKUP = 12;

/** Errors in full, then a line for each lesser finding and diagnostic, for a job summary or a pull request. */
export const reportMarkdown: Reporter = ({ report }, { verbose, pathPrefix }) => {
  const placeOf = (location: Location | null) =>
    location ? markdownText(`${repositoryPath(location.file, pathPrefix)}:${location.line}`) : '';
  let [room, omitted] = [verbose ? Infinity : ROOM, 0];
  const fitting = <T extends string | string[]>(items: readonly T[]) => {
    const kept = items.filter((item) => (room -= String(item).length + ROW_MARKUP) >= 0);
    omitted += items.length - kept.length;
    return kept;
  };
  const isInFull = ({ severity }: Finding) => verbose || severity === 'error';

  const inFull = fitting(report.findings.filter(isInFull).map((finding) => sectionOf(finding, placeOf)));
  const diagnostics = fitting(
    report.diagnostics.map(({ code, location, message }) => [code, placeOf(location), markdownText(message)]),
  );
  const lesser = fitting(
    report.findings
      .filter((finding) => !isInFull(finding))
      .map(({ severity, rule, location, message, proof }) => [
        severity,
        markdownText(rule),
        placeOf(location),
        markdownText(proof ? `${message} ${proofSentence(proof)}` : message),
      ]),
  );
  return [
    `## safegres-lint\n\n${summaryLine(report)}\n`,
    ...inFull,
    ...folded('Warnings and notes', ['Level', 'Rule', 'Where', 'Finding'], lesser),
    ...folded('Diagnostics', ['Code', 'Where', 'Message'], diagnostics),
    ...(omitted > 0 ? [`${omitted} more did not fit; \`--verbose\` shows all.\n`] : []),
  ].join('\n');
};

function sectionOf(
  { severity, rule, subject, location, message, related, help, proof }: Finding,
  placeOf: (location: Location | null) => string,
): string {
  const { prose, sql } = splitHelp(help);
  const places = [
    ...(location ? [placeOf(location)] : []),
    ...related.map((note) => `${placeOf(note.location)}: ${markdownText(note.message)}`),
  ];
  const paragraphs = [
    `### ${severity} ${markdownText(`${rule}: ${subjectName(subject)}`)}`,
    markdownText(message),
    places.map((place) => `- ${place}`).join('\n'),
    proof ? markdownText(proofSentence(proof)) : '',
    proof?.sql
      ? `<details><summary>Repeat it in psql</summary>\n\n${codeBlock(proof.sql.trimEnd().split('\n'))}\n\n</details>`
      : '',
    markdownText(prose),
    sql.length > 0 ? codeBlock(sql) : '',
  ];
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}

function folded(title: string, head: readonly string[], rows: readonly string[][]): string[] {
  return rows.length > 0
    ? [`<details><summary>${title} (${rows.length})</summary>\n\n${markdownTable(head, rows)}\n</details>\n`]
    : [];
}
