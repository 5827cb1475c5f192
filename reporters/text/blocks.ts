import type picocolors from 'picocolors';
import type { Finding, Location, Proof, ReportedDiagnostic, Severity } from '../../src/engine/report.js';
import { splitHelp } from '../help.js';
import { placeName, subjectName } from '../names.js';
import { inline, sqlLine } from '../printable.js';
import { isGap } from '../summary.js';
import { frame } from './frame.js';
import { wrap } from './layout.js';
import { proofSentence } from '../proof.js';
import type { SourceLines } from './source-lines.js';

export type Colors = ReturnType<typeof picocolors.createColors>;

const SEVERITY_COLORS = { error: 'red', warning: 'yellow', info: 'cyan' } as const satisfies Record<Severity, string>;
const PROOF_COLORS = { confirmed: 'red', refuted: 'green', inconclusive: 'dim' } as const;
const FRAME_LINES = 4;

export function findingHeading({ severity, rule }: Finding, message: string, colors: Colors): string {
  return heading(`${severity}[${rule}]`, colors[SEVERITY_COLORS[severity]], message, colors);
}

export function diagnosticHeading(diagnostic: ReportedDiagnostic, message: string, colors: Colors): string {
  const [word, paint] = isGap(diagnostic) ? ['gap', colors.magenta] : ['note', colors.blue];
  return heading(`${word}[${diagnostic.code}]`, paint, message, colors);
}

export function findingBlock(finding: Finding, sourceLine: SourceLines, colors: Colors, verbose: boolean): string {
  const framed = (location: Location, maxLines: number, mark: string, paint: Colors['red']) =>
    frame(location, sourceLine, { maxLines, gutter: colors.dim, underline: (width) => paint(mark.repeat(width)) });
  const labelled = (label: string, text: string) => `  ${colors.bold(label)}: ${wrap(text, 8, 8)}`;
  const { prose, sql } = splitHelp(finding.help);
  return [
    findingHeading(finding, finding.message, colors),
    ...(finding.location
      ? framed(finding.location, FRAME_LINES, '^', colors[SEVERITY_COLORS[finding.severity]])
      : [pointer(subjectName(finding.subject), colors)]),
    ...finding.related.flatMap(({ message, location }) => [
      labelled('note', message),
      ...framed(location, 1, '-', colors.blue),
    ]),
    ...(finding.proof ? proofLines(finding.proof, colors, verbose) : []),
    ...(prose === '' ? [] : [labelled('help', prose)]),
    ...(sql.length === 0 ? [] : ['', ...sql.map((line) => line && `    ${colors.green(sqlLine(line))}`)]),
  ].join('\n');
}

function proofLines(proof: Proof, colors: Colors, verbose: boolean): string[] {
  const script = verbose && proof.sql !== '' ? ['', ...proof.sql.split('\n')] : [];
  return [
    `  ${colors[PROOF_COLORS[proof.status]](wrap(proofSentence(proof), 2, 4))}`,
    ...script.map((line) => line && `    ${colors.dim(sqlLine(line))}`),
  ];
}

export function diagnosticBlock(diagnostic: ReportedDiagnostic, colors: Colors): string {
  const title = diagnosticHeading(diagnostic, diagnostic.message, colors);
  return diagnostic.location ? `${title}\n${pointer(placeName(diagnostic.location), colors)}` : title;
}

export function findingLine({ location, subject, proof }: Finding): string {
  return inline([location && placeName(location), subjectName(subject), proof?.status].filter(Boolean).join('  '));
}

export function diagnosticLine({ location, message }: ReportedDiagnostic): string {
  const [firstSentence = ''] = message.split(/(?<=\.) (?=[A-Z])/, 1);
  return inline(location ? `${placeName(location)}  ${firstSentence}` : message);
}

function heading(label: string, paint: Colors['red'], message: string, colors: Colors): string {
  return colors.bold(`${paint(inline(label))}: ${wrap(message, label.length + 2, 2)}`);
}

function pointer(target: string, colors: Colors): string {
  return `   ${colors.dim('-->')} ${inline(target)}`;
}
