import { viewReadBy } from '../../src/analysis/claims.js';
import { readersOf, readsThrough } from '../../src/analysis/bypass/views.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';
import { nameOf, whoActsAs } from '../wording.js';
import { gravestRead } from './grade-read.js';
import { closeRelation, doubtsOnWay } from './wording.js';

export const matviewExposed: Rule = {
  id: 'matview-exposed',
  level: 'error',
  category: 'security',
  advisorNames: ['materialized_view_in_api'],
  yieldsTo: ['auth-users-exposed'],
  fixes: 'unsafe',
  summary: 'A materialized view that an API role can read.',
  description:
    'It holds a copy of rows that its owner read, and it cannot have RLS. Supabase grants each new one in public to anon and authenticated. It is an error where it holds protected rows, and a warning where it holds totals or a listing.',
  remedy: 'Revoke it from the API roles. Serve what they may see through a view that filters by the caller.',

  *check(model) {
    for (const view of model.catalog.views()) {
      const [reader] = view.origin === 'project' && view.materialized ? readersOf(view, model) : [];
      if (!reader) continue;
      const read = gravestRead(view, readsThrough(view, model));
      const found = read?.severity === 'info' ? undefined : read;
      yield {
        subject: view,
        severity: found?.severity ?? 'warning',
        message:
          found?.message ??
          `${whoActsAs(reader)} can read ${nameOf(view)}, a materialized view, which has no RLS. No protected data was found in it.`,
        at: headOf(view.at),
        help: 'Unless all of it is meant for them, close it, and serve what they may see through a view that filters by the caller:',
        ...closeRelation(view, model.access.apiRoles),
        doubts: doubtsOnWay(view, found?.relation),
        claim: viewReadBy(view, found?.read ?? { role: reader }, found?.relation),
      };
    }
  },
};
