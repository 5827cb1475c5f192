import { readFileSync } from 'node:fs';
import { runProve } from '../../src/engine/proofs/prove.js';

export const fixture = (name) => readFileSync(`test/fixtures/proofs/${name}.sql`, 'utf8');

/** Each call starts its own Postgres, so a test file puts many faults into one history. */
export function proveSql(migrations, config = {}, options = {}) {
  const sources = [migrations].flat().map((text, index) => ({ path: `${index + 1}.sql`, text }));
  return runProve({ cwd: '.', paths: [], sources, config: { platform: 'supabase', ...config }, ...options });
}

export const provedOf = ({ report }) => report.findings.filter(({ proof }) => proof);

/** Such as `rls-disabled logs: confirmed`. */
export const statusesOf = (run) =>
  provedOf(run).map(({ rule, subject, proof }) => `${rule} ${subject.name}: ${proof.status}`);

/** Runs a proof's script as psql would. Gives its last count, or the SQLSTATE that it ends with. */
export async function repeat(client, { sql }) {
  try {
    const counts = (await client.query(sql)).filter(({ command }) => command === 'SELECT');
    return Number(Object.values(counts.at(-1).rows[0])[0]);
  } catch (error) {
    await client.query('rollback');
    return error.code;
  }
}
