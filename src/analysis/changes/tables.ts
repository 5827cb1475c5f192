// How the rows and columns that each role reaches in a table have changed.
import { type Column, type Command, COMMANDS, type Table } from '../../catalog/model.js';
import { findGrant, hasPrivilege } from '../../catalog/privileges.js';
import type { Span } from '../../source/source-file.js';
import { type Cell, cellOf } from '../rights/matrix.js';
import type { Model } from '../model.js';
import { wordsFor } from '../rights/plain-words.js';
import { type Part, rightsOf, type Way } from '../rights/rights.js';
import { type Change, type Direction, directionOf } from './change.js';
import { conditionsOf } from './conditions.js';
import type { Lineage } from './lineage.js';

export interface Side {
  readonly model: Model;
  readonly table: Table;
}

interface Reach {
  readonly cell: Cell;
  readonly ways: readonly { readonly way?: Way; readonly conditions: ReadonlySet<string> }[];
  readonly columns: readonly Column[];
  readonly grantedAt?: Span | undefined;
}

const NONE: Reach = { cell: { rows: 'none', description: 'none' }, ways: [], columns: [] };
const VERBS: Record<Command, string> = { select: 'read', insert: 'insert', update: 'update', delete: 'delete' };

export const verbsOf = (commands: readonly Command[]): string =>
  commands
    .map((command) => VERBS[command])
    .join(', ')
    .replace(/, (?=\w+$)/, ' and ');

export function changesToTable(
  before: Side | undefined,
  after: Side | undefined,
  role: string,
  lineage: Lineage,
): Change[] {
  const table = (after ?? before)?.table;
  if (!table) return [];
  const compare = (command: Command, part: Part) => {
    const [old, now] = [reachOf(before, role, command, part, lineage), reachOf(after, role, command, part, lineage)];
    const gained = uncovered(now, old);
    const direction = directionBetween(old, now, lineage);
    const at =
      gained[0]?.way?.policy.at ??
      now.ways[0]?.way?.policy.at ??
      after?.table.rlsAt ??
      now.grantedAt ??
      after?.table.at;
    return direction && { direction, old, now, at, sentence: sentenceFor(direction, old, now) };
  };
  const groups = new Map<string, { commands: Command[]; change: NonNullable<ReturnType<typeof compare>> }>();
  for (const command of COMMANDS) {
    const change = compare(command, command === 'insert' ? 'check' : 'using');
    if (!change) continue;
    const key = change.direction + change.sentence(role, '', '');
    groups.set(key, { change, commands: [...(groups.get(key)?.commands ?? []), command] });
  }
  const name = `${table.schema.name}.${table.name}`;
  const changes = [...groups.values()].map(({ commands, change: { direction, sentence, at } }): Change => {
    return {
      direction,
      subject: table,
      role,
      commands,
      at,
      message: sentence(role, verbsOf(commands), name),
    };
  });
  const check = compare('update', 'check');
  // Fewer rows may be updated, and yet be made into anything.
  const said = changes.find(({ commands }) => commands?.includes('update'))?.direction;
  if (!check || (said && (said !== 'narrowed' || check.direction === 'narrowed'))) return changes;
  const message = `An update of ${name} by ${role} may now leave ${wordsOf(check.now.ways)} (before: ${wordsOf(check.old.ways)}).`;
  return [
    ...changes,
    { direction: check.direction, subject: table, role, commands: ['update'], at: check.at, message },
  ];
}

const wordsOf = (ways: Reach['ways']) => wordsFor(ways.flatMap(({ way }) => way ?? [])).join('; or ');

