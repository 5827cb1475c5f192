import { isIP } from 'node:net';
import { checkServerIdentity, type ConnectionOptions, createSecureContext, type SecureContextOptions } from 'node:tls';
import { causeOf, InputError } from '../../source/input-error.js';
import { type Env, nameOf, oneOf, type Parameters } from './parameters.js';
import { readUserFile, userFile } from './user-files.js';

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;
const VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'] as const;

export const GIVE_ROOT_CERTIFICATE =
  "Set sslrootcert (PGSSLROOTCERT) to the file of the server's CA, or to system for a public CA. " +
  'Supabase has its own CA: download its certificate from the database settings in the dashboard.';

export interface Tls {
  /** The ways to connect, in order. `false` is in the clear. */
  readonly attempts: readonly (ConnectionOptions | false)[];
  readonly negotiation: 'postgres' | 'direct';
}

export function tlsOf(parameters: Parameters, env: Env, host: string, isSocket: boolean): Tls {
  const system = parameters.sslrootcert === 'system';
  const implied = system ? 'verify-full' : 'prefer';
  const mode = oneOf(parameters, 'sslmode', MODES) ?? implied;
  if (system && mode !== 'verify-full')
    throw new InputError('sslrootcert=system needs sslmode=verify-full: a public CA signs for anyone.');
  const negotiation = oneOf(parameters, 'sslnegotiation', ['postgres', 'direct']) ?? 'postgres';
  if (negotiation === 'direct' && MODES.indexOf(mode) < MODES.indexOf('require'))
    throw new InputError('sslnegotiation=direct needs sslmode=require or stronger.');
  if (mode === 'disable' || isSocket) return { attempts: [false], negotiation: 'postgres' };

  const root = system ? env.SSL_CERT_FILE : parameters.sslrootcert || libpqFile(env, 'root.crt');
  const verifies = system || root !== undefined;
  if (mode.startsWith('verify') && !verifies)
    throw new InputError(`sslmode=${mode} needs a root certificate. ${GIVE_ROOT_CERTIFICATE}`);

  const options: ConnectionOptions = {
    secureContext: contextOf(parameters, env, root),
    rejectUnauthorized: verifies,
    checkServerIdentity: (_, certificate) =>
      mode === 'verify-full' ? checkServerIdentity(host, certificate) : undefined,
    ...(isIP(host) ? {} : { servername: host }),
  };
  const attempts: Tls['attempts'] =
    mode === 'allow' ? [false, options] : mode === 'prefer' ? [options, false] : [options];
  return { attempts, negotiation };
}

const libpqFile = (env: Env, name: string) => userFile(env, `.postgresql/${name}`, name);

function contextOf(parameters: Parameters, env: Env, root: string | undefined) {
  const options: SecureContextOptions = {
    minVersion: oneOf(parameters, 'ssl_min_protocol_version', VERSIONS) ?? 'TLSv1.2',
    maxVersion: oneOf(parameters, 'ssl_max_protocol_version', VERSIONS) ?? 'TLSv1.3',
  };
  if (root) {
    options.ca = readUserFile(root, 'root certificate');
    // Given an empty file, Node would trust its own list of public CAs.
    if (!options.ca.includes('CERTIFICATE-----')) throw new InputError(`${root} holds no PEM certificate.`);
  }
  const revoked = parameters.sslcrl || libpqFile(env, 'root.crl');
  if (revoked) {
    // Node reads one list from each string.
    options.crl =
      readUserFile(revoked, 'revocation list').match(/-----BEGIN X509 CRL-----[^-]*-----END X509 CRL-----/g) ?? [];
    if (options.crl.length === 0) throw new InputError(`${revoked} holds no PEM revocation list.`);
  }
  const certificate = parameters.sslcert || libpqFile(env, 'postgresql.crt');
  if (certificate) {
    const key = parameters.sslkey || libpqFile(env, 'postgresql.key');
    options.cert = readUserFile(certificate, 'client certificate');
    if (!key) throw new InputError(`The client certificate ${certificate} needs its key in ${nameOf('sslkey')}.`);
    options.key = readUserFile(key, 'client key');
    options.passphrase = parameters.sslpassword ?? '';
  }
  try {
    return createSecureContext(options);
  } catch (error) {
    throw new InputError(`Cannot use the TLS certificates, key or sslpassword: ${causeOf(error)}.`);
  }
}
