import type { AccessCell, AccessReport, TableAccess } from '../src/engine/access-types.js';
import { markdownTable, markdownText } from './markdown/escape.js';
import { atLineStart, inline, printableJson } from './printable.js';
import { widthOf, wrap } from './text/layout.js';

const COMMANDS = ['select', 'insert', 'update', 'delete'];
const COMMANDS_WIDTH = 'select, insert, update'.length;
const LAYERS: Record<TableAccess['guardedBy'], string> = {
  rls: 'RLS',
  rowgate: 'RowGate',
  both: 'both RLS and RowGate',
  neither: 'neither RLS nor RowGate',
  unknown: 'unknown',
};

export const ACCESS_REPORTERS = { text: asText, json: printableJson, markdown: asMarkdown };

const pad = (text: string, width: number) => text + ' '.repeat(Math.max(0, width - widthOf(text)));

function titleOf({ project, schema, name }: TableAccess, { tables }: AccessReport): string {
  return `${schema}.${name}${tables.some((other) => other.project !== project) ? ` (${project})` : ''}`;
}

function remarkOf({ tables, diagnostics }: AccessReport): string {
  if (diagnostics.length > 0)
    return `\nThe input has ${diagnostics.length === 1 ? 'a diagnostic' : `${diagnostics.length} diagnostics`}, which a plain run shows.\n`;
  return tables.length === 0 ? 'There are no tables.\n' : '';
}

function asText(report: AccessReport): string {
  const blocks = report.tables.map((table) => {
    const roles = Object.entries(table.access);
    const width = Math.max(...roles.map(([role]) => widthOf(inline(role))));
    const lines = roles.flatMap(([role, cells]) =>
      groupsOf(cells).map(([description, commands], place) => {
        const label = `  ${pad(place === 0 ? inline(role) : '', width)}  ${pad(commands, COMMANDS_WIDTH)}  `;
        const indent = widthOf(label);
        return (
          atLineStart(label) +
          description
            .split(/; (?=or )/)
            .map((phrase) => wrap(phrase, indent, indent + 2))
            .join(`\n${' '.repeat(indent)}`)
        );
      }),
    );
    return `${[`${atLineStart(inline(titleOf(table, report)))}  (guard: ${LAYERS[table.guardedBy]})`, ...lines].join('\n')}\n`;
  });
  return blocks.join('\n') + remarkOf(report);
}

/** Commands that reach the same rows share a line. */
function groupsOf(cells: Readonly<Record<string, AccessCell>>): [string, string][] {
  const groups = new Map<string, string[]>();
  for (const [command, { description }] of Object.entries(cells))
    groups.set(description, [...(groups.get(description) ?? []), command]);
  return [...groups].map(([description, commands]) => [
    description,
    groups.size === 1 ? 'every command' : commands.join(', '),
  ]);
}

function asMarkdown(report: AccessReport): string {
  const rows = report.tables.flatMap((table) =>
    Object.entries(table.access).map(([role, cells]) =>
      [
        titleOf(table, report),
        role,
        ...COMMANDS.map((command) => cells[command]?.description ?? ''),
        LAYERS[table.guardedBy],
      ].map(markdownText),
    ),
  );
  return markdownTable(['Table', 'Role', ...COMMANDS, 'Guard'], rows) + remarkOf(report);
}
