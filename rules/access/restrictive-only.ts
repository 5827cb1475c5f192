import { doubtsAbout, type Model } from '../../src/analysis/model.js';
import { admitsNoClient, clausesOf, commandsOf, type Use, usesOf } from '../../src/analysis/grants/policy-uses.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { callerColumnsOf } from '../../src/analysis/predicate/paths.js';
import { readsOf } from '../../src/analysis/reads.js';
import type { Policy } from '../../src/catalog/model.js';
import { sourcesUsedBy } from '../../src/catalog/walk.js';
import { headOf } from '../../src/source/source-file.js';
import { recreatePolicy } from '../fixes.js';
import type { Rule } from '../rule.js';
import { nameOf, verbsOf } from '../wording.js';

export const restrictiveOnly: Rule = {
  id: 'restrictive-only',
  level: 'warning',
  category: 'correctness',
  summary: 'Restrictive policies with no permissive one, so that all is denied.',
  description:
    'A row passes if some permissive policy admits it and every restrictive one agrees. A restrictive policy only narrows, so by itself it admits nobody, not even the users that it describes.',
  remedy: 'Add a permissive policy for the access that is meant, or make the restrictive one permissive.',

  *check(model) {
    for (const table of model.tables.filter(({ rls, origin }) => rls && origin === 'project')) {
      const idle = table.policies.filter((policy) => !policy.permissive && hasNothingToNarrow(policy, model));
      if (idle.length === 0) continue;
      const isShut = table.policies.every((policy) => !grantsRows(policy) || usesOf(policy, model).length === 0);
      // Beside working policies, a gate such as a second factor is often put on every command, needed or not.
      const [first, ...others] = isShut ? idle : idle.filter(describesRows);
      if (!first) continue;
      const commands = [first, ...others].flatMap(commandsOf);
      const sql = isSafeAlone(first) ? recreatePolicy({ ...first, permissive: true }) : undefined;
      yield {
        subject: table,
        message: isShut
          ? `${nameOf(table)} has restrictive policies and no permissive one, so clients read no rows from it, and their writes fail or change nothing.`
          : `Policy "${first.name}" on ${nameOf(table)} is restrictive and no permissive one covers its roles and commands, so they cannot ${verbsOf(commands)} any row.`,
        at: headOf(first.at),
        related: others.map(({ name, at }) => ({ message: `Policy "${name}" only narrows too.`, at: headOf(at) })),
        help: sql
          ? 'If the policy is meant to give this access, make it permissive:'
          : 'Add a permissive policy for the access that is meant. The restrictive ones then narrow it.',
        sql,
        doubts: [...doubtsAbout(table, 'definition', 'rls', 'policies'), ...first.doubts],
      };
    }
  },
};

function hasNothingToNarrow(policy: Policy, model: Model): boolean {
  const { access, catalog } = model;
  const { table } = policy;
  const covers = (other: Policy, { role, command }: Use) =>
    commandsOf(other).includes(command) && access.appliesTo(other, role);
  const uses = usesOf(policy, model);
  if (uses.some((use) => table.policies.some((other) => grantsRows(other) && covers(other, use)))) return false;
  const locks = table.policies.filter((other) => !other.permissive && admitsNoClient(other, catalog));
  const isRevoked = ({ role, command }: Use) => table.acl.revokes.length > 0 && !access.holds(role, command, table);
  return uses.some((use) => !isRevoked(use) && !locks.some((lock) => covers(lock, use)));
}

/** A policy with no expression grants nothing. */
function grantsRows(policy: Policy): boolean {
  return policy.permissive && clausesOf(policy).length > 0;
}

function describesRows(policy: Policy): boolean {
  return clausesOf(policy).some(({ expr, row }) => sourcesUsedBy(expr).has(row));
}

/** It admits only the caller's own rows, and no lookup could come to recurse once it is applied. */
function isSafeAlone(policy: Policy): boolean {
  const looksUp = policy.table.policies
    .flatMap((each) => clausesOf(each))
    .some(({ expr }) => readsOf(expr).relations.length + readsOf(expr).calls.length > 0);
  const meanings = clausesOf(policy).map(meaningOf);
  return !looksUp && meanings.every(({ paths }) => paths.every((path) => callerColumnsOf(path).length > 0));
}
