import { createHash } from 'node:crypto';
import { splitNames } from '../../../catalog/lookup.js';
import { quoteName, quoteText } from '../../../catalog/quote.js';
import { similarToRegex, withBackslashEscape, withRegex } from '../patterns.js';
import { checkSize, LARGEST_VALUE } from '../size.js';
import { Moment } from '../time.js';
import { fromTemplate, isUnknown, outputOf, templateOf, UNKNOWN, type Value } from '../value.js';
import { type BuiltIn, type BuiltIns, onTexts, strict } from './built-in.js';
import { formatMoment } from './dates.js';
import { format } from './format.js';
import { groupsOf } from './regular-expressions.js';

/** What is known of a text around its holes stays known. */
const onTemplate =
  (change: (text: string) => string): BuiltIn =>
  ([value = null]) =>
    value === null ? null : fromTemplate(change(templateOf(value)));

const nullable = (value: Value) => (value === null ? 'NULL' : quoteText(templateOf(value)));
const present = (values: readonly Value[]) => values.filter((value) => value !== null).map(outputOf);

const trim = (start: boolean, end: boolean) =>
  onTexts((text, characters = ' ') => {
    let [from, to] = [0, text.length];
    while (start && from < to && characters.includes(text.charAt(from))) from++;
    while (end && from < to && characters.includes(text.charAt(to - 1))) to--;
    return text.slice(from, to);
  });

const pad = (side: 'padStart' | 'padEnd') =>
  onTexts((text, length, fill = ' ') =>
    Number(length) > LARGEST_VALUE ? undefined : text[side](Number(length), fill).slice(0, Number(length)),
  );

const substring = strict(([value = '', from = 1, count]) => {
  const text = templateOf(value);
  if (typeof from === 'number')
    return text.slice(Math.max(from - 1, 0), typeof count === 'number' ? Math.max(from - 1 + count, 0) : undefined);
  return withRegex(templateOf(from), '', (regex) => {
    const match = regex.exec(text);
    return match && (groupsOf(match)[0] ?? null);
  });
});

function formatNumber(value: Value | undefined, mask: string): string | undefined {
  const [, fill, digits = '', padded = ''] = /^(fm)?(9*(0[09]*)?)$/i.exec(mask) ?? [];
  if (typeof value !== 'number' || !/^\d+$/.test(String(value)) || String(value).length > digits.length)
    return undefined;
  const text = String(value).padStart(padded.length, '0');
  return fill ? text : text.padStart(digits.length + 1);
}

const split: BuiltIn = ([text = null, separator = null, nullText]) => {
  if (typeof text !== 'string' || isUnknown(separator)) return text === null ? null : UNKNOWN;
  const parts = separator === null ? Array.from(text) : separator === '' ? [text] : text.split(templateOf(separator));
  return text === '' ? [] : parts.map((part) => (part === nullText ? null : part));
};

export const TEXT_FUNCTIONS: BuiltIns = {
  format,
  quote_ident: onTemplate(quoteName),
  quote_literal: onTemplate(quoteText),
  quote_nullable: ([value = null]) => fromTemplate(nullable(value)),
  concat: (args) => fromTemplate(present(args).join('')),
  concat_ws: ([separator = null, ...args]) =>
    separator === null ? null : fromTemplate(present(args).join(templateOf(separator))),
  lower: onTemplate((text) => text.toLowerCase()),
  upper: onTexts((text) => text.toUpperCase()),
  initcap: onTexts((text) => text.toLowerCase().replace(/(?<![\p{L}\d])\p{L}/gu, (letter) => letter.toUpperCase())),
  length: onTexts((text) => Array.from(text).length),
  char_length: onTexts((text) => Array.from(text).length),
  octet_length: onTexts((text) => Buffer.byteLength(text)),
  btrim: trim(true, true),
  ltrim: trim(true, false),
  rtrim: trim(false, true),
  lpad: pad('padStart'),
  rpad: pad('padEnd'),
  left: onTexts((text, count) => text.slice(0, Number(count))),
  right: onTexts((text, count) => (Number(count) === 0 ? '' : text.slice(-Number(count)))),
  substring,
  substr: substring,
  position: onTexts((text, part) => text.indexOf(part) + 1),
  strpos: onTexts((text, part) => text.indexOf(part) + 1),
  starts_with: onTexts((text, part) => text.startsWith(part)),
  replace: onTexts((text, from, to) => {
    const parts = from === '' ? [text] : text.split(from);
    checkSize((parts.length - 1) * to.length);
    return parts.join(to);
  }),
  translate: onTexts((text, from, to) =>
    text.replace(/./gs, (char) => (from.includes(char) ? to.charAt(from.indexOf(char)) : char)),
  ),
  repeat: onTexts((text, count) =>
    text.length * Number(count) > LARGEST_VALUE ? undefined : text.repeat(Math.max(Number(count), 0)),
  ),
  split_part: onTexts(
    (text, separator, place) =>
      (separator === '' ? [text] : text.split(separator)).at(Number(place) - Number(Number(place) > 0)) ?? '',
  ),
  chr: onTexts((code) => String.fromCodePoint(Number(code))),
  md5: onTexts((text) => createHash('md5').update(text).digest('hex')),
  ascii: onTexts((text) => text.codePointAt(0) ?? 0),
  reverse: onTexts((text) => Array.from(text).reverse().join('')),
  overlay: onTexts(
    (text, part, from, count = String(part.length)) =>
      text.slice(0, Number(from) - 1) + part + text.slice(Number(from) - 1 + Number(count)),
  ),
  parse_ident: onTexts((text) => splitNames(text, '.')),
  to_char: strict(([value, mask = '']) =>
    value instanceof Moment ? formatMoment(value, templateOf(mask)) : formatNumber(value, templateOf(mask)),
  ),
  like_escape: onTexts(withBackslashEscape),
  similar_to_escape: onTexts((pattern, escape = '\\') => similarToRegex(withBackslashEscape(pattern, escape))),
  string_to_array: split,
};

export const TEXT_SETS: BuiltIns = {
  string_to_table: split,
};
