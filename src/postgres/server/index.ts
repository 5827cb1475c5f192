import type { Answer } from '../answer.js';
import { connect, cutAfter } from './connect.js';
import { failure } from './failure.js';
import { settingsOf, type Target } from './settings.js';
import { type Limits, LIMITS, readOnly } from './transaction.js';

/** Runs `sql` on a Postgres server in one read-only transaction. Every failure is a one-line InputError. */
export async function queryServer(target: Target, sql: string, limits: Limits = LIMITS): Promise<Answer> {
  const settings = settingsOf(target);
  const client = await connect(settings).catch((error: unknown) => {
    throw failure('connect to', error, settings);
  });
  const timer = cutAfter(client, limits.total);
  try {
    return { rows: await readOnly(client, sql, settings.label, limits), label: settings.label };
  } catch (error) {
    throw failure('read', error, settings);
  } finally {
    clearTimeout(timer);
    const goodbye = cutAfter(client, 1000);
    await client.end();
    clearTimeout(goodbye);
  }
}
