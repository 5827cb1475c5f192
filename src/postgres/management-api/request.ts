import { setTimeout } from 'node:timers/promises';
import type { Project } from './project.js';

export interface Patience {
  /** Milliseconds for one request, with its body. */
  readonly timeout: number;
  readonly sleep: (milliseconds: number) => Promise<unknown>;
}

export const PATIENCE: Patience = { timeout: 75_000, sleep: (milliseconds) => setTimeout(milliseconds) };

/** `body` is undefined when it is not JSON. `failure` says why there was no reply. */
export type Reply = { readonly status: number; readonly body: unknown } | { readonly failure: string };

const RETRIED = [429, 502, 503];
const RETRIES = 3;
/** The rate limit's window is a minute. */
const LONGEST_WAIT = 61;

const NETWORK_FAILURES = new Map([
  ['ECONNREFUSED', 'connection refused'],
  ['ENOTFOUND', 'the host name does not resolve'],
  ['EAI_AGAIN', 'the host name does not resolve'],
  ['ECONNRESET', 'the connection was cut'],
  ['UND_ERR_SOCKET', 'the connection was cut'],
  ['UND_ERR_CONNECT_TIMEOUT', 'timed out'],
]);

/** GETs a path, or POSTs `json` to it. Every call only reads, so any may be repeated. */
export async function request(project: Project, patience: Patience, path: string, json?: object): Promise<Reply> {
  for (let retry = 0; ; retry++) {
    const signal = AbortSignal.timeout(patience.timeout);
    try {
      const response = await fetch(project.url + path, {
        method: json ? 'POST' : 'GET',
        headers: {
          authorization: `Bearer ${project.token}`,
          accept: 'application/json',
          'user-agent': 'safegres-lint',
          ...(json ? { 'content-type': 'application/json' } : {}),
        },
        body: json ? JSON.stringify(json) : null,
        redirect: 'manual',
        signal,
      });
      const text = await response.text();
      if (retry === RETRIES || !RETRIED.includes(response.status))
        return { status: response.status, body: parse(text) };
      await patience.sleep(1000 * secondsToWait(response, retry));
    } catch (error) {
      return { failure: signal.aborted ? `timed out after ${patience.timeout / 1000} s` : networkFailure(error) };
    }
  }
}

function secondsToWait({ status, headers }: Response, retry: number): number {
  const reset = status === 429 ? Number(headers.get('x-ratelimit-reset')) : 0;
  // Recorded replies give the reset in seconds and the docs in milliseconds. Its size tells which.
  const asked = Number(headers.get('retry-after')) || (reset > 2 * LONGEST_WAIT ? reset / 1000 : reset) || 0;
  return Math.min(Math.max(asked, 2 ** retry), LONGEST_WAIT);
}

/** JSON.parse quotes its input in its errors. */
function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Goes by the code alone, since fetch's messages can quote a header. */
function networkFailure(error: unknown): string {
  const cause = error instanceof Error ? error.cause : undefined;
  const code = cause instanceof Error && 'code' in cause ? String(cause.code) : 'no error code';
  return NETWORK_FAILURES.get(code) ?? `the request failed (${code})`;
}
