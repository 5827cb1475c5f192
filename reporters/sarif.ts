import type { Finding, Report, ReportedDiagnostic } from '../src/engine/report.js';
import { subjectName } from './names.js';
import { printableJson } from './printable.js';
import type { Reporter } from './reporter.js';
import { physicalLocation, standInLocation } from './sarif/location.js';
import { literal } from './sarif/message.js';
import { LEVELS, ruleDescriptor, rulesOf } from './sarif/rules.js';
import { alertLevelOf, proofSentence } from './proof.js';
import { count, isGap } from './summary.js';

/** GitHub refuses a run with more results. */
const MAX_RESULTS = 25_000;
const MAX_RELATED = 100;

export const reportSarif: Reporter = (run, { pathPrefix }) => {
  const { report } = run;
  const rules = rulesOf(run);
  const results = report.findings.slice(0, MAX_RESULTS).map((finding) => ({
    ruleId: finding.rule,
    ruleIndex: rules.findIndex(({ id }) => id === finding.rule),
    ...result(finding, report, pathPrefix),
  }));
  const notifications = [...overflow(report), ...report.diagnostics].map((each) => notification(each, pathPrefix));
  return printableJson({
    $schema: 'https://json.schemastore.org/sarif-2.1.0.json',
    version: '2.1.0',
    runs: [
      {
        tool: { driver: { name: 'safegres-lint', version: run.toolVersion, rules: rules.map(ruleDescriptor) } },
        columnKind: 'utf16CodeUnits',
        invocations: [{ executionSuccessful: true, toolExecutionNotifications: notifications }],
        results,
        properties: { summary: report.summary },
      },
    ],
  });
};

function result(finding: Finding, report: Report, pathPrefix: string) {
  const { details, proof } = finding;
  const relatedLocations = finding.related.slice(0, MAX_RELATED).map(({ message, location }, index) => ({
    id: index + 1,
    message: { text: literal(message) },
    physicalLocation: physicalLocation(location, pathPrefix),
  }));
  // GitHub shows a related location only where the message links to it.
  const links = relatedLocations.map(({ id, message }) => `[${message.text}](${id})`).join('\n');
  return {
    level: LEVELS[alertLevelOf(finding)],
    message: {
      text: [literal(finding.message), proof && literal(proofSentence(proof)), links, literal(finding.help)]
        .filter(Boolean)
        .join('\n\n'),
    },
    locations: [
      {
        physicalLocation: physicalLocation(finding.location ?? standInLocation(finding, report), pathPrefix),
        logicalLocations: [{ fullyQualifiedName: subjectName(finding.subject), kind: finding.subject.kind }],
      },
    ],
    relatedLocations,
    // The only key that GitHub matches alerts by.
    partialFingerprints: { primaryLocationLineHash: finding.fingerprint },
    ...((details ?? proof) && { properties: { details, proof } }),
  };
}

function notification(diagnostic: ReportedDiagnostic, pathPrefix: string) {
  const { code, message, location } = diagnostic;
  return {
    descriptor: { id: code },
    level: isGap(diagnostic) ? 'warning' : 'note',
    message: { text: literal(message) },
    ...(location && { locations: [{ physicalLocation: physicalLocation(location, pathPrefix) }] }),
  };
}

function overflow({ findings }: Report): ReportedDiagnostic[] {
  if (findings.length <= MAX_RESULTS) return [];
  const dropped = count(findings.length - MAX_RESULTS, 'finding');
  const message = `Left out the last ${dropped}: GitHub accepts ${MAX_RESULTS} results. --format json lists all.`;
  return [{ code: 'results-truncated', message, location: null }];
}
