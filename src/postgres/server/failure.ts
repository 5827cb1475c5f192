import { InputError } from '../../source/input-error.js';
import { maskSecrets } from '../../source/secrets.js';
import type { Settings } from './settings.js';
import { GIVE_ROOT_CERTIFICATE } from './tls.js';

/** pg gives its own errors no code. */
export const NO_TLS = 'The server does not support SSL connections';

const CUT = 'the connection was cut';
const UNTRUSTED = `the server's certificate is not signed by a trusted CA. ${GIVE_ROOT_CERTIFICATE}`;

/** By Node's code, SQLSTATE or pg's message. */
const CAUSES = new Map([
  ['ECONNREFUSED', 'connection refused'],
  ['ENOENT', 'no server has a socket there'],
  ['EACCES', 'permission denied'],
  ['ENOTFOUND', 'the host name does not resolve'],
  ['EAI_AGAIN', 'the host name does not resolve'],
  ['ENETUNREACH', 'the network is unreachable'],
  ['EHOSTUNREACH', 'the host is unreachable'],
  ['ETIMEDOUT', 'timed out'],
  ['ECONNRESET', CUT],
  ['EPIPE', CUT],
  ['Connection terminated unexpectedly', CUT],
  ['Client has encountered a connection error and is not queryable', CUT],
  [NO_TLS, 'the server does not offer TLS, which sslmode requires'],
  [
    'There was an error establishing an SSL connection',
    'the server did not answer the request for TLS as Postgres does',
  ],
  ['SELF_SIGNED_CERT_IN_CHAIN', UNTRUSTED],
  ['DEPTH_ZERO_SELF_SIGNED_CERT', UNTRUSTED],
  ['UNABLE_TO_VERIFY_LEAF_SIGNATURE', UNTRUSTED],
  ['UNABLE_TO_GET_ISSUER_CERT', UNTRUSTED],
  ['UNABLE_TO_GET_ISSUER_CERT_LOCALLY', UNTRUSTED],
  ['ERR_TLS_CERT_ALTNAME_INVALID', "the server's certificate is for another host name"],
  ['28P01', 'password authentication failed'],
  // PgBouncer's words for it.
  ['SASL authentication failed', 'password authentication failed'],
  ['55P03', 'timed out waiting for a lock that another session holds'],
]);

const NO_ROUTE = ['ENOTFOUND', 'ENETUNREACH', 'EHOSTUNREACH'];
const USE_POOLER = ". Supabase's direct address is IPv6 only by default: use the project's pooler URL";

export function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : '';
}

/** One line with no password. The original is not kept as `cause`, where a logger would find it. */
export function failure(doing: 'connect to' | 'read', error: unknown, settings: Settings): InputError {
  if (error instanceof InputError) return error;
  const code = codeOf(error);
  const message = error instanceof Error ? error.message : String(error);
  const cause = CAUSES.get(code) ?? CAUSES.get(message) ?? (printable(message, settings) || code);
  const hint = NO_ROUTE.includes(code) && /^db\.\w+\.supabase\.co$/.test(settings.address) ? USE_POOLER : '';
  return new InputError(`Cannot ${doing} ${settings.label}: ${cause.replace(/\.$/, '')}${hint}.`);
}

function printable(message: string, settings: Settings): string {
  const password = passwordOf(settings);
  // A short password also occurs inside ordinary words.
  const edge = password.length < 6 ? ['(?<![a-zA-Z\\d])', '(?![a-zA-Z\\d])'] : ['', ''];
  const pattern = new RegExp(edge.join(password.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')), 'g');
  const hidden = password ? message.replace(pattern, '***') : message;
  return maskSecrets(hidden)
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .slice(0, 400);
}

function passwordOf(settings: Settings): string {
  try {
    return settings.password() ?? '';
  } catch {
    return '';
  }
}
