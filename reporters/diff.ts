import type { DiffReport } from '../src/engine/diff-types.js';
import type { Location } from '../src/engine/report.js';
import { markdownTable, markdownText } from './markdown/escape.js';
import { inline, printableJson } from './printable.js';
import { wrap } from './text/layout.js';

const LABEL_WIDTH = 'narrowed  '.length;

export const DIFF_REPORTERS = { text: asText, json: printableJson, markdown: asMarkdown };

const placeOf = (location: Location | null) => (location ? `${location.file}:${location.line}` : '');

/** A statement that could not be followed may have changed anything, so it is shown among the changes. */
function rowsOf({ changes, diagnostics }: DiffReport): [string, string, string][] {
  return [
    ...changes.map(({ direction, message, location }): [string, string, string] => [
      direction,
      message,
      placeOf(location),
    ]),
    ...diagnostics.map(({ message, location }): [string, string, string] => ['note', message, placeOf(location)]),
  ];
}

function summaryOf({ changes, diagnostics }: DiffReport): string {
  if (changes.length === 0)
    return diagnostics.length > 0 ? 'No change of access was seen, but see the notes.' : 'No change of access.';
  return ['widened', 'unclear', 'narrowed']
    .map((each) => `${changes.filter(({ direction }) => direction === each).length} ${each}`)
    .join(', ');
}

function asText(report: DiffReport): string {
  const blocks = rowsOf(report).map(
    ([label, message, place]) =>
      `${label.padEnd(LABEL_WIDTH)}${wrap(message, LABEL_WIDTH, LABEL_WIDTH)}\n${place && `${'--> '.padStart(LABEL_WIDTH + 4)}${inline(place)}\n`}`,
  );
  return [...blocks, `${summaryOf(report)}\n`].join('\n');
}

function asMarkdown(report: DiffReport): string {
  const rows = rowsOf(report).map((cells) => cells.map(markdownText));
  return `## Changes of access\n\n${summaryOf(report)}\n${rows.length > 0 ? `\n${markdownTable(['', 'Change', 'Where'], rows)}` : ''}`;
}
