import type { Rule } from '../rule.js';

const SEVERITIES = { ERROR: 'error', WARN: 'warning', INFO: 'info' } as const;

export const supabaseAdvisor: Rule = {
  id: 'supabase-advisor',
  level: 'error',
  category: 'security',
  needsDatabase: true,
  summary: "A lint of Supabase's security advisor that no other rule has reported.",
  description:
    "With --project-ref, the hosted project's advisor is asked too. It also sees settings outside the database, such as those of Auth. Each lint keeps the advisor's level.",
  remedy: "Follow the advisor's link in the finding.",

  *check({ advice, catalog }) {
    for (const { name, title, level, detail, remediation, cacheKey, schema = '', object = '' } of advice) {
      const holder = catalog.schemas.get(schema);
      const found = holder?.relations.get(object) ?? holder?.routines.get(object)?.[0];
      if (found && found.origin !== 'project') continue;
      yield {
        subject: found && found.kind !== 'sequence' ? found : { kind: 'project', schema, name: object || name },
        severity: SEVERITIES[level],
        message: `${title} (${name}): ${detail.replaceAll('\\`', '`')}`,
        at: undefined,
        help: remediation ? `See ${remediation}` : 'See the security advisor in the dashboard.',
        advisorName: name,
        key: cacheKey || name,
        details: { lint: name },
      };
    }
  },
};
