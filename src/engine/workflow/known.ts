// Takes out of a report what was known before.
import { SEVERITIES } from '../findings.js';
import type { Finding, Report, Severity } from '../report.js';

export interface Known {
  readonly fingerprint: string;
  readonly severity: Severity;
}

/** A finding that has grown graver is new. */
export function isNewTo(known: readonly Known[]): (finding: Finding) => boolean {
  const ranks = new Map(known.map(({ fingerprint, severity }) => [fingerprint, SEVERITIES.indexOf(severity)]));
  return ({ fingerprint, severity }) => SEVERITIES.indexOf(severity) < (ranks.get(fingerprint) ?? Infinity);
}

export function withoutKnown(report: Report, known: readonly Known[]): Report {
  const findings = report.findings.filter(isNewTo(known));
  const count = (severity: Severity) => findings.filter((finding) => finding.severity === severity).length;
  const { summary } = report;
  return {
    ...report,
    findings,
    summary: {
      ...summary,
      errors: count('error'),
      warnings: count('warning'),
      infos: count('info'),
      known: (summary.known ?? 0) + report.findings.length - findings.length,
    },
  };
}
