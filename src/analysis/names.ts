// What names suggest. They are the weakest evidence, used beside keys and the way policies use a column.
import { byText } from '../source/memo.js';

const set = (words: string) => new Set(words.split(' '));

const TENANTS = set('org organization organisation tenant workspace ws team company account business');
const MEMBERSHIPS = set(
  'member membership participant collaborator staff employee seat user role admin manager access',
);
const MEMBERS = set('member membership collaborator staff');
const USERS = set('user profile member person owner uid');
const PEOPLE = set('user profile person people');
const QUALIFIERS = set('account app public auth');
const GLOBAL = set('super superadmin superuser sysadmin platform system global root internal master');
const LABELS = set('slug name code key domain type kind');
const STANDING = set('active status state enabled disabled banned blocked suspended verified approved deleted');
const SHARED = set('public published shared sharing share global visibility visible template system default listed');

/** `orgMembers` and `org_members` both give `org` and `member`. */
export const wordsOf = byText((name): readonly string[] => {
  const words = name
    .replace(/(?<=[a-z])(?=[A-Z])/g, '_')
    .toLowerCase()
    .split(/[^a-z]+/);
  return words
    .filter(Boolean)
    .map((word) =>
      word.length <= 2 || /(ss|us)$/.test(word) ? word : word.replace(/ies$/, 'y').replace(/(?<=ss)es$|s$/, ''),
    );
});

/** What a column refers to: `org` for `owner_org_id`. */
export function referentOf(column: string): string | undefined {
  return wordsOf(column).findLast((word) => !['id', 'uuid', 'fk', 'ref'].includes(word));
}

export function namesTenantColumn(column: string): boolean {
  const [referent, words] = [referentOf(column) ?? '', wordsOf(column)];
  // A qualified account is mostly one with another service, as in `stripe_account_id`.
  return (
    TENANTS.has(referent) &&
    ['id', 'uuid'].includes(words.at(-1) ?? '') &&
    (referent !== 'account' || words.length === 2)
  );
}

export function namesTenantTable(table: string): boolean {
  return TENANTS.has(wordsOf(table).at(-1) ?? '');
}

export function namesMembership(table: string): boolean {
  const words = wordsOf(table);
  return words.some((word) => MEMBERSHIPS.has(word)) && (words.length > 1 || words[0] !== 'user');
}

/** What a list of members is of: `clinic` for `clinic_staff`. */
export function groupListedIn(table: string): string | undefined {
  const words = wordsOf(table);
  return MEMBERS.has(words.at(-1) ?? '') ? words.at(-2) : undefined;
}

export function namesUser(column: string): boolean {
  return USERS.has(referentOf(column) ?? '');
}

/** A table that has a row for every user, such as `profiles` or `app_users`. */
export function namesProfileTable(table: string): boolean {
  const words = wordsOf(table);
  return words.some((word) => PEOPLE.has(word)) && words.every((word) => PEOPLE.has(word) || QUALIFIERS.has(word));
}

/** Such as `super_admin` and `is_platform_staff`. */
export function namesGlobalRole(name: string): boolean {
  return wordsOf(name).some((word) => GLOBAL.has(word)) || wordsOf(name).join().endsWith('site,admin');
}

/** Such as `org_admin`. */
export function namesTenantRole(name: string): boolean {
  const words = wordsOf(name);
  return words.some((word) => TENANTS.has(word)) && ['admin', 'owner', 'manager'].includes(words.at(-1) ?? '');
}

/** A column that picks out one thing, such as `slug`. */
export function namesLabel(column: string): boolean {
  return LABELS.has(referentOf(column) ?? '');
}

/** A column that says whether an account may be used at all. */
export function namesStanding(column: string): boolean {
  return wordsOf(column).some((word) => STANDING.has(word));
}

/** Such as `is_public` and `published`. */
export function namesSharing(name: string): boolean {
  return wordsOf(name).some((word) => SHARED.has(word));
}
