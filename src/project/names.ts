const anyOf = (...patterns: string[]) => new RegExp(`^(?:${patterns.join('|')})$`, 'i');

const UNSEARCHED = anyOf(
  'node_modules|bower_components|vendor|third[-_]party|venv|site-packages|__pycache__',
  'dist|build|out|target|obj|coverage|tmp',
  'tests?|__tests__|specs?|e2e|testdata|fixtures?|__fixtures__|seeds?|seeders|queries',
  'archived?|backups?|rollbacks?|down',
);
const MIGRATIONS = anyOf('((db|database|sql|pg|postgres|schema)[-_]?)?(migrations?|migrate)');
const OTHER_DATABASE = anyOf('mysql|mariadb|sqlite3?|mssql|sqlserver|oracle|clickhouse|cassandra|snowflake|h2');
const SCHEMA_FILE = anyOf(String.raw`(.*[-_.])?(schema|structure|(pg)?dump)([-_.].*)?\.sql`);
const SIDE_FILE = anyOf(String.raw`(.*[-_.])?(seeds?|tests?|spec|fixtures?|query|queries)([-_.].*)?\.sql`);

export const isHidden = (name: string): boolean => name.startsWith('.');
export const isSql = (name: string): boolean => /\.sql$/i.test(name) && !isHidden(name);
export const isPostgres = (dialect: string): boolean => /^pg$|postgres/i.test(dialect);

/** Dependencies, build output, and SQL that is not the schema's history. */
export const isUnsearchedFolder = (name: string): boolean => isHidden(name) || UNSEARCHED.test(name);
export const isMigrationsFolder = (name: string): boolean => MIGRATIONS.test(name);
export const isOtherDatabaseFolder = (name: string): boolean => OTHER_DATABASE.test(name);

/** Seeds, tests and queries. A numbered file is a migration, whatever else its name says. */
export const isSideFile = (name: string): boolean => /^\D/.test(name) && SIDE_FILE.test(name);
export const isSchemaFile = (name: string): boolean => /^\D/.test(name) && SCHEMA_FILE.test(name) && !isSideFile(name);

/** What `fix` writes beside a schema file. */
export const isFixesFile = (name: string): boolean => /^zz_safegres_lint_fixes(_\d+)?\.sql$/.test(name);

/** `x_down.sql` counts only beside `x_up.sql`: alone it may be `scale_down.sql`. */
export function isDownFile(path: string, siblings: readonly string[]): boolean {
  if (/(^|[./\\])down\.sql$/i.test(path)) return true;
  return /[-_]down\.sql$/.test(path) && siblings.includes(path.replace(/down\.sql$/, 'up.sql'));
}
