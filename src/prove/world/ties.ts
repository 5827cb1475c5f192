// The world may tie the actor to the victim unasked: signing up puts all in one team, or two rows take the same default.
import type { Atom, RowVariable, Term } from '../../analysis/predicate/model.js';
import type { Way } from '../../analysis/rights/rights.js';
import { fullName, quoteName, quoteText } from '../../catalog/quote.js';
import type { Scene } from '../scene.js';
import type { Actor } from './actor.js';
import { routeOf } from './routes.js';
import type { Row } from './row.js';
import { sessionValueOf } from './session.js';
import { whereOf } from './value.js';

const GUARDED = 'guarded';

/** Whether the rows that are there meet all that a way asks, its ties to the caller included. */
export async function isTied({ lab, model }: Scene, actor: Actor, way: Way, { shape, key }: Row): Promise<boolean> {
  if (way.ties.length === 0 || way.isUnknown) return false;
  const { rows, atoms } = routeOf(way);
  const aliasOf = (row: RowVariable) => (rows.includes(row) ? `lookup_${rows.indexOf(row)}` : GUARDED);
  const sideOf = (term: Term): string | undefined => {
    if (term.kind === 'column') return `${aliasOf(term.row)}.${quoteName(term.name)}`;
    if (term.kind === 'derived' || term.kind === 'positive') return undefined;
    const value = term.kind === 'constant' ? term.value : sessionValueOf(model, term, actor);
    return value === undefined || value === null ? 'null' : quoteText(String(value));
  };
  const conditionOf = (atom: Atom): string | undefined => {
    if (atom.kind === 'unknown') return undefined;
    if (atom.kind === 'not') {
      const inner = atom.arg.kind === 'exists' ? undefined : conditionOf(atom.arg);
      return inner && `(${inner}) is not true`;
    }
    const [left, right] = atom.kind === 'compare' ? [sideOf(atom.left), sideOf(atom.right)] : [sideOf(atom.term)];
    if (atom.kind === 'is-null') return left && `${left} is null`;
    return left && right && `${left} ${atom.operator} ${right}`;
  };
  const conditions = atoms.map(conditionOf);
  if (conditions.includes(undefined)) return false;
  const sources = [
    `(select * from ${shape.name}${whereOf(shape, key)}) ${GUARDED}`,
    ...rows.map((row) => `${fullName(row.relation)} ${aliasOf(row)}`),
  ];
  return (await lab.ask(`select 1 from ${sources.join(', ')} where ${conditions.join(' and ')} limit 1`)) !== undefined;
}
