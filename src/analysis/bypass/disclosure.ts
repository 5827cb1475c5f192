// Which of the data that comes out of a function or a view the caller could not have read directly.
import type { Command, Relation, Role } from '../../catalog/model.js';
import { findGrant, hasPrivilege } from '../../catalog/privileges.js';
import { isBuiltIn } from '../../catalog/types.js';
import { namesDisplayData, namesPrivateData, namesPublicRows } from './data-names.js';
import type { Model } from '../model.js';
import { wordsOf } from '../names.js';
import { sensitivityOf } from '../sensitivity.js';
import type { Effect } from '../trial/frame.js';
import { trialOf } from '../trial/trial.js';
import { type Barrier, type Datum, lowest, OPEN, SHARED } from '../trial/value.js';

/**
 * - `private`: personal data or secrets.
 * - `content`: anything else of substance.
 * - `listing`: names, pictures and the like, or whatever an object that is named public shows.
 * - `keys`: ids, flags, states and dates.
 */
export type Worth = 'private' | 'content' | 'listing' | 'keys';

export interface Disclosure {
  readonly barrier: Barrier;
  readonly worth: Worth;
  /** What lies behind that barrier, weightiest first. */
  readonly data: readonly Datum[];
}

const WORTHS: readonly Worth[] = ['private', 'content', 'listing', 'keys'];
const LISTINGS = ['leaderboard', 'ranking', 'directory'];
const SETTINGS = ['url', 'anon', 'publishable'];
const STATES = ['id', 'status', 'state', 'role', 'type', 'kind', 'count', 'tier', 'plan', 'order', 'position'];

/** Whether a client in the role can send the command to the relation itself, for every row. */
export function isOpenTo(model: Model, role: Role, command: Command, relation: Relation): boolean {
  return (
    model.access.commandsReaching(role, relation).includes(command) &&
    trialOf(model, role).admission(role, command, relation).isTotal
  );
}

export function mayUseColumn(
  role: Role,
  command: Command,
  { relation, column }: Pick<Datum, 'relation' | 'column'>,
): boolean {
  return (
    !relation || !column || hasPrivilege(role, command, relation) || findGrant(column.acl, role, command) !== undefined
  );
}

/** `name` is that of the function or view, and `effects` are what it did to get the data. */
export function disclosureOf(
  model: Model,
  role: Role,
  name: string,
  data: readonly Datum[],
  effects: readonly Effect[],
): Disclosure | undefined {
  const hidden = data.flatMap((datum) => {
    const { relation } = datum;
    if (!relation) return [datum];
    const isGranted = mayUseColumn(role, 'select', datum);
    if (relation.origin === 'system' || (isGranted && isOpenTo(model, role, 'select', relation))) return [];
    return [
      isGranted && keepsToOpenRows(model, role, relation, effects)
        ? { ...datum, barrier: Math.max(datum.barrier, SHARED) }
        : datum,
    ];
  });
  const barrier = lowest(hidden);
  const isListing = namesPublicRows(name) || wordsOf(name).some((word) => LISTINGS.includes(word));
  // What any signed-in user can read is a sign-up away from public.
  const isCommon = ({ relation, ...datum }: Datum) =>
    relation !== undefined &&
    model.access.apiRoles.some(
      (each) =>
        each.name === 'authenticated' &&
        isOpenTo(model, each, 'select', relation) &&
        mayUseColumn(each, 'select', { ...datum, relation }),
    );
  const weighed = hidden
    .filter((datum) => datum.barrier === barrier)
    .map((datum) => ({ datum, worth: worthOf(datum, name, isListing || isCommon(datum)) }))
    .sort((a, b) => WORTHS.indexOf(a.worth) - WORTHS.indexOf(b.worth));
  return weighed[0] && { barrier, worth: weighed[0].worth, data: weighed.map(({ datum }) => datum) };
}

/** Policies show anyone some rows, and the query tests a column that they do: it may well mean the same rows. */
function keepsToOpenRows(model: Model, role: Role, relation: Relation, effects: readonly Effect[]): boolean {
  if (!model.access.commandsReaching(role, relation).includes('select')) return false;
  const { barrier, columns } = trialOf(model, role).admission(role, 'select', relation);
  const isTested = (effect: Effect) =>
    effect.kind === 'read' && effect.filters.some((column) => columns.includes(column));
  return barrier <= SHARED && (effects.some(isTested) || (barrier === OPEN && columns.length === 0));
}

function worthOf({ relation, column, name, isSummary }: Datum, way: string, isListing: boolean): Worth {
  // The Vault also holds settings that are no secret.
  if (!relation) return wordsOf(way).some((word) => SETTINGS.includes(word)) ? 'listing' : 'private';
  const type = column?.type;
  const isEnum = type?.definition?.kind === 'type' && type.definition.form === 'enum';
  if (isEnum || isBuiltIn(type, 'bool', 'timestamptz', 'timestamp')) return 'keys';
  if (column && (sensitivityOf(column) ?? 'doubtful') !== 'doubtful') return 'private';
  if (STATES.includes(wordsOf(name).at(-1) ?? '')) return 'keys';
  if (namesPrivateData(name) || name.endsWith('_meta_data')) return 'private';
  if (isBuiltIn(type, 'uuid')) return 'keys';
  return isListing || isSummary === true || namesDisplayData(name) ? 'listing' : 'content';
}
