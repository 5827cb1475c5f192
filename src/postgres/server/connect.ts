import type { ConnectionOptions } from 'node:tls';
import type { Client } from 'pg';
import { InputError } from '../../source/input-error.js';
import { authentication } from './authentication.js';
import { codeOf, NO_TLS } from './failure.js';
import type { Settings } from './settings.js';

/** Connects in the first way that `sslmode` allows and the server accepts. */
export async function connect(settings: Settings): Promise<Client> {
  let reported: unknown;
  for (const ssl of settings.tls.attempts) {
    const client = await clientFor(settings, ssl);
    const timer = settings.connectSeconds > 0 ? cutAfter(client, settings.connectSeconds * 1000) : undefined;
    const login = authentication(client, settings, ssl !== false);
    try {
      await client.connect();
      login.confirm();
      return client;
    } catch (error) {
      client.connection.stream.destroy();
      const noTls = error instanceof Error && error.message === NO_TLS;
      // pg_hba.conf may take the other kind of connection. A failed verification never leads to one in the clear.
      const retry = noTls || codeOf(error) === '28000' || (ssl && !ssl.rejectUnauthorized && isHandshakeFailure(error));
      if (!retry) throw error;
      if (reported === undefined || codeOf(reported) !== '28000') reported = error;
    } finally {
      clearTimeout(timer);
    }
  }
  throw reported;
}

/** Fails whatever the client is waiting for. A stalled network would never deliver the server's own timeout. */
export function cutAfter(client: Client, milliseconds: number): NodeJS.Timeout {
  const cut = () => client.connection.stream.destroy(new Error(`timed out after ${milliseconds / 1000} s`));
  return setTimeout(cut, milliseconds);
}

const isHandshakeFailure = (error: unknown) =>
  !(error instanceof InputError) &&
  (/^(?:ERR_SSL_|EPROTO$)/.test(codeOf(error)) ||
    (error instanceof Error && error.message.includes('before secure TLS')));

async function clientFor(settings: Settings, ssl: ConnectionOptions | false): Promise<Client> {
  const { default: pg } = await import('pg');
  const { address: host, port, user, database } = settings;
  const client = new pg.Client({
    host,
    port,
    user,
    database,
    ssl,
    sslnegotiation: settings.tls.negotiation,
    enableChannelBinding: ssl !== false && settings.channelBinding !== 'disable',
    keepAlive: true,
  });
  // The call in progress rejects with the same error. With no listener it would also end the process.
  client.on('error', () => undefined);
  // pg would fill the startup packet's gaps from process.env.
  return Object.assign(client, { getStartupConf: () => ({ user, database, ...settings.startup }) });
}
