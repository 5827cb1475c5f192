import { join } from 'node:path';
import { InputError } from '../../source/input-error.js';
import { type Env, fromPairs, nameOf, type Pair, type Parameters } from './parameters.js';
import { modeOf, readUserFile, userFile } from './user-files.js';

/** The parameters of a service, from the user's service file or else the one in PGSYSCONFDIR. */
export function serviceParameters(service: string, env: Env): Parameters {
  const shared = env.PGSYSCONFDIR && join(env.PGSYSCONFDIR, 'pg_service.conf');
  const paths = [
    env.PGSERVICEFILE || userFile(env, '.pg_service.conf', '.pg_service.conf'),
    shared && modeOf(shared) !== undefined ? shared : undefined,
  ];
  for (const path of paths) {
    const parameters = path && section(path, service);
    if (parameters) return parameters;
  }
  throw new InputError(`No service file defines the ${nameOf('service')}.`);
}

function section(path: string, service: string): Parameters | undefined {
  const lines = readUserFile(path, 'service file')
    .split('\n')
    .map((line) => line.trim());
  const start = lines.findIndex((line) => line.startsWith(`[${service}]`));
  if (start < 0) return undefined;
  const pairs: Pair[] = [];
  for (const [offset, line] of lines.slice(start + 1).entries()) {
    if (line.startsWith('[')) break;
    if (!line || line.startsWith('#')) continue;
    const [, name, value = ''] = /^(\w+)=(.*)$/.exec(line) ?? [];
    if (!name || name === 'service') throw new InputError(`${path}:${start + offset + 2} is not a valid setting.`);
    // libpq keeps the first of two values.
    if (!pairs.some(([seen]) => seen === name)) pairs.push([name, value]);
  }
  return fromPairs(pairs, path);
}
