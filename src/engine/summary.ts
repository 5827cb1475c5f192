import { documentViewOf } from '../safegres/view.js';
import type { Database } from './database.js';
import type { Finding, Severity, Summary } from './report.js';

export function countsOf(findings: readonly Finding[]): Pick<Summary, 'errors' | 'warnings' | 'infos'> {
  const count = (severity: Severity) => findings.filter((finding) => finding.severity === severity).length;
  return { errors: count('error'), warnings: count('warning'), infos: count('info') };
}

export function summaryOf(
  findings: readonly Finding[],
  suppressed: number,
  databases: readonly Database[],
  code: readonly string[],
): Summary {
  const views = databases.flatMap(({ model }) => documentViewOf(model) ?? []);
  const sql = databases.filter(({ model }) => !documentViewOf(model));
  const tables = sql.flatMap(({ model }) => model.catalog.tables());
  // What a project holds both as a document and as SQL counts once.
  const declared = views.flatMap(({ document, twins }) =>
    document.tables.map((table) => ({ table, twin: twins.get(table) })),
  );
  const sqlFiles = sql.flatMap(({ files }) => files.map(({ path }) => path));
  const allFiles = new Set([
    ...code,
    ...databases.flatMap(({ files, unreported }) =>
      files.filter((file) => !unreported?.includes(file)).map(({ path }) => path),
    ),
  ]);
  return {
    ...countsOf(findings),
    suppressed,
    files: sqlFiles.length + allFiles.size - new Set(sqlFiles).size,
    tables:
      tables.filter(({ origin }) => origin === 'project').length +
      declared.filter(({ twin }) => twin?.origin !== 'project').length,
    policies: [...tables, ...declared.filter(({ twin }) => !twin?.policies.length).map(({ table }) => table)].reduce(
      (sum, { policies }) => sum + policies.length,
      0,
    ),
  };
}
