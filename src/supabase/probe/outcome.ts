/** What came of asking about one table, view or bucket. */
export type Outcome =
  /** `rows` is undefined where there is at least one, and no count. */
  | { readonly kind: 'readable'; readonly rows: number | undefined; readonly column?: string }
  /** No row came back. RLS may hide them, or there may be none. */
  | { readonly kind: 'not-shown' }
  | { readonly kind: 'denied' | 'not-exposed' | 'missing' | 'recursion' }
  /** `failed`: asking again would not help. `unanswered`: it might. */
  | { readonly kind: 'failed' | 'unanswered'; readonly reason: string };

export const unanswered = (reason: string): Outcome => ({ kind: 'unanswered', reason });

export const UNADDRESSABLE: Outcome = { kind: 'failed', reason: 'its name cannot be put in a request safely' };

/** Whether a name stays one segment of a path, also behind a gateway that decodes it. `rpc/f` would call a function. */
export function isAddressable(name: string): boolean {
  return !/[/\\]|^\.{0,2}$|\p{Cs}/u.test(name);
}

/** For a reply that carries no code of PostgREST's or Postgres's. Its text is never shown: it could echo the key. */
export function reasonForStatus(status: number, api: string): string {
  if (status === 401 || status === 403) return `the server refused the key (HTTP ${status})`;
  if (status === 429) return 'the server is limiting requests (HTTP 429)';
  if (status >= 300 && status < 400) return `the server redirects (HTTP ${status}), and no redirect is followed`;
  if (status >= 500) return `the server failed (HTTP ${status})`;
  return `the reply (HTTP ${status}) is not that of ${api}`;
}
