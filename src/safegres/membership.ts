import { didYouMean } from '../config/suggest.js';
import { get, isWholeList, itemsIn, textIn } from '../source/data.js';
import type { Document, Fault, Leaf } from './model.js';
import { LEAF_TYPES } from './registry.js';

/** The kind of entity that a membership is in. */
export interface Scope {
  /** 1 for the app, 2 for orgs. Undefined for another kind that is given by name. */
  readonly number: number | undefined;
  /** What its tables begin with. */
  readonly prefix: string | undefined;
  readonly name: string | undefined;
}

const APP: Scope = { number: 1, prefix: 'app', name: 'App Member' };
export const ORG: Scope = { number: 2, prefix: 'org', name: 'Organization Member' };
const GROUP: Scope = { number: 3, prefix: 'group', name: 'Group Member' };
const APP_TYPES = ['AuthzAppMembership', 'AuthzAppMemberOwner'];
const OWN_ENTITY_TYPES = ['AuthzMembership', 'AuthzMemberOwner', 'AuthzRelatedMemberOwner'];
export const NAMED_FILTERS = ['permission', 'permissions', 'capabilities', 'levels'];

const hasScope = ({ type }: Leaf) => LEAF_TYPES.get(type)?.keys.entity_type !== undefined;

function scopesOf({ entityTypes }: Document): Scope[] {
  // An entry with no name extends a type that is there already.
  const added = entityTypes.filter(({ name, prefix }) => name !== undefined && prefix !== 'org' && prefix !== 'app');
  return [APP, ORG, ...added.map((each, place) => ({ ...each, number: place + 3 })), GROUP];
}

/** `unstated` where the config names none, and undefined where that could not be resolved. */
export function scopeOf(leaf: Leaf, document: Document): Scope | 'unstated' | undefined {
  if (APP_TYPES.includes(leaf.type)) return APP;
  const given = get(leaf.config, 'membership_type', 'entity_type');
  const stored = textIn(get(leaf.config, 'sprt_table'))?.replace(/_memberships_(sprt|acl)$/, '');
  const value = given ? (given.kind === 'scalar' ? given.value : undefined) : stored;
  if (typeof value !== 'string' && typeof value !== 'number') return given ? undefined : 'unstated';
  return scopeNamed(value, document);
}

export function scopeNamed(value: string | number, document: Document): Scope | undefined {
  const text = String(value);
  const known = scopesOf(document).find(({ number, prefix, name }) => [String(number), prefix, name].includes(text));
  if (known) return known;
  if (!Number.isNaN(Number(value)))
    return Number.isInteger(Number(value)) && Number(value) > 0
      ? { number: Number(value), prefix: undefined, name: undefined }
      : undefined;
  if (misspelling(text, document)) return undefined;
  return {
    number: undefined,
    ...(/^[a-z_]+$/.test(text) ? { prefix: text, name: undefined } : { prefix: undefined, name: text }),
  };
}

function misspelling(text: string, document: Document): string {
  const names = scopesOf(document).flatMap(({ name }) => name ?? []);
  // Without the word that they all share, short names that differ do not look alike.
  const stem = (name: string) => name.replace(/[\s_]*members?$/i, '');
  const alike = names.find(
    (name) => didYouMean(stem(text), [stem(name)]) || (!/ Member$/.test(text) && didYouMean(text, [name])),
  );
  return alike ? ` Did you mean "${alike}"?` : '';
}

export function faultsInScope(leaf: Leaf, document: Document): Fault[] {
  if (leaf.type === 'AuthzMembership' && scopeOf(leaf, document) === 'unstated') {
    const message = 'AuthzMembership has no "membership_type", so it may admit the members of every org.';
    const help = "For the row's own org use AuthzEntityMembership; for an app-wide gate, AuthzAppMembership.";
    return [{ message, help, at: leaf.at, isDoubtful: true }];
  }
  const given = get(leaf.config, 'membership_type', 'entity_type');
  const isAppType = APP_TYPES.includes(leaf.type);
  if (given?.kind !== 'scalar' || !(isAppType || hasScope(leaf))) return [];
  const { value, at } = given;
  if (typeof value !== 'number' && (typeof value !== 'string' || value === '')) return [];
  const scope = scopeNamed(value, document);
  const help = 'Use 1 or "App Member", 2 or "Organization Member", or the number or name of one of your entity types.';
  if (typeof value === 'string' && !scope)
    return [{ message: `There is no membership type "${value}".${misspelling(value, document)}`, help, at }];
  if (!scope) return [];
  if (isAppType && scope !== APP) {
    const message = `${leaf.type} is always about the app, so its membership type can only be 1.`;
    return [{ message, help: "For members of the row's org or group, use AuthzEntityMembership.", at }];
  }
  if (!isAppType && scope === APP && !OWN_ENTITY_TYPES.includes(leaf.type)) {
    const message = `${leaf.type} needs an entity to bind the row to, and an app membership (type 1) has none.`;
    return [{ message, help: 'Use type 2 for orgs. For an app-wide gate, use AuthzAppMembership.', at }];
  }
  const isStrange =
    scope.number === undefined && given !== get(leaf.config, 'entity_type') && !/ Member$/.test(String(value));
  const message = `"${String(value)}" is no membership type of Constructive's or of this document's.`;
  return isStrange ? [{ message, help, at, isDoubtful: true }] : [];
}

/** The permissions, capabilities and levels that a member must have. */
export function permissionsOf({ config }: Leaf): { readonly key: string; readonly name: string }[] {
  return NAMED_FILTERS.flatMap((key) => {
    const value = get(config, key);
    return [value, ...itemsIn(value)].flatMap((each) => textIn(each) ?? []).map((name) => ({ key, name }));
  });
}

/** Whether it asks more of a member than to be one, or may. */
export function isFiltered({ config }: Leaf): boolean {
  return [...NAMED_FILTERS, 'is_admin', 'is_owner', 'mask'].some((key) => {
    const value = get(config, key);
    if (value?.kind === 'scalar') return key === 'mask' ? String(value.value).includes('1') : Boolean(value.value);
    return !isWholeList(value) || itemsIn(value).length > 0;
  });
}
