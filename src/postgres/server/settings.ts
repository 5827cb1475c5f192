import { isIP } from 'node:net';
import { InputError } from '../../source/input-error.js';
import { parseConnectionString } from './connection-string.js';
import { type Env, fromEnv, nameOf, oneOf, type Parameters, refuseUnsupported } from './parameters.js';
import { passwordFromFile } from './password-file.js';
import { serviceParameters } from './service-file.js';
import { type Tls, tlsOf } from './tls.js';
import { account, userFile } from './user-files.js';

export interface Target {
  /** `--db-url`. Without it, DATABASE_URL or the PG* variables name the server. */
  readonly url: string | undefined;
  readonly env: Env;
}

export interface Settings {
  /** A host name, an IP address or the folder of a Unix socket. */
  readonly address: string;
  readonly port: number;
  readonly user: string;
  readonly database: string;
  /** Lazy, so that the password file matters only to a server that asks. */
  readonly password: () => string | undefined;
  readonly channelBinding: 'disable' | 'prefer' | 'require';
  /** What the startup packet holds besides the user and the database. */
  readonly startup: Readonly<Record<string, string>>;
  /** 0 waits for ever. */
  readonly connectSeconds: number;
  readonly tls: Tls;
  readonly label: string;
}

const NAMING_VARIABLES = ['PGHOST', 'PGHOSTADDR', 'PGPORT', 'PGDATABASE', 'PGUSER', 'PGSERVICE'];
const LOCAL_HOSTS: Partial<Record<NodeJS.Platform, string>> = { linux: '/var/run/postgresql', win32: 'localhost' };
/** Where the usual builds of psql connect when given no host. */
const LOCAL_HOST = LOCAL_HOSTS[process.platform] ?? '/tmp';

export function settingsOf(target: Target): Settings {
  const parameters = parametersOf(target);
  refuseUnsupported(parameters);
  refuseMisplacedPassword(parameters);
  const { host, address } = hostOf(parameters);
  const port = portOf(parameters);
  const user = parameters.user || account()?.username;
  if (!user) throw new InputError(`No ${nameOf('user')} is given.`);
  const database = parameters.dbname || user;
  const passfile = parameters.passfile || userFile(target.env, '.pgpass', 'pgpass.conf');
  const entry = [host === LOCAL_HOST ? 'localhost' : host, String(port), database, user] as const;
  return {
    address,
    port,
    user,
    database,
    password: () => parameters.password || (passfile && passwordFromFile(passfile, entry)),
    channelBinding: oneOf(parameters, 'channel_binding', ['disable', 'prefer', 'require']) ?? 'prefer',
    startup: {
      application_name: parameters.application_name || parameters.fallback_application_name || 'safegres-lint',
      ...(parameters.options ? { options: parameters.options } : {}),
    },
    connectSeconds: connectSecondsOf(parameters),
    tls: tlsOf(parameters, target.env, host, address.startsWith('/')),
    label: `${isIP(host) === 6 ? `[${host}]` : host}:${port}/${database}`,
  };
}

/** In libpq's order: the connection string wins over the service, and the service over the environment. */
function parametersOf({ url, env }: Target): Parameters {
  const text = url ?? (env.DATABASE_URL || undefined);
  if (text === undefined && !NAMING_VARIABLES.some((name) => env[name]))
    throw new InputError('--live needs a server: set DATABASE_URL or PGHOST, or use --db-url.');
  const given = text === undefined ? {} : parseConnectionString(text, url === undefined ? 'DATABASE_URL' : '--db-url');
  const service = given.service ?? env.PGSERVICE;
  const layers = [fromEnv(env), service ? serviceParameters(service, env) : {}, given];
  return layers.reduce((merged, layer) => ({
    ...merged,
    // The old spelling of sslmode=require must win over a weaker sslmode from further away.
    ...(layer.requiressl?.startsWith('1') && !merged.sslmode?.startsWith('verify') ? { sslmode: 'require' } : {}),
    ...layer,
  }));
}

/** These values get printed. A URL in PGDATABASE, or `user= password=x`, puts a password into one. */
function refuseMisplacedPassword(parameters: Parameters): void {
  const printed = [
    'host',
    'dbname',
    'user',
    'options',
    'passfile',
    'sslrootcert',
    'sslcert',
    'sslkey',
    'sslcrl',
  ] as const;
  const keyword = printed.find((name) => /:\/\/|password\s*=/i.test(parameters[name] ?? ''));
  if (keyword) throw new InputError(`${nameOf(keyword)} holds a URL or a password setting instead of its own value.`);
}

function hostOf({ host, hostaddr }: Parameters): { host: string; address: string } {
  if (host?.includes(',') || hostaddr?.includes(','))
    throw new InputError('A list of hosts is not supported: give one.');
  if (hostaddr && !isIP(hostaddr)) throw new InputError(`${nameOf('hostaddr')} must be an IP address.`);
  if (host && !isIP(host) && !/^(?:\/.*|[\p{L}\d_.-]+)$/u.test(host))
    throw new InputError(`${nameOf('host')} must be a host name, an IP address or the absolute path of a folder.`);
  return { host: host || hostaddr || LOCAL_HOST, address: hostaddr || host || LOCAL_HOST };
}

function portOf({ port }: Parameters): number {
  if (!port) return 5432;
  if (/^\s*\d+\s*$/.test(port) && Number(port) >= 1 && Number(port) <= 65535) return Number(port);
  throw new InputError(`${nameOf('port')} must be a number from 1 to 65535.`);
}

function connectSecondsOf({ connect_timeout: seconds }: Parameters): number {
  if (!seconds) return 15;
  // A timer overflows after 24 days and then fires at once.
  if (/^\s*[+-]?\d+\s*$/.test(seconds)) return Math.min(Math.max(Number(seconds), 0), 2_000_000);
  throw new InputError(`${nameOf('connect_timeout')} must be a whole number of seconds.`);
}
