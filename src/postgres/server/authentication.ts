import type { Client } from 'pg';
import { InputError } from '../../source/input-error.js';
import type { Settings } from './settings.js';

/** Gives the client its password, and enforces `channel_binding=require`, which pg only prefers. */
export function authentication(client: Client, settings: Settings, encrypted: boolean): { confirm: () => void } {
  let offered = false;
  let proved = false;
  client.connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
    offered = encrypted && mechanisms.includes('SCRAM-SHA-256-PLUS');
  });
  for (const other of ['authenticationCleartextPassword', 'authenticationMD5Password'])
    client.connection.on(other, () => (offered = false));
  // pg checks the server's signature in this message, and fails the connection if it is wrong.
  client.connection.on('authenticationSASLFinal', () => (proved = true));

  const demand = (bound: boolean) => {
    if (settings.channelBinding === 'require' && !bound)
      throw new InputError(
        `Cannot connect to ${settings.label}: channel_binding=require, but the server did not bind.`,
      );
  };
  const password = () => {
    demand(offered);
    const found = settings.password();
    if (found) return found;
    throw new InputError(
      `Cannot connect to ${settings.label}: the server wants a password. Put it in the URL, PGPASSWORD or ~/.pgpass.`,
    );
  };
  Object.assign(client, { password });
  return {
    confirm: () => {
      demand(offered && proved);
    },
  };
}
