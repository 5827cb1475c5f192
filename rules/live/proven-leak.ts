import { provenLeaksOf } from '../../src/analysis/claims.js';
import { doubtsAbout } from '../../src/analysis/model.js';
import { spanOf } from '../../src/catalog/walk.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { nameOf, verbsOf } from '../wording.js';

export const provenLeak: Rule = {
  id: 'proven-leak',
  level: 'error',
  category: 'security',
  needsDatabase: 'proof',
  summary: "Postgres let a caller at another's rows, on a table where no rule found a fault.",
  description:
    'The rules read policies, and say nothing where a helper is beyond them. prove also tries each table whose rows have an owner or a tenant, as a visitor, an outsider and a member of another tenant, and reports what worked.',
  remedy:
    "Run the proof's SQL to see it happen. Then tie the policy to the row's owner or tenant, and check what its helpers return for a stranger.",

  check: (model) =>
    provenLeaksOf(model).map((leak) => {
      const { table, policy, command, isUncertain } = leak;
      const clause = command === 'insert' ? (policy?.check ?? policy?.using) : policy?.using;
      const cause = policy ? `policy "${policy.name}" lets them` : 'no policy is in force there';
      return {
        subject: table,
        message: `A stranger can ${verbsOf([command])} other people's rows in ${nameOf(table)}: ${cause}.`,
        at: clause ? spanOf(clause.expr) : headOf(table.at),
        statement: policy?.at,
        help: policy
          ? "Tie the policy to the row's owner or tenant, and check what its helpers return for a stranger."
          : 'Enable RLS, and add a policy for what clients need.',
        doubts: isUncertain ? [{ aspect: 'policies', at: undefined }] : doubtsAbout(table, 'rls', 'policies', 'grants'),
        details: { command, policy: policy?.name ?? null },
        claim: leak,
      };
    }),
};
