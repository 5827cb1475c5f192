// The only way out for the client. It holds the probe to its promises, whatever the client would send.
import { setTimeout } from 'node:timers/promises';

/** Times are in milliseconds. */
export interface Limits {
  readonly concurrency: number;
  /** For one request, with its body. */
  readonly request: number;
  readonly total: number;
  /** The longest wait before a request is repeated. */
  readonly pause: number;
}

export const LIMITS: Limits = { concurrency: 4, request: 10_000, total: 300_000, pause: 10_000 };
export const TIMED_OUT = 'the request timed out';
export const OUT_OF_TIME = 'the probe ran out of time';

const READS = /^((HEAD|GET) rest\/v1\/[^/]+|GET storage\/v1\/bucket|POST storage\/v1\/object\/list\/[^/]+)$/;
const RETRIED = [429, 502, 503];
const RETRIES = 2;
const LARGEST_BODY = 1024 * 1024;

const NETWORK_FAILURES = new Map([
  ['ECONNREFUSED', 'the connection was refused'],
  ['ENOTFOUND', 'the host name does not resolve'],
  ['EAI_AGAIN', 'the host name does not resolve'],
  ['ECONNRESET', 'the connection was cut'],
  ['UND_ERR_SOCKET', 'the connection was cut'],
  ['UND_ERR_CONNECT_TIMEOUT', TIMED_OUT],
]);

/** There was no reply. The message is ours, and fit to show. */
export class NoReply extends Error {
  override readonly name = 'NoReply';
}

export function guardedFetch(base: URL, limits: Limits): typeof fetch {
  const deadline = performance.now() + limits.total;
  const timeLeft = () => Math.floor(deadline - performance.now());
  return async (input, init = {}) => {
    const { href, pathname } = new URL(input instanceof Request ? input.url : input);
    if (!href.startsWith(base.href) || !READS.test(`${init.method ?? 'GET'} ${pathname.slice(base.pathname.length)}`))
      throw new NoReply('the request was held back, since it is not a plain read of this project');
    for (let retry = 0; ; retry++) {
      const left = timeLeft();
      if (left <= 0) throw new NoReply(OUT_OF_TIME);
      const response = await send(href, init, Math.min(limits.request, left));
      if (retry === RETRIES || !RETRIED.includes(response.status)) return response;
      const seconds = Math.max(Number(response.headers.get('retry-after')) || 0, 2 ** retry / 2);
      await setTimeout(Math.max(0, Math.min(1000 * seconds, limits.pause, timeLeft())));
    }
  };
}

async function send(url: string, init: RequestInit, timeout: number): Promise<Response> {
  const signal = AbortSignal.timeout(timeout);
  try {
    const response = await fetch(url, { ...init, redirect: 'manual', signal });
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
      if ((size += chunk.length) > LARGEST_BODY) throw new NoReply('the reply is too large to be that of the API');
      chunks.push(chunk);
    }
    const { status, headers } = response;
    return new Response(size > 0 ? Buffer.concat(chunks) : null, { status, headers });
  } catch (error) {
    throw error instanceof NoReply ? error : new NoReply(signal.aborted ? TIMED_OUT : networkFailure(error));
  }
}

/** Goes by the code alone, since fetch's messages can quote a header. */
function networkFailure(error: unknown): string {
  const cause = error instanceof Error ? error.cause : undefined;
  const code = cause instanceof Error && 'code' in cause ? String(cause.code) : undefined;
  return NETWORK_FAILURES.get(code ?? '') ?? `the request failed${code ? ` (${code})` : ''}`;
}
