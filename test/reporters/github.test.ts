import { describe, expect, it } from 'vitest';
import { finding, FULL_FINDING, locate, render, runOf, SQL } from './runs.js';

describe('github', () => {
  it('annotates findings, then diagnostics, and ends with the summary', () => {
    const findings = [
      FULL_FINDING,
      finding({ severity: 'warning', location: locate('select\n  using') }),
      finding({ severity: 'info', location: null }),
    ];
    const diagnostics = [{ code: 'unevaluated-sql', message: 'Dynamic SQL.', location: locate('exists') }];
    expect(render('github', runOf({ findings, diagnostics }), { pathPrefix: 'db/' })).toMatchInlineSnapshot(`
      "::error file=db/migrations/1_init.sql,line=4,endLine=4,col=10,endColumn=21,title=unbound-membership::A member of any org can read every org's invoices.%0A%0Adb/migrations/1_init.sql:2:50: is_member() never looks at the org.%0A%0ATie the membership to the row's org.%0A%0Aalter policy invoices_read on invoices%0A  using (is_member(org_id));
      ::warning file=db/migrations/1_init.sql,line=3,endLine=4,title=unbound-membership::A member of any org can read every org's invoices.
      ::notice title=unbound-membership::A member of any org can read every org's invoices.
      ::notice file=db/migrations/1_init.sql,line=2,endLine=2,col=16,endColumn=22,title=unevaluated-sql::Dynamic SQL.
      Incomplete check, 1 gap: 1 error, 1 warning, 1 info, 0 suppressed (1 file, 2 tables, 1 policy)
      "
    `);
  });

  it('escapes properties and data', () => {
    const findings = [finding({ message: '100%0A, a:b', location: locate('using', SQL, '../a,line=9::%.sql') })];
    expect(render('github', runOf({ findings }), { pathPrefix: 'db/' }).split('\n')[0]).toBe(
      '::error file=a%2Cline=9%3A%3A%25.sql,line=4,endLine=4,col=3,endColumn=8,title=unbound-membership::100%250A, a:b',
    );
  });
});
