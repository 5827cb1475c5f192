import { mentionsOf } from '../../src/analysis/bypass/mentions.js';
import type { Model } from '../../src/analysis/model.js';
import type { CatalogObject, Role, Routine } from '../../src/catalog/model.js';
import { hasPrivilege } from '../../src/catalog/privileges.js';
import { quoteName } from '../../src/catalog/quote.js';
import { signatureOf } from '../../src/catalog/signature.js';
import { granteesOf } from '../bypass/wording.js';
import { atRisk, CREATE_HELPER_SCHEMA } from '../fixes.js';
import type { Problem } from '../rule.js';
import { listOf, nameOf, roleNames } from '../wording.js';

const users = new WeakMap<Model, ReadonlyMap<Routine, string>>();

/** For each routine that Postgres runs with a client's own EXECUTE privilege, one thing that calls it. */
function usersOf(model: Model): ReadonlyMap<Routine, string> {
  const known = users.get(model);
  if (known) return known;
  const found = new Map<Routine, string>();
  const add = (user: string, needs: readonly CatalogObject[]) => {
    for (const each of needs) if (each.kind === 'routine' && !found.has(each)) found.set(each, user);
  };
  for (const table of model.catalog.tables()) {
    for (const { using, check } of table.policies)
      add(
        `a policy on ${nameOf(table)}`,
        [using, check].flatMap((clause) => clause?.needs ?? []),
      );
    const parts = [...table.columns.flatMap((column) => column.default ?? []), ...table.constraints];
    add(
      `the table ${nameOf(table)}`,
      parts.flatMap(({ needs }) => needs),
    );
  }
  for (const view of model.catalog.views()) if (!view.materialized) add(`the view ${nameOf(view)}`, view.needs);
  users.set(model, found);
  return found;
}

/** How to keep these roles from calling a routine, without breaking what needs it. */
export function closeRoutine(
  routine: Routine,
  roles: readonly Role[],
  model: Model,
): Pick<Problem, 'help' | 'sql' | 'fix'> {
  const target = `${routine.form} ${signatureOf(routine)}`;
  const user = usersOf(model).get(routine);
  const callers = mentionsOf(routine.name, model).filter((other) => other !== routine);
  const invoker = callers.find(({ securityDefiner }) => !securityDefiner);
  if (user === undefined && !invoker) {
    // Whoever has it only through PUBLIC would lose it too.
    const server = model.catalog.roles.get('service_role');
    const others = [...model.access.apiRoles, ...(server ? [server] : []), ...callers.map(({ owner }) => owner)];
    const isNamed = (role: Role) => routine.acl.grants.some(({ grantee }) => grantee === role);
    const kept = [...new Set(others)].filter(
      (role) =>
        role.name !== 'public' && !roles.includes(role) && !isNamed(role) && hasPrivilege(role, 'execute', routine),
    );
    const grant =
      kept.length > 0 ? `\ngrant execute on ${target} to ${kept.map(({ name }) => quoteName(name)).join(', ')};` : '';
    return {
      help: 'If it is not meant for them, revoke it. That takes PUBLIC as well as the named roles:',
      ...atRisk(
        `It can no longer be called by ${roleNames(roles)}.`,
        `revoke execute on ${target} from ${granteesOf(routine, roles)};${grant}`,
      ),
    };
  }
  const reason = `Do not revoke EXECUTE: ${user ?? `${nameOf(invoker ?? routine)}()`} calls it with the client's rights.`;
  if (callers.length > 0) {
    const names = callers.map((caller) => `${nameOf(caller)}()`);
    const listed = listOf(names.length > 4 ? [...names.slice(0, 3), `${names.length - 3} more`] : names);
    return {
      help: `${reason} Move it to a schema that clients cannot call into, and change its name in ${listed} in the same migration.`,
    };
  }
  const isTaken = model.catalog.schemas.get('private')?.routines.has(routine.name) ?? false;
  const isHidden =
    !isTaken &&
    !model.access.apiRoles.some((role) => {
      const schema = model.catalog.schemas.get('private');
      return schema && model.access.isExposed(schema) && model.access.canUse(role, schema);
    });
  return {
    help: `${reason} If clients do not call it themselves, move it to a schema that they cannot call into${isHidden ? ':' : '.'}`,
    sql: isHidden ? `${CREATE_HELPER_SCHEMA}\nalter ${target} set schema private;` : undefined,
  };
}
