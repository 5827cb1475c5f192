import type { RuleInfo, Run, Severity } from '../../src/engine/report.js';

export const LEVELS: Record<Severity, string> = { error: 'error', warning: 'warning', info: 'note' };

/** GitHub shows these as high, medium and low. */
const SECURITY_SEVERITY: Record<Severity, string> = { error: '8.0', warning: '5.0', info: '2.0' };
const MAX_DESCRIPTION = 1024;

/** The run's rules, and a bare entry for any other that has a finding: every result must point at one. */
export function rulesOf({ rules, report }: Run): RuleInfo[] {
  const byId = new Map(rules.map((rule) => [rule.id, rule]));
  for (const { rule: id, severity: level } of report.findings) {
    if (!byId.has(id))
      byId.set(id, {
        id,
        level,
        category: 'correctness',
        enabledBy: 'default',
        summary: id,
        description: id,
        remedy: id,
      });
  }
  return [...byId.values()];
}

export function ruleDescriptor({ id, level, category, summary, description, remedy }: RuleInfo) {
  return {
    id,
    shortDescription: { text: shortened(summary) },
    fullDescription: { text: shortened(description) },
    help: { text: `${description}\n\n${remedy}` },
    defaultConfiguration: { level: LEVELS[level] },
    properties: {
      tags: [category],
      ...(category === 'security' && { 'security-severity': SECURITY_SEVERITY[level] }),
    },
  };
}

function shortened(text: string): string {
  return text.length > MAX_DESCRIPTION ? `${text.slice(0, MAX_DESCRIPTION - 1)}…` : text;
}
