import { maskSecrets } from '../../source/secrets.js';
import type { Reply } from './request.js';
import { textOf } from './shapes.js';

const STATUSES = new Map([
  [401, 'SUPABASE_ACCESS_TOKEN is wrong or has expired'],
  [403, 'SUPABASE_ACCESS_TOKEN has no access to it'],
  [429, 'the rate limit still held after waiting'],
]);

export const bodyOf = (reply: Reply): unknown =>
  'status' in reply && isSuccess(reply.status) ? reply.body : undefined;

const isSuccess = (status: number) => status >= 200 && status < 300;

/** Why a reply is of no use. It takes nothing from the body. */
export function causeOf(reply: Reply, whenMissing: string): string {
  if ('failure' in reply) return reply.failure;
  const { status } = reply;
  if (isSuccess(status)) return 'the reply has an unexpected shape';
  if (status === 404 || status === 410) return `${whenMissing} (HTTP ${status})`;
  if (status >= 300 && status < 400) return `redirects are not followed (HTTP ${status})`;
  return `${STATUSES.get(status) ?? 'the Management API reported an error'} (HTTP ${status})`;
}

/** What Postgres said about a failed query: the only text that is ever taken from an error's body. */
export function sqlErrorOf(reply: Reply, token: string): string | undefined {
  const message = 'status' in reply && reply.status === 400 ? textOf(reply.body, 'message') : undefined;
  const line = /\bERROR: +(.+)/.exec(message ?? '')?.[1];
  if (!line || /secret|bearer/i.test(line)) return undefined;
  return maskSecrets(line.replaceAll(token, '***'))
    .replace(/\p{Cc}+/gu, ' ')
    .slice(0, 300);
}
