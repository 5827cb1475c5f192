import { doubtsAbout } from '../../src/analysis/model.js';
import { argumentTypes, signatureOf } from '../../src/catalog/signature.js';
import { headOf } from '../../src/source/source-file.js';
import { setSearchPath } from '../fixes.js';
import type { Rule } from '../rule.js';
import { nameOf } from '../wording.js';
import { pinPath } from './pin-path.js';

export const functionSearchPath: Rule = {
  id: 'function-search-path',
  level: 'warning',
  category: 'security',
  advisorNames: ['function_search_path_mutable'],
  fixes: 'safe',
  summary: 'A function or procedure with no fixed search_path.',
  description:
    "Unqualified names in its body are looked up on the caller's search_path, so a caller who can create objects can put their own in the way. In a SECURITY DEFINER function those then run with the owner's rights, so these are listed first. CREATE OR REPLACE drops a search_path that it does not repeat.",
  remedy:
    "Give it a SET search_path clause: the schemas that its body needs with pg_temp last, or '' if every name in it is qualified.",

  *check(model) {
    const { catalog } = model;
    for (const routine of catalog.routines()) {
      const { origin, form, settings, securityDefiner, owner, at, searchPathLostAt } = routine;
      if (origin !== 'project' || form === 'aggregate' || settings.has('search_path')) continue;
      const name = `${nameOf(routine)}(${argumentTypes(routine)})`;
      yield {
        subject: routine,
        message: securityDefiner
          ? `${name} runs with the rights of ${owner.name} and has no fixed search_path, so its caller decides what the names in it mean.`
          : `${name} has no fixed search_path, so its caller decides what the names in it mean.`,
        at: headOf(at),
        related:
          searchPathLostAt === at
            ? []
            : [{ message: 'It had one until this statement.', at: headOf(searchPathLostAt) }],
        help: `${searchPathLostAt && searchPathLostAt === at ? 'This replacement dropped the one it had. ' : ''}Fix it to the schemas that its body needs. These are the default ones and its own:`,
        sql: `alter ${form} ${signatureOf(routine)} ${setSearchPath(routine, catalog)};`,
        fix: () => pinPath(routine, model),
        isUrgent: securityDefiner,
        doubts: doubtsAbout(routine, 'definition'),
      };
    }
  },
};
