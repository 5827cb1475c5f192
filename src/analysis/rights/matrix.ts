// One cell of the access matrix: which rows a role reaches with a command.
import type { Command, Table } from '../../catalog/model.js';
import { findGrant, hasPrivilege } from '../../catalog/privileges.js';
import type { Caller } from './callers.js';
import { doubtsAbout, type Model } from '../model.js';
import { wordsFor } from './plain-words.js';
import { admitsAllRows, rightsOf } from './rights.js';

export interface Cell {
  readonly rows: 'none' | 'all' | 'some' | 'recursion' | 'unknown';
  readonly description: string;
}

const NONE: Cell = { rows: 'none', description: 'none' };
const MOST_PHRASES = 6;

export function cellOf(model: Model, table: Table, caller: Caller, command: Command): Cell {
  const cell = plainCellOf(model, table, caller, command);
  const isUncertain = doubtsAbout(table, 'rls', 'policies', 'grants').length > 0 || table.origin === 'assumed';
  if (isUncertain)
    return {
      rows: 'unknown',
      description:
        cell === NONE || cell.rows === 'unknown' ? 'unknown' : `unknown; the history shows ${cell.description}`,
    };
  if (cell === NONE || cell.rows === 'recursion' || hasPrivilege(caller.role, command, table)) return cell;
  const granted = table.columns.filter(({ acl }) => findGrant(acl, caller.role, command)).map(({ name }) => name);
  return { ...cell, description: `${cell.description} (only ${granted.join(', ')})` };
}

function plainCellOf(model: Model, table: Table, caller: Caller, command: Command): Cell {
  const { access } = model;
  const { role } = caller;
  const isReached =
    table.origin === 'platform'
      ? access.holds(role, command, table)
      : access.commandsReaching(role, table).includes(command);
  if (!isReached) return NONE;
  if (table.origin !== 'assumed' && !access.isFiltered(role, table))
    return { rows: 'all', description: table.rls ? 'all rows (bypasses RLS)' : 'all rows (RLS is off)' };
  const failing = model.recursions.filter(({ breaks }) =>
    breaks.some((each) => each.table === table && each.role === role && each.command === command),
  );
  if (failing.some(({ sqlstate }) => sqlstate === '42P17'))
    return { rows: 'recursion', description: 'fails with recursion' };
  if (failing.length > 0) return { rows: 'recursion', description: 'may fail with recursion' };
  const rights = rightsOf(model);
  const ways = rights.waysOf(table, caller, command);
  if (ways.length === 0 || (command === 'update' && rights.waysOf(table, caller, command, 'check').length === 0))
    return NONE;
  if (ways.some(admitsAllRows)) return { rows: 'all', description: 'all rows' };
  const phrases = wordsFor(ways).sort((a, b) => Number(a === 'unknown') - Number(b === 'unknown'));
  const more = phrases.length > MOST_PHRASES ? [`${phrases.length - MOST_PHRASES + 1} more ways`] : [];
  const description = [...phrases.slice(0, MOST_PHRASES - more.length), ...more].join('; or ');
  return { rows: ways.some(({ isUnknown }) => isUnknown) ? 'unknown' : 'some', description };
}
