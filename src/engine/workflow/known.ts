// Takes out of a report what was known before.
import { SEVERITIES } from '../findings.js';
import type { Finding, Report, Severity } from '../report.js';

export interface Known {
  readonly fingerprint: string;
  readonly severity: Severity;
}

/** A finding that has grown graver is new. */
export function withoutKnown(report: Report, known: readonly Known[]): Report {
  const ranks = new Map(known.map(({ fingerprint, severity }) => [fingerprint, SEVERITIES.indexOf(severity)]));
  const isNew = ({ fingerprint, severity }: Finding) =>
    SEVERITIES.indexOf(severity) < (ranks.get(fingerprint) ?? Infinity);
  const findings = report.findings.filter(isNew);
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
