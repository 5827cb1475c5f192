// Holds a rule against what Postgres lets a caller do.
import { expect } from 'vitest';
import { findingsOf, fixOf } from './lint.js';
import { onPostgres } from './postgres.js';

export const [ANN, BOB, HOME, AWAY] = ['1', '2', '3', '4'].map(
  (digit) => `00000000-0000-0000-0000-00000000000${digit}`,
);
export const AS_ANON = { role: 'anon' };
export const AS_ANN = { role: 'authenticated', sub: ANN };

export const rls = (...tables) => tables.map((table) => `alter table ${table} enable row level security;`).join('\n');
export const sqlHelper = (signature, returns, body) =>
  `create function ${signature} returns ${returns} language sql stable security definer set search_path = public as $$ ${body} $$;`;
export const plpgsqlHelper = (signature, body) =>
  `create function ${signature} returns boolean language plpgsql stable security definer set search_path = public as $$ ${body} $$;`;

/** Whether the statements all run, and the last one reads or changes a row. */
export function succeeds(migrations, { rows = '', as, statements }) {
  return onPostgres(migrations, async (client) => {
    await client.query(rows);
    await client.query(`select set_config('request.jwt.claims', $1, false), set_config('role', $2, false)`, [
      JSON.stringify(as),
      as.role,
    ]);
    let count = 0;
    for (const statement of [statements].flat()) {
      try {
        count = (await client.query(statement)).rowCount;
      } catch (error) {
        // Refused by RLS, a grant, a constraint or a trigger. Anything else is a fault of the test.
        if (!/^(42501|23|P0001)/.test(error.code)) throw error;
        return false;
      }
    }
    return count > 0;
  });
}

/** The attack works and is reported at this level. Any SQL in the help stops it, and clears the finding. */
export async function expectLeak(rule, sql, attack, level = 'error') {
  const findings = await findingsOf(rule, sql);
  expect(await succeeds(sql, attack), 'on Postgres').toBe(true);
  expect(findings.map(({ severity }) => severity)).toEqual([level]);
  if (findings[0].help.includes('\n\n')) {
    const mended = [sql, fixOf(findings[0])];
    expect(await succeeds(mended, attack), mended[1]).toBe(false);
    expect(await findingsOf(rule, mended), mended[1]).toEqual([]);
  }
  return findings[0];
}

export async function expectSound(rule, sql, attack) {
  expect(await succeeds(sql, attack), 'on Postgres').toBe(false);
  expect(await findingsOf(rule, sql)).toEqual([]);
}
