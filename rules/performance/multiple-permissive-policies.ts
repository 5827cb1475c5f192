import { doubtsAbout } from '../../src/analysis/model.js';
import { commandsOf, rolesBoundBy } from '../../src/analysis/grants/policy-uses.js';
import { COMMANDS } from '../../src/catalog/model.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { inOrder, listOf, nameOf, roleNames } from '../wording.js';

export const multiplePermissivePolicies: Rule = {
  id: 'multiple-permissive-policies',
  level: 'warning',
  category: 'performance',
  strict: true,
  advisorNames: ['multiple_permissive_policies'],
  summary: 'Several permissive policies for one role and command.',
  description:
    'Permissive policies are joined with OR, so a row that is refused has been tested against all of them, and an index helps only if it serves each. The widest of them decides who gets in.',
  remedy: 'Merge them into one policy for each role and command, or narrow their TO and FOR.',

  *check(model) {
    for (const table of model.tables) {
      const permissive = table.policies.filter((policy) => policy.permissive);
      if (permissive.length < 2) continue;
      const bound = permissive.map((policy) => ({ policy, roles: rolesBoundBy(policy, model) }));
      const overlaps = [...new Set(bound.flatMap(({ roles }) => roles))]
        .flatMap((role) =>
          COMMANDS.map((command) => ({
            role,
            command,
            policies: bound.flatMap(({ policy, roles }) =>
              roles.includes(role) && commandsOf(policy).includes(command) ? [policy] : [],
            ),
          })),
        )
        .filter(({ policies }) => policies.length > 1);
      const involved = permissive.filter((policy) => overlaps.some(({ policies }) => policies.includes(policy)));
      if (involved.length === 0) continue;
      const commands = inOrder(overlaps.map(({ command }) => command)).map((command) => command.toUpperCase());
      yield {
        subject: table,
        message: `${nameOf(table)} has several permissive policies for ${listOf(commands)} by ${roleNames(overlaps.map(({ role }) => role))}, and a query may have to evaluate each: ${listOf(involved.map(({ name }) => `"${name}"`))}.`,
        at: headOf(involved.at(-1)?.at),
        related: involved.slice(0, -1).map(({ name, at }) => ({ message: `Policy "${name}".`, at: headOf(at) })),
        help: 'Merge them into one policy for each role and command, or narrow their TO and FOR. FOR ALL includes SELECT.',
        doubts: [...doubtsAbout(table, 'definition', 'policies'), ...involved.flatMap(({ doubts }) => doubts)],
      };
    }
  },
};
