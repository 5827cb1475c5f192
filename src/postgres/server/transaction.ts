import type { Client, QueryResult } from 'pg';
import { InputError } from '../../source/input-error.js';
import type { Answer } from '../answer.js';

/** In milliseconds. */
export interface Limits {
  readonly statement: number;
  readonly lock: number;
  /** For the whole transaction, kept by the client. */
  readonly total: number;
}

export const LIMITS: Limits = { statement: 60_000, lock: 5_000, total: 75_000 };

/** Every setting is local and nothing is prepared, so a pooler's next client finds the session as it was. */
const begin = ({ statement, lock }: Limits) => `
  begin isolation level repeatable read read only;
  set local statement_timeout = ${statement};
  set local lock_timeout = ${lock};
  set local search_path = '';
  select pg_catalog.current_setting('server_version_num') as version,
    (select pg_catalog.count(pg_catalog.set_config(name, value, true))
     from (values ('jit', 'off'), ('idle_in_transaction_session_timeout', '${statement}')) as wanted (name, value)
     join pg_catalog.pg_settings using (name))`;

export async function readOnly(client: Client, sql: string, label: string, limits: Limits): Promise<Answer['rows']> {
  try {
    // The newer settings are made only where they exist, so that an old server gets as far as this check.
    const major = Math.floor(Number((await rowsOf(client, begin(limits)))[0]?.version) / 10_000);
    if (major < 14) throw new InputError(`${label} runs Postgres ${major}. Postgres 14 or later is needed.`);
    return await rowsOf(client, sql);
  } finally {
    // If this fails the connection is gone, and the transaction with it.
    await client.query('rollback').catch(() => undefined);
  }
}

/** The rows of the last statement. */
async function rowsOf(client: Client, sql: string): Promise<Answer['rows']> {
  const results: QueryResult<Record<string, unknown>>[] = [await client.query<Record<string, unknown>>(sql)].flat();
  return results.at(-1)?.rows ?? [];
}
