// What the names of tables and policies say that their author meant. They grade findings, and never make one.
import type { Policy, Relation } from '../catalog/model.js';
import { namesProfileTable, wordsOf } from './names.js';

/** Undefined where something is ordinary. Otherwise it is a fault, unless there is a reservation. */
export type Verdict = { readonly reservation?: string } | undefined;

const set = (words: string) => new Set(words.split(/\s+/));

const PUBLISHED = set(`profile post comment like follow follower review rating reaction vote upvote kudo article blog
  product listing leaderboard score badge achievement tag category forum thread topic reply answer question poll video
  photo image recipe event venue menu page story tweet author review testimonial faq announcement job course lesson
  playlist track song album community club tournament match ranking plan price tier template`);
const PRIVATE = set(`private secret invoice payment payout order transaction expense salary payroll billing wallet
  message conversation chat dm note notification document contract lead customer client patient medical health
  prescription appointment booking reservation invitation invite token credential key ticket address audit
  subscription todo task journal diary file receipt statement balance card draft application`);
/** These take their nature from the word before them, as `order_items` do. */
const PARTS = set('item line detail entry record history participant member read attachment version data info log');
const FORMS = set(`contact feedback waitlist waiting newsletter subscriber signup inquiry enquiry lead submission
  survey response request application report suggestion booking reservation appointment registration rsvp order review
  donation analytic event view visit click log error metric telemetry tracking impression flag complaint quote`);
const REQUESTS = set(`request application report inquiry enquiry feedback booking reservation appointment order review
  rating registration rsvp bid offer submission response lead vote like follow favorite favourite bookmark view visit
  reaction subscription enrollment ticket log donation purchase payment claim attempt progress read`);
const RANKS = set(`admin administrator superadmin superuser sysadmin super owner staff moderator mod manager editor
  operator root director supervisor support employee maintainer`);
const ENTITLEMENTS = set(`role permission privilege capability scope rank level tier plan premium pro access right
  verified approved clearance`);

const PREFERENCES = set(`show hide term consent agreed opt opted onboarded onboarding language locale theme timezone
  preference preferred notify notification`);
const PURCHASES = set('subscription license licence entitlement');
/** Of the requests, those that a tenant's own people make as often as outsiders do. */
const RECORDS = set('report ticket log lead payment');

const OPEN_GROUPS = set(
  'club community event game room channel group league tournament course challenge session lobby match forum server',
);

const FOR_EVERYONE = set('public publicly everyone everybody anyone anybody anon anonymous world guest');
const FOR_SOME = set('own their my member owner participant admin staff');
const FOR_SERVER = set('service system backend server cron webhook trigger edge worker internal');
const KEYS = set('token code link secret id email');

const has = (name: string, words: ReadonlySet<string>) => wordsOf(name).some((word) => words.has(word));
/** The last word says what a thing is: `order_reviews` are reviews. */
const isA = (name: string, words: ReadonlySet<string>) => words.has(wordsOf(name).at(-1) ?? '');

/** Whether such rows are usually shown to all (`published`), or kept to their owner (`private`). */
export function natureOf({ name }: Relation): 'published' | 'private' | undefined {
  const words = wordsOf(name);
  if (words.includes('private')) return 'private';
  if (words.includes('public') || namesProfileTable(name)) return 'published';
  const head = words.findLast((word) => !PARTS.has(word)) ?? '';
  return PRIVATE.has(head) ? 'private' : PUBLISHED.has(head) ? 'published' : undefined;
}

/** A table that visitors fill, such as a contact form or a log of page views. */
export function isForm({ name }: Relation): boolean {
  return has(name, FORMS);
}

/** A table whose rows outsiders address to a tenant, such as bookings or requests to join. */
export function isAddressedToOthers({ name }: Relation): boolean {
  return isA(name, REQUESTS) || wordsOf(name).includes('request');
}

/** A table whose rows a tenant may as well keep for itself, such as reports or tickets. */
export function mayBeInternal({ name }: Relation): boolean {
  return isA(name, RECORDS);
}

/** A table whose rows say that their user has paid. */
export function recordsPurchases({ name }: Relation): boolean {
  return isA(name, PURCHASES);
}

/** What people may often join at will. */
export function namesOpenGroup(name: string): boolean {
  return has(name, OPEN_GROUPS);
}

/** Such as `admin` and `is_staff`. */
export function namesRank(name: string): boolean {
  return has(name, RANKS);
}

/** What users set for themselves, such as `locale` and `accepted_terms`. */
export function namesPreference(name: string): boolean {
  return has(name, PREFERENCES);
}

/** Such as `role` and `plan`. */
export function namesEntitlement(name: string): boolean {
  return has(name, ENTITLEMENTS);
}

/**
 * Whom a policy's name promises it to. `key-holders` is "anyone with the link", which a policy cannot ask: the client's
 * filter is the client's to leave out.
 */
export function audienceOf({ name, table }: Policy): 'everyone' | 'key-holders' | 'some' | 'server' | undefined {
  // The table's own words say nothing of the audience: "members_read" on members.
  const own = wordsOf(table.name);
  const words = wordsOf(name).filter((word) => !own.includes(word));
  const isByKey = words.some(
    (word, place) =>
      ['by', 'via', 'with'].includes(word) &&
      words[place + 1] !== 'user' &&
      words.slice(place + 1).some((each) => KEYS.has(each)),
  );
  if (isByKey || words.join().includes('token,lookup')) return 'key-holders';
  if (words.some((word) => FOR_EVERYONE.has(word))) return 'everyone';
  // Who acts comes first: "Service role can ...", but "Users can read service areas".
  const actors = words.includes('can') ? words.slice(0, words.indexOf('can')) : words;
  if (actors.some((word) => FOR_SERVER.has(word))) return 'server';
  return actors.some((word) => FOR_SOME.has(word)) || words.includes('own') || words.includes('their')
    ? 'some'
    : undefined;
}
