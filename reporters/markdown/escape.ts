import { atLineStart, inline, sqlLine } from '../printable.js';

/** Text that stays text in a Markdown paragraph or cell: no markup, HTML, link, mention or column break. */
export function markdownText(text: string): string {
  return atLineStart(inline(text))
    .replace(/[\\`*[\]<>|~#&!$]|(?<![\p{L}\d])_|_(?![\p{L}\d])/gu, '\\$&')
    .replace(/@|:(?=\/\/|\w+:)|(?<=www)\./g, (character) => `${character}<!---->`);
}

/** The fence is longer than any run of backticks in the SQL. */
export function codeBlock(sql: readonly string[]): string {
  const longest = Math.max(2, ...(sql.join('\n').match(/`+/g) ?? []).map(({ length }) => length));
  const fence = '`'.repeat(longest + 1);
  return [`${fence}sql`, ...sql.map(sqlLine), fence].join('\n');
}

export function markdownTable(head: readonly string[], rows: readonly (readonly string[])[]): string {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |\n`).join('');
}
