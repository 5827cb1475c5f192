import { CHECKED, NEVER, OPEN, SHARED } from '../../src/analysis/trial/value.js';
import { barrierOf, type ViewRead } from '../../src/analysis/bypass/views.js';
import type { Relation, View } from '../../src/catalog/model.js';
import type { Severity } from '../rule.js';
import { nameOf, whoActsAs } from '../wording.js';
import { describeData } from './wording.js';

export interface GradedRead {
  readonly read: ViewRead;
  readonly severity: Severity;
  readonly message: string;
  /** The protected relation that it speaks of. */
  readonly relation: Relation | undefined;
}

const SEVERITIES: readonly Severity[] = ['error', 'warning', 'info'];

/** The gravest of what the API roles read through a view. */
export function gravestRead(view: View, reads: readonly ViewRead[]): GradedRead | undefined {
  const graded = reads.filter((read) => barrierOf(read) < NEVER).map((read) => gradeRead(view, read));
  return graded.sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity))[0];
}

function gradeRead(view: View, read: ViewRead): GradedRead {
  const { role, sources, isAggregate } = read;
  const barrier = barrierOf(read);
  const disclosure = read.disclosure && read.disclosure.barrier < CHECKED ? read.disclosure : undefined;
  const relation = disclosure
    ? disclosure.data[0]?.relation
    : (sources.find((each) => each.barrier === barrier)?.relation ?? read.disclosure?.data[0]?.relation);
  const table = relation ? nameOf(relation) : 'protected data';
  const grade = (severity: Severity, message: string) => ({ read, severity, message, relation });
  if (barrier >= CHECKED)
    return grade(
      'info',
      `${nameOf(view)} reads ${table} as ${view.owner.name}, past RLS. It filters by the caller itself.`,
    );
  const what = disclosure ? describeData(disclosure) : `figures about ${table}`;
  const how = view.materialized ? 'a materialized view, which has no RLS' : `which reads as ${view.owner.name}`;
  const opening = `${whoActsAs(role)} can read ${what} through ${nameOf(view)}, ${how}.`;
  if (!disclosure) return grade('warning', opening);
  if (disclosure.barrier === SHARED) return grade('warning', `${opening} It seems to keep to rows that are public.`);
  if (disclosure.barrier > OPEN) return grade('warning', `${opening} Its filter could not be tied to the caller.`);
  const { worth, data } = disclosure;
  const isWhole = relation?.columns.every((column) => data.some((datum) => datum.column === column)) ?? false;
  const isMeant = worth !== 'private' && !isWhole && (isAggregate || worth !== 'content');
  // With no RLS behind it, a view is the usual way to publish part of a table.
  const isUnguarded = worth !== 'private' && relation?.kind === 'table' && !relation.rls;
  return isMeant || isUnguarded ? grade('warning', `${opening} That may be meant.`) : grade('error', opening);
}
