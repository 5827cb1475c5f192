// What names and types suggest about the worth of data. They grade a finding, and never make one.
import type { Column, SqlType } from '../../catalog/model.js';
import { isBuiltIn } from '../../catalog/types.js';
import { namesTenantColumn, referentOf, wordsOf } from '../names.js';
import { sensitivityOf } from '../sensitivity.js';

const set = (words: string) => new Set(words.split(/\s+/));

const CREDENTIALS = set('token secret password passcode passphrase pin otp nonce hash signature apikey jwt credential');
/** A code or a key of these kinds is known only to its holder. */
const SECRET_KINDS = set(`api access invite invitation join share secret license licence claim verification reset
  referral recovery confirmation activation auth session guest edit private pairing room redeem coupon promo`);
const QUANTITIES = set('count amount limit total used type cost');
const PUBLIC = set('public published listed unlisted visible discoverable');
const OWNERS = set('user owner creator author profile member customer uid by recipient sender actor');
/** Besides what `sensitivityOf` knows: too weak to make a finding, but enough to grade one. */
const PERSONAL = set('email phone birth birthday salary address ip stripe');
const GUESSABLE = set('code otp password passwd pwd');
const DISPLAY = set(`name username handle nickname slug title avatar image photo picture logo icon bio url description
  color country city cover banner website level rank verified`);
const RECORDS = set(
  'log audit event view visit click impression analytic metric stat statistic telemetry attempt cache counter heartbeat presence',
);

const TALLIES = set(
  'count view like click visit download play hit impression share attempt vote upvote favorite use read',
);
const MONEY = set('balance credit salary amount wage revenue');

/** Such as `view_count` and `likes`. */
export function namesTally(column: string): boolean {
  return wordsOf(column).some((word) => TALLIES.has(word));
}

export function namesMoney(column: string): boolean {
  return wordsOf(column).some((word) => MONEY.has(word));
}

/** Such as `invite_code`, `p_token` and `api_key`. */
export function namesCredential(name: string): boolean {
  const words = wordsOf(name).filter((word) => word.length > 1 && word !== 'input');
  if (words.some((word) => QUANTITIES.has(word)) || /tokens/i.test(name)) return false;
  if (words.some((word) => CREDENTIALS.has(word))) return words.at(-1) !== 'id' && words.at(-1) !== 'name';
  if (words.join() === 'code') return true;
  return ['code', 'key'].includes(words.at(-1) ?? '') && words.some((word) => SECRET_KINDS.has(word));
}

/** A token or a key, or the hash of one. Codes and passwords are short enough to be guessed. */
export function holdsLongSecret(column: Column): boolean {
  const name = column.name.replace(/_(hash|digest)$/, '');
  // A bare `key` takes its meaning from its table, as in `api_keys`.
  const full = name === 'key' ? column.relation.name : name;
  return (
    sensitivityOf({ ...column, name: full }) === 'credential' && !wordsOf(name).some((word) => GUESSABLE.has(word))
  );
}

/** Such as `is_public` and `published`. */
export function namesPublicRows(name: string): boolean {
  const words = wordsOf(name);
  return words.some((word) => PUBLIC.has(word)) && !['id', 'key', 'url'].includes(words.at(-1) ?? '');
}

/** A column that says which user or tenant a row belongs to. */
export function namesOwner(column: string): boolean {
  return OWNERS.has(referentOf(column) ?? '') || namesTenantColumn(column);
}

export function namesPrivateData(column: string): boolean {
  const words = wordsOf(column);
  const isAboutIt = ['at', 'verified', 'count', 'enabled'].includes(words.at(-1) ?? '');
  return !isAboutIt && ((namesCredential(column) && column !== 'code') || words.some((word) => PERSONAL.has(word)));
}

/** What a public profile or a listing shows. */
export function namesDisplayData(column: string): boolean {
  return wordsOf(column).some((word) => DISPLAY.has(word)) && !namesPrivateData(column);
}

/** A table that only records what happened, such as `page_views` or `rate_limits`. */
export function namesRecordKeeping(table: string): boolean {
  const words = wordsOf(table);
  return RECORDS.has(words.at(-1) ?? '') || words.includes('log') || words.join().includes('rate,limit');
}

/** Whether a client can put any text into a value of this type. */
export function holdsText(type: SqlType): boolean {
  return isBuiltIn({ ...type, isArray: false }, 'text', 'varchar', 'bpchar', 'name', 'citext', 'json', 'jsonb');
}
