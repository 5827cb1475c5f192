// Who a policy binds, and in which commands.
import { type Catalog, PUBLIC } from '../../catalog/catalog.js';
import type { Expr } from '../../catalog/expression.js';
import { type Clause, type Command, COMMANDS, type Policy, type Role } from '../../catalog/model.js';
import { walk } from '../../catalog/walk.js';
import { PARTS } from '../access.js';
import type { Model } from '../model.js';
import { meaningOf } from '../predicate/meaning.js';
import { type Atom, isPinned, termsOf, textsOf } from '../predicate/model.js';
import type { Path } from '../predicate/paths.js';

export interface Use {
  readonly role: Role;
  readonly command: Command;
}

/** The project's policies, with those that it puts on the platform's tables. */
export function ownPolicies({ catalog }: Model): Policy[] {
  return catalog.tables().flatMap(({ policies }) => policies.filter(({ origin }) => origin === 'project'));
}

/** A table that the history never creates may have had RLS enabled elsewhere. */
export function mayBeEnforced({ table }: Policy): boolean {
  return table.rls || (table.origin === 'assumed' && !table.rlsAt);
}

/** Every role that it would bind, the API roles first. PUBLIC stands for those that the history does not name. */
export function rolesBoundBy(policy: Policy, { catalog, access }: Model): Role[] {
  const named = [...catalog.roles.values()].filter(({ origin }) => origin !== 'system');
  return [...new Set([...access.apiRoles, ...named, PUBLIC])].filter(
    (role) => access.appliesTo(policy, role) && access.isSubjectToRls(role, policy.table),
  );
}

export function commandsOf({ command }: Policy): readonly Command[] {
  return command === 'all' ? COMMANDS : [command];
}

export function usesOf(policy: Policy, model: Model): Use[] {
  return rolesBoundBy(policy, model).flatMap((role) => commandsOf(policy).map((command) => ({ role, command })));
}

/** Its clauses: all of them, or those that one command is held to. */
export function clausesOf({ using, check }: Policy, command?: Command): Clause[] {
  const parts = PARTS[command ?? 'update'].map((part) => (part === 'check' ? (check ?? using) : using));
  return [...new Set(parts)].filter((clause) => clause !== undefined);
}

/** Every expression that is written in its clauses, subqueries included. */
export function exprsOf(policy: Policy): Expr[] {
  const exprs: Expr[] = [];
  for (const { expr } of clausesOf(policy)) walk(expr, { expr: (each) => void exprs.push(each) });
  return exprs;
}

/** Whether only a role that skips RLS passes this way, as with `auth.role() = 'service_role'`. */
export function isForServer({ atoms }: Path, { roles }: Catalog): boolean {
  const isRole = (atom: Atom) =>
    termsOf(atom).some(
      (term) =>
        term.kind === 'database-role' ||
        (term.kind === 'claim' && term.path.join() === 'role') ||
        (term.kind === 'setting' && term.name === 'role'),
    );
  return atoms.some(
    (atom) => isPinned(atom) && isRole(atom) && textsOf(atom).some((name) => roles.get(name)?.bypassRls),
  );
}

/** Whether it is written to keep clients out, such as `using (false)`. */
export function admitsNoClient(policy: Policy, catalog: Catalog): boolean {
  return clausesOf(policy).some((clause) => meaningOf(clause).paths.every((path) => isForServer(path, catalog)));
}
