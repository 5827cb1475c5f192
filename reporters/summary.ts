import type { Report, ReportedDiagnostic } from '../src/engine/report.js';

const GAP_CODES = new Set([
  'unevaluated-sql',
  'statement-fails',
  'unknown-object',
  'ignored-input',
  'limit-reached',
  'unresolved-source',
]);

/** Whether it means that part of the input went unchecked. */
export function isGap({ code }: ReportedDiagnostic): boolean {
  return GAP_CODES.has(code);
}

export function count(amount: number, one: string, many = `${one}s`): string {
  return `${amount} ${amount === 1 ? one : many}`;
}

export function isClean(report: Report): boolean {
  return report.findings.length === 0 && reservation(report) === undefined;
}

export function summaryLine(report: Report): string {
  const { errors, warnings, infos, suppressed, known, files, tables, policies } = report.summary;
  const found = [count(errors, 'error'), count(warnings, 'warning'), count(infos, 'info'), `${suppressed} suppressed`];
  if (known !== undefined) found.push(`${known} known`);
  const read = [count(files, 'file'), count(tables, 'table'), count(policies, 'policy', 'policies')];
  const counts = `${found.join(', ')} (${read.join(', ')})${proofCounts(report)}`;
  const verdict = isClean(report) ? `No ${known === undefined ? '' : 'new '}problems found` : reservation(report);
  return verdict === undefined ? counts : `${verdict}: ${counts}`;
}

function proofCounts({ summary: { proofs } }: Report): string {
  if (!proofs) return '';
  const { confirmed, refuted, inconclusive, swept } = proofs;
  return `; ${confirmed} confirmed, ${refuted} refuted, ${inconclusive} inconclusive, ${count(swept, 'table')} swept`;
}

/** Why the counts may be too low. */
function reservation({ diagnostics, summary }: Report): string | undefined {
  const gaps = diagnostics.filter(isGap).length;
  if (gaps > 0) return `Incomplete check, ${count(gaps, 'gap')}`;
  return summary.files + summary.tables + summary.policies === 0 ? 'Nothing was checked' : undefined;
}
