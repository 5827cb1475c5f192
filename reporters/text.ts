import picocolors from 'picocolors';
import type { ProjectSummary, Report, Run } from '../src/engine/report.js';
import { inline } from './printable.js';
import type { Reporter } from './reporter.js';
import { count, isClean, summaryLine } from './summary.js';
import {
  type Colors,
  diagnosticBlock,
  diagnosticHeading,
  diagnosticLine,
  findingBlock,
  findingHeading,
  findingLine,
} from './text/blocks.js';
import { fold } from './text/fold.js';
import { maskedLines } from './text/source-lines.js';

export const reportText: Reporter = ({ report, sourceLine, fixable }, { color, verbose }) => {
  const colors = picocolors.createColors(color);
  const lines = maskedLines(sourceLine);
  const findings = fold(report.findings, {
    keyOf: ({ severity, rule }) => (verbose || severity === 'error' ? undefined : `${severity} ${rule}`),
    inFull: (finding) => findingBlock(finding, lines, colors, verbose),
    asOneLine: findingLine,
    heading: (first, folded) => findingHeading(first, foldNotice(folded), colors),
  });
  const diagnostics = fold(report.diagnostics, {
    keyOf: ({ code }) => (verbose ? undefined : code),
    inFull: (diagnostic) => diagnosticBlock(diagnostic, colors),
    asOneLine: diagnosticLine,
    heading: (first, folded) => diagnosticHeading(first, foldNotice(folded), colors),
  });
  return `${[...findings, ...diagnostics, ...projectList(report.projects), ...fixNotice(report, fixable), lastLine(report, colors)].join('\n\n')}\n`;
};

function foldNotice(folded: number): string {
  return `${folded} more like these; --verbose shows them in full.`;
}

function fixNotice({ findings }: Report, fixable: Run['fixable']): string[] {
  const amountOf = (kind: string) => findings.filter(({ fingerprint }) => fixable?.get(fingerprint) === kind).length;
  const [safe, unsafe] = [amountOf('safe'), amountOf('unsafe')];
  if (safe === 0) return unsafe > 0 ? [`"safegres-lint fix --unsafe" can mend up to ${unsafe} of these.`] : [];
  return [
    `"safegres-lint fix" can mend up to ${safe} of these${unsafe > 0 ? `, and ${unsafe} more with --unsafe` : ''}.`,
  ];
}

function projectList(projects: readonly ProjectSummary[]): string[] {
  if (projects.length < 2) return [];
  const rows = projects.map(({ path, layout, platform, files }) =>
    inline(`  - ${path} (${layout} layout, ${platform} platform, ${count(files, 'file')})`),
  );
  return [[`Checked ${projects.length} projects:`, ...rows].join('\n')];
}

function lastLine(report: Report, colors: Colors): string {
  const unclean = report.summary.errors > 0 ? colors.red : colors.yellow;
  return colors.bold((isClean(report) ? colors.green : unclean)(summaryLine(report)));
}
