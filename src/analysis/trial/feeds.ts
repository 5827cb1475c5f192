import type { Feed } from '../../catalog/flow.js';
import { evaluate } from './expressions.js';
import { demand, type Frame, note, type Rows } from './frame.js';
import { rowsOf } from './queries.js';
import { memberOf } from './sources.js';
import { lowest, NOTHING, OPEN, UNFOLLOWED, UNKNOWN } from './value.js';

const UNKNOWN_ROWS: Rows = { barrier: OPEN, emptiness: OPEN, names: [''], values: [UNKNOWN], filter: NOTHING };

/** Runs one statement of a routine. */
export function rowsOfFeed(feed: Feed, outer: Frame): Rows {
  if (feed.kind === 'members') {
    const member = memberOf(evaluate(feed.array, outer));
    return { ...UNKNOWN_ROWS, barrier: lowest(member.outcomes), values: [member] };
  }
  const { at } = feed;
  const frame = { ...outer, at };
  const unfollowed = (what: string) => {
    note(frame, { kind: 'unfollowed', what, barrier: OPEN, at });
  };
  switch (feed.kind) {
    case 'query':
      if (feed.mayFail) {
        unfollowed('has a statement that Postgres may refuse');
        demand(frame, UNFOLLOWED);
      }
      return rowsOf(feed.query, frame);
    case 'dynamic': {
      const barrier = lowest(evaluate(feed.text, frame).outcomes.filter(({ kind }) => kind === 'hostile'));
      note(frame, { kind: 'injection', runner: frame.user, barrier, at });
      unfollowed('runs SQL that it builds as text');
      // It may be an assertion.
      if (!frame.trial.isAttack) demand(frame, UNFOLLOWED);
      break;
    }
    case 'truncate':
      for (const relation of feed.relations)
        note(frame, {
          kind: 'write',
          relation,
          command: 'delete',
          columns: [],
          influence: 'chosen',
          args: [],
          barrier: OPEN,
          at,
        });
      break;
    case 'utility':
      if (feed.changesData) unfollowed('runs a command that is no query');
      break;
    default:
      unfollowed('has a statement that could not be read');
      demand(frame, UNFOLLOWED);
  }
  return UNKNOWN_ROWS;
}
