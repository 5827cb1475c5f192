import { InputError } from '../../source/input-error.js';

export type Env = Readonly<Record<string, string | undefined>>;

/** The libpq parameters that are read, each with its environment variable. */
const VARIABLES = {
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  passfile: 'PGPASSFILE',
  service: 'PGSERVICE',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  options: 'PGOPTIONS',
  application_name: 'PGAPPNAME',
  fallback_application_name: undefined,
  channel_binding: 'PGCHANNELBINDING',
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslpassword: undefined,
  sslcrl: 'PGSSLCRL',
  sslnegotiation: 'PGSSLNEGOTIATION',
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
  ssl_max_protocol_version: 'PGSSLMAXPROTOCOLVERSION',
  requiressl: 'PGREQUIRESSL',
  gssencmode: 'PGGSSENCMODE',
  replication: undefined,
  require_auth: 'PGREQUIREAUTH',
  requirepeer: 'PGREQUIREPEER',
  sslcertmode: 'PGSSLCERTMODE',
  sslcrldir: 'PGSSLCRLDIR',
  sslsni: 'PGSSLSNI',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
} as const;

export type Keyword = keyof typeof VARIABLES;
export type Parameters = Readonly<Partial<Record<Keyword, string>>>;
export type Pair = readonly [name: string, value: string];

/** Promises that cannot be kept, each with the values that promise nothing. */
const UNSUPPORTED: readonly (readonly [Keyword, ...string[]])[] = [
  ['gssencmode', 'disable', 'prefer'],
  ['replication', '0', 'false', 'off', 'no'],
  ['require_auth'],
  ['requirepeer'],
  ['sslcertmode', 'allow'],
  ['sslcrldir'],
  ['sslsni', '1'],
  ['target_session_attrs', 'any', 'prefer-standby'],
];

/** Parameters of ORMs, hosts and libpq that bear on neither security nor the answer. */
const IGNORED = new Set(
  `schema pgbouncer connection_limit pool_timeout socket_timeout statement_cache_size max_connection_lifetime
  max_idle_connection_lifetime supa workaround uselibpqcompat pool encoding timezone search_path currentSchema
  prepare prepared_statements prepareThreshold statement_timeout client_encoding keepalives keepalives_idle
  keepalives_interval keepalives_count tcp_user_timeout sslcompression load_balance_hosts krbsrvname gsslib
  gssdelegation`.split(/\s+/),
);

const isKeyword = (name: string): name is Keyword => Object.hasOwn(VARIABLES, name);

export function fromPairs(pairs: readonly Pair[], source: string): Parameters {
  const parameters: Partial<Record<Keyword, string>> = {};
  let afterPassword = false;
  for (const [name, value] of pairs) {
    if (isKeyword(name)) parameters[name] = value;
    else if (name === 'ssl' && value === 'true') parameters.sslmode = 'require';
    else if (!IGNORED.has(name)) {
      // What follows a password may be the rest of it.
      const which = afterPassword || !/^\w{1,40}$/.test(name) ? '' : `: ${name}`;
      throw new InputError(`${source} has a parameter that is not supported${which}.`);
    }
    afterPassword ||= name.endsWith('password');
  }
  return parameters;
}

export function fromEnv(env: Env): Parameters {
  const pairs = Object.entries(VARIABLES).flatMap(([keyword, variable]): Pair[] => {
    const value = variable && env[variable];
    return value ? [[keyword, value]] : [];
  });
  return fromPairs(pairs, 'The environment');
}

/** Names a setting in a message, which never holds its value: that could be part of a password. */
export function nameOf(keyword: Keyword): string {
  const variable = VARIABLES[keyword];
  return variable ? `${keyword} (${variable})` : keyword;
}

export function refuseUnsupported(parameters: Parameters): void {
  for (const [keyword, ...harmless] of UNSUPPORTED) {
    const value = parameters[keyword];
    if (!value || harmless.includes(value)) continue;
    const except = harmless.length > 0 ? `, except as ${harmless.join(' or ')}` : '';
    throw new InputError(`${nameOf(keyword)} is not supported${except}.`);
  }
}

export function oneOf<T extends string>(parameters: Parameters, keyword: Keyword, values: readonly T[]): T | undefined {
  const given = parameters[keyword];
  const value = values.find((candidate) => candidate === given);
  if (given !== undefined && !value) throw new InputError(`${nameOf(keyword)} must be one of ${values.join(', ')}.`);
  return value;
}
