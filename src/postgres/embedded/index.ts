import { InputError } from '../../source/input-error.js';
import { maskSecrets } from '../../source/secrets.js';
import type { Answer } from '../answer.js';
import { type EmbeddedDatabase, openEmbedded } from './database.js';
import type { EmbeddedHistory } from './history.js';
import { finishPlatform } from './platform.js';
import { Lost } from './sandbox.js';

export type { EmbeddedHistory } from './history.js';

export type EmbeddedAnswer = Answer & Pick<EmbeddedDatabase, 'diagnostics' | 'lastPlatformOid'>;

/** Applies a history to a new embedded Postgres, and asks it one query. */
export async function queryEmbedded(history: EmbeddedHistory, sql: string): Promise<EmbeddedAnswer> {
  const database = await openEmbedded(history);
  const { session, diagnostics, lastPlatformOid } = database;
  try {
    await finishPlatform(session, history);
    return { rows: await session.query(sql), label: 'embedded Postgres', diagnostics, lastPlatformOid };
  } catch (error) {
    throw error instanceof Lost ? new InputError(`Embedded Postgres failed: ${maskSecrets(error.message)}.`) : error;
  } finally {
    await database.stop();
  }
}
