// Some projects secure a table by inserting its name in a registry, whose trigger runs the DDL.
import type { Relation, Trigger } from '../../catalog/model.js';
import type { Tuple } from '../evaluator/tuple.js';
import { type Fields, Row } from '../evaluator/value.js';
import type { Session } from '../session.js';
import { doubtGuess, tryOut } from '../uncertainty.js';
import { runRoutine } from './calls.js';
import { routineMayChangeCatalog } from './effects.js';

/** One row's insert, update or delete. */
export interface RowChange {
  readonly before: Fields | null;
  readonly after: Fields | null;
  readonly isSure: boolean;
  /** The rows that it was joined to. */
  readonly match?: Tuple;
}

export function triggersWithEffects(relation: Relation, session: Session): Trigger[] {
  return relation.triggers.filter(
    ({ enabled, routine }) => enabled && routine && routineMayChangeCatalog(routine, session),
  );
}

export function fireRowTriggers(relation: Relation, changes: readonly RowChange[], session: Session): void {
  const rowOf = (fields: Fields | null) => {
    const names = relation.columns.map(({ name }) => name);
    return (
      fields &&
      new Row(
        names,
        names.map((name) => fields.get(name, -1)),
      )
    );
  };
  for (const { routine, events, when, columns, forEachRow } of triggersWithEffects(relation, session)) {
    for (const { before, after, isSure } of forEachRow ? changes : changes.slice(0, 1)) {
      const event = !before ? 'insert' : after ? 'update' : 'delete';
      if (!routine || (isSure && !events.includes(event))) continue;
      const specials = {
        new: rowOf(after),
        old: rowOf(before),
        tg_op: (events.includes(event) ? event : (events[0] ?? event)).toUpperCase(),
        tg_table_name: relation.name,
        tg_table_schema: relation.schema.name,
      };
      const run = () => runRoutine(routine, [], session, specials);
      if (isSure && !when && (event !== 'update' || columns.length === 0)) run();
      else
        doubtGuess(
          session,
          tryOut(session, run),
          'Which rows this fires a trigger for is not known.',
          session.statement.at,
        );
    }
  }
}
