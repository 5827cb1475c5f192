import type { Finding, Proof, Severity } from '../src/engine/report.js';

/** "Confirmed: a member of org A read 1 invoice of org B." */
export function proofSentence({ status, observed }: Proof): string {
  return `${status.charAt(0).toUpperCase()}${status.slice(1)}: ${observed}.`;
}

/** Where a level raises an alert, a refuted finding is only a note. */
export function alertLevelOf({ severity, proof }: Finding): Severity {
  return proof?.status === 'refuted' ? 'info' : severity;
}
