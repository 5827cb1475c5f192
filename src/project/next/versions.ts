// The version that follows those in a folder, in their style.
import { byBytes, byNumber, isNumbered } from '../order.js';
import type { Nowhere } from './migration.js';

/** A date with separators, as Diesel writes it, or a number. */
const VERSION = /^\d{4}([-_.])\d\d\1\d\d(?:[-_T]\d{6}(?!\d))?|^\d+/;
/** The digits of a date, of a minute and of a second, with the milliseconds of that unit. */
const DATE_UNITS = new Map([
  [8, 86_400_000],
  [12, 60_000],
  [14, 1000],
  [17, 1],
]);
/** The digits of seconds and of milliseconds since 1970. */
const EPOCH_UNITS = new Map([
  [10, 1000],
  [13, 1],
]);

export const timestampOf = (time: Date, digits = 14): string => time.toISOString().replace(/\D/g, '').slice(0, digits);

export const versionOf = (name: string): string => VERSION.exec(name)?.[0] ?? '';

function dateOf(digits: string): Date | undefined {
  const iso = digits.padEnd(17, '0').replace(/^(.{4})(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6.');
  const date = new Date(`${iso}Z`);
  return DATE_UNITS.has(digits.length) && date.getUTCFullYear() >= 1970 ? date : undefined;
}

/** Now, unless that is no later than the last. */
export function versionAfter(last: string, now: Date): string {
  const digits = last.replace(/\D/g, '');
  const { length } = digits;
  const [date, unit = 1] = [dateOf(digits), DATE_UNITS.get(length) ?? EPOCH_UNITS.get(length)];
  const counted = String(BigInt(digits) + 1n).padStart(length, '0');
  const next = date ? timestampOf(new Date(date.getTime() + unit), length) : counted;
  const clock = DATE_UNITS.has(length) ? timestampOf(now, length) : String(Math.floor(now.getTime() / unit));
  const isClock = (DATE_UNITS.has(length) || EPOCH_UNITS.has(length)) && /^[12]/.test(digits);
  const chosen = isClock && clock.length === next.length && clock > next ? clock : next;
  let place = 0;
  return digits === last ? chosen : last.replace(/\d/g, () => chosen.charAt(place++));
}

export interface Naming {
  readonly nameOf: (version: string) => string;
  /** Puts names in the tool's order. */
  readonly sort: (names: string[]) => string[];
  /** The tool makes timestamps itself, so one is best wherever the old versions are dates. */
  readonly makesTimestamps?: boolean;
}

export const inByteOrder = (names: string[]): string[] => names.sort(byBytes);
export const inNumberOrder = (names: string[]): string[] => names.sort(byNumber);

/** A name that sorts after all the numbered ones, with a version that none of them has. */
export function nextName(
  names: readonly string[],
  now: Date,
  { nameOf, sort, makesTimestamps }: Naming,
): string | Nowhere {
  const numbered = sort(names.filter(isNumbered));
  const last = numbered.at(-1);
  if (last === undefined) return nameOf(timestampOf(now));
  const [version, stamp] = [versionOf(last), timestampOf(now)];
  const isDated = /^[12]\d{7}/.test(version);
  const taken = new Set(numbered.map((name) => BigInt(versionOf(name).replace(/\D/g, ''))));
  const versions = [...(makesTimestamps && isDated ? [stamp] : []), versionAfter(version, now), stamp];
  const name = versions
    .filter((each) => !taken.has(BigInt(each.replace(/\D/g, ''))))
    .map(nameOf)
    .find((each) => sort([...numbered, each]).at(-1) === each);
  return name ?? { reason: `no higher number would sort after ${last}` };
}
