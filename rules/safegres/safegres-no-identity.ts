import { columnsUsedBy } from '../../src/safegres/columns.js';
import { type Exposure, exposuresOf, IDENTIFYING, scopeColumnsOf } from '../../src/safegres/guards.js';
import type { DeclaredPolicy, Document } from '../../src/safegres/model.js';
import { get, textIn } from '../../src/source/data.js';
import type { Rule } from '../rule.js';
import {
  eachPolicy,
  grantNote,
  levelOfWrites,
  type PolicyProblem,
  tableOf,
  verbsFor,
  whoOf,
  writesOf,
} from './each-policy.js';

export const safegresNoIdentity: Rule = {
  id: 'safegres-no-identity',
  level: 'error',
  category: 'security',
  summary: 'A permissive time or value test admits everyone.',
  description:
    'AuthzTemporal and the value tests say when or what, not who. Permissive policies are ORed, so such a test does not narrow the others: it opens the rows that pass it to the whole role.',
  remedy: 'Make it restrictive, beside a permissive policy that checks the actor.',

  check: eachPolicy(function* (policy, document) {
    // Published rows are open on purpose, and writes to them have their own rule.
    const exposures = exposuresOf(policy, document, 'condition', [...IDENTIFYING, 'published']).filter(
      (each) => !isSharedRow(each, policy, document),
    );
    const exposure = exposures.find((each) => writesOf(policy, each).length > 0) ?? exposures[0];
    if (!exposure) {
      yield* exclusionsIn(policy, document);
      return;
    }
    const { node, commands } = exposure;
    // A restrictive test is at fault only where AuthzAllowAll leaves it as the one guard.
    if (
      !policy.permissive &&
      exposuresOf(policy, document, 'condition', [...IDENTIFYING, 'published', 'condition']).length === 0
    )
      return;
    const writes = writesOf(policy, exposure);
    const test = node.kind === 'leaf' ? node.type : 'a test of a column';
    yield {
      severity: levelOfWrites(policy, writes),
      message: `${whoOf(policy)} can ${verbsFor(policy, commands)} the rows of ${tableOf(policy.table)} that pass ${test}: nothing checks who is asking.${grantNote(policy, writes)}`,
      at: node.at,
      help:
        node === policy.node && policy.permissive
          ? 'Set "permissive": false, beside a permissive policy that checks the actor, such as AuthzEntityMembership.'
          : 'AND it with a check of the actor, such as AuthzEntityMembership.',
    };
  }),
};

/** A NOT that stands alone admits all whom its test does not. */
function exclusionsIn(policy: DeclaredPolicy, document: Document): PolicyProblem[] {
  const exposures = policy.permissive ? exposuresOf(policy, document, 'exclusion', [...IDENTIFYING, 'published']) : [];
  return exposures.slice(0, 1).map(({ node, commands }) => ({
    severity: 'warning',
    message: `${whoOf(policy)} can ${verbsFor(policy, commands)} the rows of ${tableOf(policy.table)} for which they fail ${node.kind === 'leaf' ? node.type : 'its test'}: a NOT says only who may not.`,
    at: node.at,
    help: 'AND it with a check of the actor, or set "permissive": false.',
  }));
}

/** Rows that belong to nobody are commonly there for all to read. */
function isSharedRow({ node, commands }: Exposure, { table }: DeclaredPolicy, document: Document): boolean {
  if (node.kind !== 'raw' || commands.join() !== 'select') return false;
  const isNullTest = textIn(get(get(node.data, 'NullTest'), 'nulltesttype')) === 'IS_NULL';
  return isNullTest && columnsUsedBy(node, document).some(({ name }) => scopeColumnsOf(table, document).includes(name));
}
