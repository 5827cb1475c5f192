import type { Table } from '../../src/catalog/model.js';
import { fullName } from '../../src/catalog/quote.js';
import type { Fix, Problem } from '../rule.js';

export function enableRls(table: Table): Pick<Problem, 'sql' | 'fix'> {
  const sql = `alter table ${fullName(table)} enable row level security;`;
  const fix = (): Fix => {
    if (table.policies.length > 0) return { sql, risk: 'Clients reach only the rows that its policies admit.' };
    if (table.isPartition && table.parents.some(({ rls }) => rls))
      return { sql, risk: 'Clients reach its rows only through its parent.' };
    // Unlike a REVOKE, this says that the lock is meant and still lets any later policy work.
    return {
      sql: `${sql}\ncreate policy "No client access yet" on ${fullName(table)} using (false);`,
      risk: 'Clients reach none of its rows until you add a policy for what they need.',
    };
  };
  return { sql, fix };
}
