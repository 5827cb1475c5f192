import { quoteName } from '../../src/catalog/quote.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';

const NUMBERED = /^\d+(\.\d+)*$/;

/** Postgres gives versions no order, so only plain numbers can show that one is ahead. */
const isAhead = (version: string, other: string) =>
  NUMBERED.test(version) && NUMBERED.test(other) && version.localeCompare(other, 'en', { numeric: true }) > 0;

export const extensionOutdated: Rule = {
  id: 'extension-outdated',
  level: 'warning',
  category: 'security',
  advisorNames: ['extension_versions_outdated'],
  strict: true,
  needsDatabase: true,
  summary: "An extension that is behind the server's default version.",
  description:
    "Upgrading a server does not update the extensions of its databases. They keep their old SQL definitions, without the later versions' fixes.",
  remedy: 'Read its release notes, then run ALTER EXTENSION ... UPDATE.',

  check: ({ statistics }) =>
    statistics.extensionVersions
      .filter(({ installed, offered }) => !isAhead(installed, offered))
      .map(({ extension, installed, offered }) => ({
        subject: extension,
        message: `The extension ${extension.name} is at version ${installed}, so it lacks the fixes of ${offered}, which the server has.`,
        at: headOf(extension.at),
        help: "Read its release notes, then update it. A host that owns the extension does so when you upgrade the project's Postgres.",
        sql: `alter extension ${quoteName(extension.name)} update;`,
        details: { installed, offered },
      })),
};
