import { findSecrets } from '../../src/source/find-secrets.js';
import type { Rule } from '../rule.js';

export const secretInSql: Rule = {
  id: 'secret-in-sql',
  level: 'error',
  category: 'security',
  summary: 'A service key, a token or a password written into a migration.',
  description:
    "Everyone who can read the repository has it, and so has every database role that can read the function or the job that holds it. A service_role key bypasses RLS. Supabase's anon, publishable and local development keys are public, and are not reported.",
  remedy:
    'Rotate it: it stays in the version history. Then store the new one outside the migrations, on Supabase in the Vault, and read it from there.',

  *check({ files, catalog }) {
    const store =
      catalog.platform === 'supabase'
        ? 'Put the new one in the Vault from outside the migrations, and read it from vault.decrypted_secrets.'
        : 'Set the new one from outside the migrations.';
    for (const file of files) {
      for (const [place, { what, isCertain, start, end }] of findSecrets(file.text).entries()) {
        yield {
          subject: file,
          severity: isCertain ? 'error' : 'warning',
          message: `Anyone who can read this file has ${isCertain ? '' : 'what looks like '}${what}.`,
          at: { file, start, end },
          help: `Rotate it: taking it out of the file leaves it in the version history. ${store}`,
          // Never the secret, nor a digest of it: a fingerprint is published.
          key: String(place),
        };
      }
    }
  },
};
