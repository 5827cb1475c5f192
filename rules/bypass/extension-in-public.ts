import { doubtsAbout } from '../../src/analysis/model.js';
import { quoteName } from '../../src/catalog/quote.js';
import { headOf } from '../../src/source/source-file.js';
import type { Rule } from '../rule.js';

/** Postgres refuses ALTER EXTENSION ... SET SCHEMA for these. */
const FIXED =
  /^(postgis.*|pg_net|http|pgjwt|pg_partman|timescaledb|pgroonga.*|xml2|pg_cron|pgmq|pgsodium|plv8|pg_jsonschema|wrappers)$/;

export const extensionInPublic: Rule = {
  id: 'extension-in-public',
  level: 'info',
  category: 'security',
  advisorNames: ['extension_in_public'],
  summary: 'An extension installed in the public schema of a Supabase project.',
  description:
    "The API serves public, so the extension's functions and tables become endpoints, and its names mix with the project's.",
  remedy: 'Install it in the extensions schema, which is on the search_path and is not exposed.',

  *check({ catalog }) {
    if (catalog.platform !== 'supabase') return;
    for (const extension of catalog.extensions.values()) {
      const { name, schema, at } = extension;
      if (schema.name !== 'public' || name === 'plpgsql') continue;
      const isFixed = FIXED.test(name);
      yield {
        subject: extension,
        message: `The extension ${name} is installed in public, where the API serves its functions to clients.`,
        at: headOf(at),
        help: isFixed
          ? 'It may refuse to be moved. Create it WITH SCHEMA extensions in place of this; dropping it also drops what uses it.'
          : 'Move it. Then change any function that names its objects as public.x, or whose search_path lacks extensions:',
        sql: isFixed ? undefined : `alter extension ${quoteName(name)} set schema extensions;`,
        doubts: doubtsAbout(extension, 'definition'),
      };
    }
  },
};
