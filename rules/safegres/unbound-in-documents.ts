// What unbound-membership reports in Safegres documents.
import { BINDING, type Exposure, exposuresOf, NARROWING, scopeColumnsOf } from '../../src/safegres/guards.js';
import { NAMED_FILTERS, scopeOf } from '../../src/safegres/membership.js';
import type { DeclaredPolicy, Document, Leaf } from '../../src/safegres/model.js';
import { get, isResolved, plainOf } from '../../src/source/data.js';
import { eachPolicy, type PolicyProblem, tableOf, verbsFor, whoOf } from './each-policy.js';

const FILTERS = [...NAMED_FILTERS, 'is_admin', 'is_owner'];

export const unboundInDocuments = eachPolicy(function* (policy, document) {
  const [column] = scopeColumnsOf(policy.table, document);
  const certain = exposuresOf(policy, document, 'unbound', NARROWING);
  const [unbound] = [...certain, ...exposuresOf(policy, document, 'unbound', BINDING)];
  if (unbound?.node.kind === 'leaf') {
    yield unboundProblem(policy, unbound, unbound.node, certain.length > 0, column, document);
    return;
  }
  // A misspelt filter is the fault then, and another rule's.
  const [gate] = policy.faults.length > 0 ? [] : exposuresOf(policy, document, 'app-gate', [...NARROWING, 'unbound']);
  if (gate?.node.kind !== 'leaf' || column === undefined) return;
  yield {
    severity: 'warning',
    message: `Every member of the app can ${verbsFor(policy, gate.commands)} every row of ${tableOf(policy.table)}: ${gate.node.type} ignores the row's ${column}.`,
    at: gate.node.at,
    help: `Bind the check to the row, or add "is_admin": true if it is for the app's admins.\n\n${boundForm({ entity_field: column, membership_type: 2 })}`,
  };
});

function unboundProblem(
  policy: DeclaredPolicy,
  { commands, isCheck }: Exposure,
  leaf: Leaf,
  isAnyones: boolean,
  column: string | undefined,
  document: Document,
): PolicyProblem {
  const scope = scopeOf(leaf, document);
  const isOrg = typeof scope === 'object' && scope.number === 2;
  const noun = (typeof scope === 'object' && scope.prefix) || 'entity';
  const who = !isAnyones ? 'Whoever passes its app-wide check' : isOrg ? whoOf(policy) : `A member of any ${noun}`;
  const what = isCheck ? `move rows to any ${noun}` : `${verbsFor(policy, commands)} the rows of every ${noun}`;
  const why = isOrg ? ', and every user owns a personal org' : '';
  const kept = ['membership_type', 'entity_type', ...FILTERS].flatMap((key) => {
    const value = get(leaf.config, key);
    return value && isResolved(value) ? [[key, plainOf(value)] as const] : [];
  });
  const form = boundForm(
    { entity_field: column ?? 'entity_id', ...Object.fromEntries(kept) },
    leaf !== policy.node && !isCheck,
  );
  return {
    severity: isAnyones ? 'error' : 'warning',
    message: `${who} can ${what} in ${tableOf(policy.table)}: ${leaf.type} ignores the row${why}.`,
    at: leaf.at,
    help: `Bind the check to the ${column === undefined ? `column that holds the row's ${noun}` : 'row'}:\n\n${form}`,
  };
}

function boundForm(data: object, isInTree = false): string {
  return JSON.stringify(isInTree ? { AuthzEntityMembership: data } : { $type: 'AuthzEntityMembership', data });
}
