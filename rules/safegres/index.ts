import { documentViewOf } from '../../src/safegres/view.js';
import type { Rule } from '../rule.js';
import { safegresAllowAll } from './safegres-allow-all.js';
import { safegresIneffectiveDeny } from './safegres-ineffective-deny.js';
import { safegresInvalidConfig } from './safegres-invalid-config.js';
import { safegresMemberList } from './safegres-member-list.js';
import { safegresNeedlessComposite } from './safegres-needless-composite.js';
import { safegresNoIdentity } from './safegres-no-identity.js';
import { safegresPublishableWrite } from './safegres-publishable-write.js';
import { safegresRelatedMembership } from './safegres-related-membership.js';
import { unboundInCompiled } from './unbound-in-compiled.js';
import { unboundInDocuments } from './unbound-in-documents.js';

export const SAFEGRES_RULES: readonly Rule[] = [
  safegresInvalidConfig,
  safegresAllowAll,
  safegresPublishableWrite,
  safegresNoIdentity,
  safegresIneffectiveDeny,
  safegresRelatedMembership,
  safegresMemberList,
  safegresNeedlessComposite,
];

/** `unbound-membership` reads a document's own nodes, which know of personal orgs and have lines; and the SQL compiled from one. */
export function alsoForDocuments(rule: Rule): Rule {
  if (rule.id !== 'unbound-membership') return rule;
  return {
    ...rule,
    check(model) {
      if (documentViewOf(model)) return unboundInDocuments(model);
      const problems = [...rule.check(model)];
      const reported = new Set(problems.map(({ subject }) => subject));
      return [...problems, ...[...unboundInCompiled(model)].filter(({ subject }) => !reported.has(subject))];
    },
  };
}
