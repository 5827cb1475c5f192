// Takes out of a report what was known before.
import { identityOf, type Judged, SEVERITIES } from '../findings.js';
import type { Finding, Report, Severity } from '../report.js';
import { countsOf } from '../summary.js';

export interface Known {
  readonly fingerprint: string;
  readonly severity: Severity;
  /** Its path, where that is needed to tell it from another. */
  readonly project?: string | undefined;
}

export const knownOf = (judged: Judged): Known => ({
  fingerprint: identityOf(judged),
  severity: judged.finding.severity,
  project: judged.project || undefined,
});

/**
 * Pairs each finding with at most one known one. Two projects may have the same fault in a table of the same name,
 * so what is known of one hides nothing in the other. What is known of a project that is gone may have moved.
 */
export function compareWithKnown<K extends Known>(
  judged: readonly Judged[],
  known: readonly K[],
  projects: readonly string[],
): { readonly isNew: (finding: Finding) => boolean; readonly gone: K[] } {
  const waiting = new Map<string, K[]>();
  for (const each of known) waiting.set(each.fingerprint, [...(waiting.get(each.fingerprint) ?? []), each]);
  const pairs = new Map<Finding, K>();
  const pair = (fits: (project: string | undefined, own: string) => boolean) => {
    for (const each of judged) {
      for (const fingerprint of waiting.size > 0 ? [identityOf(each), each.finding.fingerprint] : []) {
        const candidates = pairs.has(each.finding) ? [] : (waiting.get(fingerprint) ?? []);
        const place = candidates.findIndex(({ project }) => fits(project, each.project));
        const [twin] = place < 0 ? [] : candidates.splice(place, 1);
        if (twin) pairs.set(each.finding, twin);
      }
    }
  };
  pair((project, own) => project === own);
  pair((project) => project === undefined || !projects.includes(project));
  const paired = new Set(pairs.values());
  return {
    isNew(finding) {
      const twin = pairs.get(finding);
      // A finding that has grown graver is new.
      return !twin || SEVERITIES.indexOf(finding.severity) < SEVERITIES.indexOf(twin.severity);
    },
    gone: known.filter((each) => !paired.has(each)),
  };
}

export function withOnly(report: Report, isNew: (finding: Finding) => boolean): Report {
  const findings = report.findings.filter(isNew);
  const { summary } = report;
  return {
    ...report,
    findings,
    summary: {
      ...summary,
      ...countsOf(findings),
      known: (summary.known ?? 0) + report.findings.length - findings.length,
    },
  };
}
