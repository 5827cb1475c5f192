// What Supabase's secret keys, and the variables that hold them, look like.
import { claimsOf, findSecrets } from '../../source/find-secrets.js';

export interface KeyInText {
  readonly kind: 'service_role' | 'secret' | 'harmless';
  readonly start: number;
  readonly end: number;
}

const KEY = /(?<![\w-])(?:eyJ[\w-]{8,}\.eyJ[\w-]{8,}\.[\w-]+|sb_(?:secret|publishable)_[\w-]{20,})/g;
const SECRET_NAME =
  /SERVICE_?ROLE_(API_)?(KEY|SECRET|JWT|TOKEN)|(^|(SUPABASE|SB|PUBLIC|VITE|APP)_)SERVICE_?ROLE$|(SUPABASE|(^|_)SB)_((\w+_)?(SERVICE|SECRET|ADMIN)_(API_)?KEYS?(_|$)|SECRET$)/;
/** `PUBLIC_` is SvelteKit's and Astro's. */
const PUBLIC_PREFIX = /^(NEXT_PUBLIC|EXPO_PUBLIC|NUXT_PUBLIC|NUXT_ENV|VITE|REACT_APP|VUE_APP|GATSBY|PUBLIC)_/;
const MAY_NAME_KEY = /service_?role|(?:supabase|sb)\w{0,24}?(?:service|secret|admin)/i;

/** Anon and publishable keys, those of a local stack, and placeholders are harmless. */
export function keysIn(text: string): KeyInText[] {
  if (!text.includes('eyJ') && !text.includes('sb_')) return [];
  return Array.from(text.matchAll(KEY), ({ 0: key, index }) => ({
    kind: kindOf(key),
    start: index,
    end: index + key.length,
  }));
}

function kindOf(key: string): KeyInText['kind'] {
  if (key.startsWith('sb_')) return findSecrets(key).length > 0 ? 'secret' : 'harmless';
  const claims = claimsOf(key);
  return claims?.role === 'service_role' && claims.iss !== 'supabase-demo' ? 'service_role' : 'harmless';
}

/** Also in camel case, as Nuxt's runtime config has it. */
export function namesSecretKey(name: string): boolean {
  return /^\w+$/.test(name) && SECRET_NAME.test(name.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toUpperCase());
}

export const publicPrefixOf = (name: string): string | undefined => PUBLIC_PREFIX.exec(name)?.[0];

export const mayHoldSecretKey = (text: string): boolean =>
  MAY_NAME_KEY.test(text) || keysIn(text).some(({ kind }) => kind !== 'harmless');
