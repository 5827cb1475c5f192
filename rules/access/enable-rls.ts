import type { Catalog } from '../../src/catalog/catalog.js';
import type { Table } from '../../src/catalog/model.js';
import { fullName } from '../../src/catalog/quote.js';
import type { Fix, Problem } from '../rule.js';
import { listOf, nameOf } from '../wording.js';

export function enableRls(table: Table, catalog: Catalog): Pick<Problem, 'sql' | 'fix'> {
  const sql = `alter table ${fullName(table)} enable row level security;`;
  const fix = (): Fix => {
    const askers = catalog
      .tables()
      .filter((each) => each !== table && each.policies.some(({ needs }) => needs.includes(table)));
    const spread =
      askers.length > 0 ? ` That also holds for the lookups in the policies of ${listOf(askers.map(nameOf))}.` : '';
    if (table.policies.length > 0)
      return { sql, risk: `Clients reach only the rows that its policies admit.${spread}` };
    if (table.isPartition && table.parents.some(({ rls }) => rls))
      return { sql, risk: 'Clients reach its rows only through its parent.' };
    // Unlike a REVOKE, this says that the lock is meant and still lets any later policy work.
    return {
      sql: `${sql}\ncreate policy "No client access yet" on ${fullName(table)} using (false);`,
      risk: `Clients reach none of its rows until you add a policy for what they need.${spread}`,
    };
  };
  return { sql, fix };
}
