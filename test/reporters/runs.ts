import { type Format, type ReporterOptions, REPORTERS } from '../../reporters/index.js';
import type { Finding, Location, Report, Run, Severity } from '../../src/engine/report.js';
import { SourceFile } from '../../src/source/source-file.js';

export const FILE = 'migrations/1_init.sql';

export const SQL = `create function is_member() returns boolean language sql
  as $$ select exists (select from members where user_id = auth.uid()) $$;
create policy invoices_read on invoices for select
  using (is_member());
`;

export function locate(fragment: string, sql = SQL, file = FILE): Location {
  const source = new SourceFile(file, sql);
  const end = source.position(sql.indexOf(fragment) + fragment.length);
  return { file, ...source.position(sql.indexOf(fragment)), endLine: end.line, endColumn: end.column };
}

export function finding(overrides: Partial<Finding> = {}): Finding {
  return {
    rule: 'unbound-membership',
    severity: 'error',
    message: "A member of any org can read every org's invoices.",
    subject: { kind: 'policy', schema: 'public', name: 'invoices', policy: 'invoices_read' },
    location: { file: FILE, line: 4, column: 10, endLine: 4, endColumn: 21 },
    related: [],
    help: '',
    fingerprint: '0123456789abcdef',
    ...overrides,
  };
}

export const FULL_FINDING = finding({
  related: [{ message: 'is_member() never looks at the org.', location: locate('user_id = auth.uid()') }],
  help: "Tie the membership to the row's org.\n\nalter policy invoices_read on invoices\n  using (is_member(org_id));",
});

export function runOf(parts: Partial<Report>, sql = SQL): Run {
  const total = (level: Severity) => parts.findings?.filter(({ severity }) => severity === level).length ?? 0;
  const counts = { errors: total('error'), warnings: total('warning'), infos: total('info'), suppressed: 0 };
  const source = new SourceFile(FILE, sql);
  return {
    report: {
      version: 1,
      findings: [],
      diagnostics: [],
      summary: { ...counts, files: 1, tables: 2, policies: 1 },
      projects: [{ path: 'migrations', layout: 'folder', platform: 'supabase', files: 1 }],
      ...parts,
    },
    toolVersion: '1.2.3',
    rules: [
      {
        id: 'unbound-membership',
        level: 'error',
        category: 'security',
        summary: "A membership check ignores the row's tenant.",
        description: 'Members of one tenant reach the rows of all. '.repeat(30),
        remedy: "Compare with the row's tenant column.",
      },
    ],
    sourceLine: (_, line) => source.line(line),
  };
}

export function render(format: Format, run: Run, options: Partial<ReporterOptions> = {}): string {
  return REPORTERS[format](run, { color: false, verbose: false, pathPrefix: '', ...options });
}
