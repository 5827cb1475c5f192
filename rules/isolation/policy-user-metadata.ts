import type { Model } from '../../src/analysis/model.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { type Atom, columnsOf, inputsOf, termsOf } from '../../src/analysis/predicate/model.js';
import {
  hiddenMetadataRead,
  readsMetadata,
  USER_METADATA_CLAIM,
  USER_METADATA_COLUMN,
} from '../../src/analysis/isolation/user-metadata.js';
import { rightsOf, type Way } from '../../src/analysis/rights/rights.js';
import type { Policy } from '../../src/catalog/model.js';
import { spanOf } from '../../src/catalog/walk.js';
import { headOf } from '../../src/source/source-file.js';
import type { Problem, Rule } from '../rule.js';
import { nameOf, verbsOf } from '../wording.js';
import { doubtsOf, graded } from './ways-wording.js';

const HELP =
  'Copy the value to app_metadata from the server, and read it from there: in the token, or in auth.users.raw_app_meta_data.';

export const policyUserMetadata: Rule = {
  id: 'policy-user-metadata',
  level: 'error',
  category: 'security',
  advisorNames: ['rls_references_user_metadata'],
  summary: 'A policy trusts metadata that users can edit.',
  description:
    'Any user can write what they like to their user_metadata with auth.updateUser(), and it is in their next token. A role or a tenant that is read from there, or from auth.users.raw_user_meta_data, is theirs to choose.',
  remedy: 'Keep it in app_metadata, which only the server can write, or in a table that users cannot write.',

  *check(model) {
    const rights = rightsOf(model);
    for (const policy of model.catalog.tables().flatMap(({ policies }) => policies)) {
      const uses = [policy.using, policy.check].flatMap((clause) =>
        clause
          ? meaningOf(clause).paths.flatMap((path) =>
              path.atoms.filter(readsMetadata).map((atom) => ({ clause, path, atom })),
            )
          : [],
      );
      if (uses.length === 0) {
        yield* behindHelper(policy, model);
        continue;
      }
      const ways = waysUsing(policy, model);
      const trusting = uses.filter(
        ({ path, atom }) => !ways.some((way) => way.path === path && onlyNarrows(atom, way)),
      );
      const [first] = trusting.toSorted(
        (a, b) => Number(a.atom.kind !== 'compare') - Number(b.atom.kind !== 'compare'),
      );
      const readsUsers =
        first?.path.rows.some(({ relation, reader }) => relation.schema.name === 'auth' && !reader) ?? false;
      if (!first || (policy.table.rls && ways.length === 0 && !readsUsers)) continue;
      const open = ways.filter((way) => !policy.permissive || trusting.some(({ path }) => path === way.path));
      const [way] = open;
      const [helper] = meaningOf(first.clause).helpers;
      const obstacle = way ? rights.obstacleTo(way) : 'RLS is off there for now.';
      const reservation =
        readsUsers && !way ? 'For now the policy fails, since clients may not read auth.users.' : obstacle;
      const verbs = open.length > 0 ? verbsOf(open.map(({ command }) => command)) : 'reach';
      const at = first.atom.kind === 'compare' ? spanOf(first.atom.expr) : undefined;
      const isInPolicy = first.atom.kind === 'compare' && first.atom.expr.excerpt === first.clause.expr.excerpt;
      yield {
        subject: policy,
        ...graded(
          `Any signed-in user can ${verbs} rows of ${nameOf(policy.table)} by editing their own metadata: policy "${policy.name}" trusts ${USER_METADATA_CLAIM}.`,
          reservation,
        ),
        at: isInPolicy ? at : spanOf(first.clause.expr),
        related: helper && !isInPolicy ? [{ message: 'It is read in this helper.', at: at ?? headOf(helper.at) }] : [],
        help: HELP,
        doubts: way ? doubtsOf(way) : policy.doubts,
        claim: { kind: 'metadata', policy, ways: open },
      };
    }
  },
};

function behindHelper(policy: Policy, model: Model): Problem[] {
  const [read] = [policy.using, policy.check].flatMap((clause) => (clause && hiddenMetadataRead(clause)) ?? []);
  if (!read || waysUsing(policy, model).length === 0) return [];
  return [
    {
      subject: policy,
      ...graded(
        `Any signed-in user may reach rows of ${nameOf(policy.table)} by editing their own metadata: policy "${policy.name}" calls ${read.helper.name}(), which reads ${USER_METADATA_CLAIM}.`,
        'What it does with that could not be followed.',
      ),
      at: spanOf(read.clause.expr),
      related: [{ message: 'It is read in this helper.', at: headOf(read.helper.at) }],
      help: HELP,
      doubts: policy.doubts,
      claim: { kind: 'metadata', policy, ways: waysUsing(policy, model) },
    },
  ];
}

/** The ways that a policy opens or, if it is restrictive, narrows. */
function waysUsing(policy: Policy, model: Model): Way[] {
  const rights = rightsOf(model);
  const callers = rights.callers.filter(({ isSignedIn, role }) => isSignedIn && model.access.appliesTo(policy, role));
  const permissive =
    policy.table.rls || policy.table.origin === 'assumed' ? (policy.permissive ? [policy] : policy.table.policies) : [];
  const ways = permissive
    .flatMap((each) => rights.waysThrough(each, callers))
    .filter(({ command }) => [command, 'all'].includes(policy.command));
  const checks = ways.flatMap(({ command, caller }) =>
    command === 'update' ? rights.waysOf(policy.table, caller, command, 'check') : [],
  );
  return [...ways, ...checks.filter((way) => way.policy === policy)];
}

/** The metadata picks one of the tenants that the caller is shown to belong to, such as the one that they have open. */
function onlyNarrows(atom: Atom, { ties }: Way): boolean {
  const columns = columnsOf(atom).filter(({ name }) => name !== USER_METADATA_COLUMN);
  const isProven = (name: string) =>
    ties.some(
      (tie) =>
        'lookup' in tie &&
        tie.kind === 'member' &&
        tie.lookup.rows.some(({ relation }) => relation.origin !== 'platform') &&
        tie.lookup.atoms.some(
          (each) => !readsMetadata(each) && inputsOf(termsOf(each)).some(({ kind }) => kind !== 'column'),
        ) &&
        tie.lookup.atoms.flatMap(columnsOf).some((column) => column.name === name),
    );
  return columns.length > 0 && columns.every(({ name }) => isProven(name));
}
