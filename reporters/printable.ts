import { maskSecrets } from '../src/source/secrets.js';

/** Controls, invisible and bidi characters, and the bracket of `##[command]`, which CI runners obey anywhere in a line. */
const UNSAFE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]|(?<=##|##vso)\[/gu;

/** GitHub runs a line that begins with two colons. */
const COMMAND_START = /^(\s*):(?=:)/;

function unicodeEscape(character: string): string {
  return character.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Text for the middle of a line. Line breaks are escaped too. */
export function inline(text: string): string {
  return text.replace(UNSAFE, unicodeEscape);
}

/** Keeps text that is already `inline` harmless at the start of a line. */
export function atLineStart(text: string): string {
  return text.replace(COMMAND_START, '$1\\u003a');
}

/** A line of SQL that stays valid: tabs are kept, and an empty comment goes before a leading cast. */
export function sqlLine(line: string): string {
  return line.split('\t').map(inline).join('\t').replace(COMMAND_START, '$1/**/:');
}

/** Makes a message of any number of lines safe for a terminal or a CI log, and hides secrets in it. */
export function printable(text: string): string {
  return maskSecrets(text)
    .split(/\r?\n/)
    .map((line) => atLineStart(inline(line)))
    .join('\n');
}

/** Indented JSON with a final newline. It is safe to print and parses back to the same value. */
export function printableJson(value: object): string {
  const json = JSON.stringify(value, null, 2);
  return `${json.replace(UNSAFE, (character) => (character === '\n' ? character : unicodeEscape(character)))}\n`;
}
