import type { PublicSecret } from '../../src/app/supabase/env-files.js';
import type { BundledKey } from '../../src/app/supabase/keys.js';
import type { Problem } from '../rule.js';
import { appRule, notesOn, wayTo } from './app-rule.js';

const POWER = 'can read and write all your data, past RLS';
const MOVE = 'Use the anon or publishable key in the browser, and do what needs more on the server.';
const ROTATE = 'If this was ever deployed or committed, rotate the key.';

export const serviceRoleInClient = appRule({
  id: 'service-role-in-client',
  level: 'error',
  category: 'security',
  summary: 'A Supabase service-role or secret key, or its variable, in code that reaches the browser.',
  description:
    'That key bypasses row-level security, and whatever a browser or a mobile app gets is public. Anon and publishable keys, and the keys of a local stack, are not reported.',
  remedy: `${MOVE} Keep the key in a variable with no public prefix, in a module that only server code imports. ${ROTATE}`,

  *checkApp(app) {
    yield* app.publicSecrets().map(inEnvFile);
    yield* app.bundledKeys().map(inCode);
  },
});

function inEnvFile({ name, prefix, holds, isTemplate, at }: PublicSecret): Problem {
  const isThere = holds === 'key' || !isTemplate;
  const what = holds === 'key' ? 'holds' : 'is named for';
  return {
    subject: at.file,
    severity: isThere ? 'error' : 'warning',
    message: `${name} ${what} a service-role key, and ${prefix} variables are bundled for the browser. ${isThere ? 'Any visitor' : 'Once it is filled in, any visitor'} ${POWER}.`,
    at,
    help: `Keep the key in a variable with no ${prefix} prefix. ${MOVE} ${ROTATE}`,
    key: name,
  };
}

function inCode({ variable, isInlined, isUsed, chain, at }: BundledKey): Problem {
  const effect = isInlined
    ? `Any visitor ${POWER}.`
    : isUsed
      ? 'Unless it is made public it is empty there; once it is, any visitor gets past RLS.'
      : 'No browser code is seen to use it yet.';
  return {
    subject: at.file,
    severity: isInlined || isUsed ? 'error' : 'warning',
    message: `${variable ?? 'A service-role key'} is in code that reaches the browser (${wayTo(at, chain)}). ${effect}`,
    at,
    related: notesOn(chain),
    help: isInlined
      ? `${MOVE} ${ROTATE}`
      : `Read it only in a module that no client code imports, such as one that imports "server-only". ${MOVE}`,
    // Never the key, nor a digest of it: a fingerprint is published.
    key: variable ?? 'literal',
    details: { chain: [...chain.imports, at].map(({ file }) => file.path) },
  };
}