/** Where some ways stay as they were, it speaks only of the others. */
function sentenceFor(
  direction: Direction,
  old: Reach,
  now: Reach,
): (role: string, verbs: string, name: string) => string {
  const [gained, lost] = [wordsOf(uncovered(now, old)), wordsOf(uncovered(old, now))];
  const isPartial = old.cell.rows === 'some' && now.cell.rows === 'some';
  if (isPartial && direction === 'widened' && gained)
    return (role, verbs, name) => `${role} can now also ${verbs} ${name}: ${gained}.`;
  if (isPartial && direction === 'narrowed' && lost && now.ways.length + uncovered(old, now).length === old.ways.length)
    return (role, verbs, name) => `${role} can no longer ${verbs} ${name}: ${lost}.`;
  if (direction === 'narrowed' && now.cell.rows === 'some' && now.cell.description !== old.cell.description)
    return (role, verbs, name) =>
      `${role} can now ${verbs} less of ${name}: ${now.cell.description} (before: ${old.cell.description}).`;
  return (role, verbs, name) => sentenceOf(role, verbs, name, old.cell, now.cell);
}

function sentenceOf(role: string, verbs: string, name: string, old: Cell, now: Cell): string {
  const before = old.rows === 'none' ? '' : ` (before: ${old.description})`;
  if (now.rows === 'none') return `${role} can no longer ${verbs} ${name}${before}.`;
  if (now.rows === 'recursion') return `For ${role}, to ${verbs} ${name} now ${now.description}${before}.`;
  if (now.description === old.description)
    return `The conditions on which ${role} can ${verbs} ${name} have changed: ${now.description}.`;
  return now.description.startsWith('all rows') && now.rows === 'all'
    ? `${role} can now ${verbs} all rows of ${name}${now.description.slice('all rows'.length)}${before}.`
    : `${role} can now ${verbs} ${name}: ${now.description}${before}.`;
}

function reachOf(side: Side | undefined, roleName: string, command: Command, part: Part, lineage: Lineage): Reach {
  const caller = side && rightsOf(side.model).callers.find(({ role }) => role.name === roleName);
  if (!side || !caller) return NONE;
  const { model, table } = side;
  const { role } = caller;
  const cell = cellOf(model, table, caller, command);
  if (cell.rows === 'none' || cell.rows === 'recursion') return { ...NONE, cell };
  const isReached = table.origin === 'platform' || model.access.commandsReaching(role, table).includes(command);
  const isFiltered = table.origin === 'assumed' || model.access.isFiltered(role, table);
  const ways = isFiltered
    ? rightsOf(model)
        .waysOf(table, caller, command, part)
        .map((way) => ({ way, conditions: conditionsOf(way, lineage) }))
    : [{ conditions: new Set<string>() }];
  const columns = table.columns.filter(
    ({ acl }) => hasPrivilege(role, command, table) || findGrant(acl, role, command),
  );
  return { cell, ways: isReached ? ways : [], columns, grantedAt: model.access.grantOf(role, command, table)?.at };
}

function uncovered({ ways }: Reach, by: Reach): Reach['ways'] {
  return ways.filter(
    ({ conditions }) => !by.ways.some((other) => [...other.conditions].every((each) => conditions.has(each))),
  );
}

function directionBetween(old: Reach, now: Reach, lineage: Lineage): Direction | undefined {
  // A column that is new, or gone, is no change of access.
  const hasMoreColumns = (a: Reach, b: Reach) => {
    const keys = (columns: readonly Column[] = []) => new Set(columns.map((column) => lineage.keyOf(column)));
    const [held, existing] = [keys(b.columns), keys(b.columns[0]?.relation.columns)];
    return a.ways.length > 0 && [...keys(a.columns)].some((key) => existing.has(key) && !held.has(key));
  };
  const [gained, lost] = [uncovered(now, old), uncovered(old, now)];
  const direction = directionOf(
    gained.length > 0 || hasMoreColumns(now, old),
    lost.length > 0 || hasMoreColumns(old, now),
  );
  const isUnsure = gained.some(({ way }) => way?.isUnknown) || now.cell.description.startsWith('unknown;');
  return direction && isUnsure ? 'unclear' : direction;
}
