import { claimsOf } from '../../source/find-secrets.js';
import { InputError } from '../../source/input-error.js';

const NAMES = ['SUPABASE_PUBLISHABLE_KEY', 'SUPABASE_PUBLISHABLE_DEFAULT_KEY', 'SUPABASE_ANON_KEY', 'SUPABASE_KEY'];
const PREFIXES = ['NEXT_PUBLIC_', 'VITE_', 'EXPO_PUBLIC_', 'PUBLIC_', 'NUXT_PUBLIC_', 'REACT_APP_'];

export interface PublicKey {
  readonly value: string;
  /** The variable that it came from, which messages name in its place. */
  readonly variable: string;
}

/** Only a key that is known to act as anon is taken: any other would show more than a stranger sees. */
export function publicKeyIn(env: Readonly<Record<string, string | undefined>>): PublicKey {
  const variables = ['', ...PREFIXES].flatMap((prefix) => NAMES.map((name) => prefix + name));
  const variable = variables.find((name) => env[name]?.trim());
  if (variable === undefined)
    throw new InputError(
      `probe needs the project's public key. Set one of ${NAMES.join(', ')}, alone or after one of ${PREFIXES.join(', ')}. Files such as .env are not read.`,
    );
  const value = env[variable]?.trim() ?? '';
  const fault = faultOf(value);
  if (fault)
    throw new InputError(`${variable} holds ${fault}. Nothing was sent. Give probe the publishable or anon key.`);
  return { value, variable };
}

function faultOf(key: string): string | undefined {
  if (/^sb_publishable_[\w-]+$/.test(key)) return undefined;
  if (key.startsWith('sb_secret_')) return 'a secret key, which bypasses RLS';
  if (key.startsWith('sbp_')) return "an account's access token, which is secret";
  const role = /^[\w-]+\.[\w-]+\.[\w-]+$/.test(key) ? claimsOf(key)?.role : undefined;
  if (role === 'anon') return undefined;
  if (role === 'service_role') return 'a service_role key, which is secret and bypasses RLS';
  return role === undefined ? 'neither an sb_publishable_ key nor a JWT with a role' : 'a JWT whose role is not anon';
}
