import { InputError } from '../../source/input-error.js';

export interface Target {
  readonly ref: string;
  readonly env: Readonly<Record<string, string | undefined>>;
}

export interface Project {
  readonly ref: string;
  /** The URL that the project's endpoints are under. */
  readonly url: string;
  readonly token: string;
}

/** Checks all that can be checked without a request. No message quotes a value: any could be a misplaced secret. */
export function projectOf({ ref, env }: Target): Project {
  if (!/^[a-z]{20}$/.test(ref))
    throw new InputError('--project-ref must be 20 lowercase letters, as in https://<ref>.supabase.co.');
  const token = env.SUPABASE_ACCESS_TOKEN?.trim();
  if (!token) throw new InputError('--project-ref needs an account access token (sbp_...) in SUPABASE_ACCESS_TOKEN.');
  if (!/^[!-~]+$/.test(token)) throw new InputError('SUPABASE_ACCESS_TOKEN holds characters that no token has.');
  if (/^sb_(?:secret|publishable)_/.test(token))
    throw new InputError("SUPABASE_ACCESS_TOKEN holds a project's API key, not an account access token (sbp_...).");
  return { ref, token, url: `${baseUrl(env.SUPABASE_API_URL || 'https://api.supabase.com')}/v1/projects/${ref}` };
}

function baseUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const loopback = /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/.test(url?.hostname ?? '');
  if (!url || !(url.protocol === 'https:' || (url.protocol === 'http:' && loopback)))
    throw new InputError('SUPABASE_API_URL must be an https URL, or an http URL on loopback.');
  if (url.username || url.password || url.search || url.hash)
    throw new InputError('SUPABASE_API_URL must have no credentials, query or fragment.');
  return url.origin + url.pathname.replace(/\/+$/, '');
}
