import { viewReadBy } from '../../src/analysis/claims.js';
import { CHECKED, OPEN } from '../../src/analysis/trial/value.js';
import { readsThrough, writesThrough } from '../../src/analysis/bypass/views.js';
import type { Relation } from '../../src/catalog/model.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { nameOf, whoActsAs } from '../wording.js';
import { gravestRead } from './grade-read.js';
import { closeRelation, describeData, doubtsOnWay } from './wording.js';

const isUsers = ({ schema, name, origin }: Relation) =>
  schema.name === 'auth' && name === 'users' && origin !== 'project';

export const authUsersExposed: Rule = {
  id: 'auth-users-exposed',
  level: 'error',
  category: 'security',
  advisorNames: ['auth_users_exposed'],
  fixes: 'unsafe',
  summary: 'A view through which an API role reads auth.users.',
  description:
    "API roles have no privilege on auth.users, but a view or a materialized view reads it with its owner's rights. The table holds every user's e-mail address, phone number and password hash.",
  remedy:
    'Revoke the view from the API roles. Keep what clients need in a profiles table with RLS, filled by a trigger on auth.users.',

  *check(model) {
    for (const view of model.catalog.views()) {
      if (view.origin !== 'project') continue;
      const [found] = readsThrough(view, model, isUsers, true)
        .flatMap(({ role, disclosure }) =>
          disclosure?.data[0]?.relation && disclosure.barrier < CHECKED ? [{ role, disclosure }] : [],
        )
        .sort((a, b) => a.disclosure.barrier - b.disclosure.barrier);
      // A view that shows only ids, or only the caller's own, is graded as any other view.
      if (!found || (found.disclosure.worth === 'keys' && found.disclosure.barrier > OPEN)) continue;
      const { role, disclosure } = found;
      const isCertain = disclosure.barrier === OPEN && disclosure.worth !== 'keys';
      // This rule speaks alone, so its warning must not stand in for another's error.
      if (
        !isCertain &&
        (writesThrough(view, model) ?? gravestRead(view, readsThrough(view, model))?.severity === 'error')
      )
        continue;
      yield {
        subject: view,
        severity: isCertain ? 'error' : 'warning',
        message: `${whoActsAs(role)} can read ${describeData(disclosure)} through ${nameOf(view)}${disclosure.barrier === OPEN ? '' : ', for the rows that pass its filter'}.`,
        at: headOf(view.at),
        help: 'Keep what clients need in a profiles table with RLS, and close the view:',
        ...closeRelation(view, model.access.apiRoles),
        doubts: doubtsOnWay(view, undefined),
        claim: viewReadBy(view, found, disclosure.data[0]?.relation),
      };
    }
  },
};
