import { InputError } from '../../source/input-error.js';

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** The project's base URL, ending in a slash. No message repeats what was typed, which may hold a secret. */
export function projectUrlOf(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:')
    throw new InputError("--url takes the project's API URL, such as https://<ref>.supabase.co.");
  if (url.username || url.password || url.search || url.hash)
    throw new InputError('--url takes no user, password, query or fragment. The key comes from the environment.');
  if (url.protocol === 'http:' && !LOOPBACK.test(url.hostname))
    throw new InputError('--url must be https, unless its host is localhost, 127.0.0.1 or [::1].');
  // The dashboard also shows the URL of the Data API itself.
  return new URL(url.origin + url.pathname.replace(/(\/rest\/v1)?\/*$/, '/'));
}
