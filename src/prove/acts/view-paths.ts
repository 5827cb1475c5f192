import { meaningOf } from '../../analysis/predicate/meaning.js';
import type { Path } from '../../analysis/predicate/paths.js';
import { sessionInputsOf } from '../../analysis/rights/callers.js';
import type { Query } from '../../catalog/expression.js';
import type { Table, View } from '../../catalog/model.js';
import { NO_PATH } from '../world/routes.js';

const MOST_PATHS = 3;

/** The sets of rows that make a row of the view, whoever looks. */
export function pathsThrough(view: View, table: Table | undefined): Path[] {
  const site = view.query?.outputs[0]?.expr;
  if (!view.query || !site) return [NO_PATH];
  const query: Query = view.query.kind === 'select' ? { ...view.query, isGrouped: false } : view.query;
  const { excerpt, location } = site;
  const { paths } = meaningOf({
    expr: { kind: 'subquery', mode: 'exists', query, excerpt, location },
    row: { kind: 'relation', relation: view, alias: undefined, excerpt, location },
    needs: [],
  });
  const weightOf = ({ rows, atoms }: Path) =>
    100 * Number(atoms.some((atom) => sessionInputsOf(atom).length > 0)) +
    50 * Number(!rows.some(({ relation }) => relation === table)) +
    rows.length;
  const usable = paths.filter(({ rows }) => rows.every(({ relation }) => relation.kind === 'table'));
  return usable.length > 0 ? usable.sort((a, b) => weightOf(a) - weightOf(b)).slice(0, MOST_PATHS) : [NO_PATH];
}
