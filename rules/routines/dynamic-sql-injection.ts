import { callersOf, isAddressable } from '../../src/analysis/bypass/definers.js';
import { injectionsInto } from '../../src/analysis/bypass/injections.js';
import { CHECKED, OPEN } from '../../src/analysis/trial/value.js';
import { argumentTypes } from '../../src/catalog/signature.js';
import { headOf } from '../../src/source/source-file.js';
import { doubtsOnWay } from '../bypass/wording.js';
import type { Rule } from '../rule.js';
import { listOf, nameOf, whoActsAs } from '../wording.js';
import { closeRoutine } from './close-routine.js';

export const dynamicSqlInjection: Rule = {
  id: 'dynamic-sql-injection',
  level: 'error',
  category: 'security',
  summary: 'A callable function puts a text argument into EXECUTE unquoted.',
  description:
    "The caller's text becomes part of the statement, so they can run SQL of their own. It is an error where that runs with a SECURITY DEFINER function's rights and no check stands before it.",
  remedy:
    "Pass values with USING, and put names in with format's %I. Check anything else, such as a sort direction, against a fixed list.",

  *check(model) {
    for (const routine of model.catalog.routines()) {
      const roles = callersOf(routine, model);
      const injections = roles.length > 0 ? injectionsInto(routine, roles, model) : [];
      const first = injections.find(({ runner, role }) => runner !== role) ?? injections[0];
      if (!first) continue;
      const { role, runner, barrier, at } = first;
      const names = listOf(injections.filter((each) => each.barrier === barrier).map(({ argument }) => argument));
      const rights = runner === role ? 'their own rights' : `the rights of ${runner.name}`;
      const condition = barrier === OPEN ? '' : barrier === CHECKED ? ' who passes its check' : ' who gets that far';
      const closing = closeRoutine(routine, roles, model);
      yield {
        subject: routine,
        severity: runner !== role && barrier === OPEN && isAddressable(routine, model) ? 'error' : 'warning',
        message: `${nameOf(routine)}(${argumentTypes(routine)}) puts ${names} into EXECUTE unquoted. ${condition ? `A caller${condition}` : whoActsAs(role)} can run any SQL with ${rights}.`,
        at: headOf(routine.at),
        related: [{ message: 'The text is run here.', at: headOf(at) }],
        help: `Pass values with USING or %L, and names with %I; check keywords against a fixed list. ${closing.help}`,
        sql: closing.sql,
        doubts: doubtsOnWay(routine, undefined),
      };
    }
  },
};
