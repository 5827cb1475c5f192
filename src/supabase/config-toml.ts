import { parse, TomlError } from 'smol-toml';
import type { Diagnostic } from '../source/diagnostic.js';
import { SourceFile } from '../source/source-file.js';

export interface SupabaseConfig {
  readonly exposedSchemas: readonly string[];
  readonly autoExposeNewTables: boolean;
  /** Globs for the declarative schema files, in order, from the supabase folder. */
  readonly schemaPaths: readonly string[];
  readonly diagnostics: readonly Diagnostic[];
}

export const DEFAULT_SCHEMA_PATH = 'schemas/**/*.sql';
const DEFAULT_SCHEMAS = ['public', 'graphql_public'];

/** What `config.toml` says about the database. A value that cannot be known gets its default and a diagnostic. */
export function readSupabaseConfig(file: SourceFile): SupabaseConfig {
  const toml = new ConfigReader(file);
  const exposedSchemas = toml.flag('api.enabled', true) ? toml.list('api.schemas', DEFAULT_SCHEMAS) : [];
  const autoExposeNewTables = toml.flag('api.auto_expose_new_tables', true);
  const schemaPaths = schemaPathsOf(toml);
  return { exposedSchemas, autoExposeNewTables, schemaPaths, diagnostics: toml.diagnostics };
}

function schemaPathsOf(toml: ConfigReader): readonly string[] {
  if (toml.flag('experimental.pgdelta.enabled', false))
    return [`${toml.text('experimental.pgdelta.declarative_schema_path', 'database')}/**/*.sql`];
  const listed = toml.list('db.migrations.schema_paths', []);
  return listed.length > 0 ? listed : [DEFAULT_SCHEMA_PATH];
}

const isTable = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;
const isFromEnvironment = (value: unknown) => typeof value === 'string' && /^env\(.*\)$/.test(value);
const isLiteral = (value: unknown): value is string => typeof value === 'string' && !isFromEnvironment(value);

/** The file may hold secrets, so no diagnostic quotes it or carries its text. */
class ConfigReader {
  readonly diagnostics: Diagnostic[] = [];
  private readonly root: unknown;

  constructor(private readonly file: SourceFile) {
    try {
      this.root = parse(file.text, { integersAsBigInt: 'asNeeded' });
    } catch (error) {
      const line = error instanceof TomlError ? error.line : 1;
      const assumed = `Assumed Supabase's defaults, which expose ${DEFAULT_SCHEMAS.join(' and ')}.`;
      this.note(`line ${line} is not valid TOML. ${assumed}`, line, 'ignored-input');
    }
  }

  flag(key: string, fallback: boolean): boolean {
    const value = this.value(key) ?? fallback;
    if (value === 'true' || value === 'false') return value === 'true';
    return typeof value === 'boolean' ? value : this.assume(key, value, 'true or false', fallback);
  }

  text(key: string, fallback: string): string {
    const value = this.value(key) ?? fallback;
    return isLiteral(value) ? value : this.assume(key, value, 'a string', fallback);
  }

  list(key: string, fallback: readonly string[]): readonly string[] {
    const value = this.value(key) ?? fallback;
    if (!Array.isArray(value)) return this.assume(key, value, 'a list of strings', fallback);
    const known = value.filter(isLiteral);
    if (known.length === value.length) return known;
    const unknown: unknown = value.find((item) => !isLiteral(item));
    return this.assume(key, unknown, 'a list of strings', known.length > 0 ? known : fallback);
  }

  private value(key: string): unknown {
    return key.split('.').reduce((table, name) => (isTable(table) ? table[name] : undefined), this.root);
  }

  private assume<T>(key: string, found: unknown, expected: string, assumed: T): T {
    const problem = isFromEnvironment(found) ? 'uses env(), and the environment is not read' : `is not ${expected}`;
    this.note(`${key} ${problem}. Assumed ${JSON.stringify(assumed)}.`, this.lineOf(key));
    return assumed;
  }

  /** The parser keeps no positions, so this finds the usual spelling: a table header, then the key. */
  private lineOf(key: string): number {
    const dot = key.lastIndexOf('.');
    const lines = this.file.text.split('\n').map((line) => line.replace(/\s/g, ''));
    const header = lines.findIndex((line) => line.startsWith(`[${key.slice(0, dot)}]`));
    return lines.findIndex((line, index) => index > header && line.startsWith(`${key.slice(dot + 1)}=`)) + 1 || 1;
  }

  private note(problem: string, line: number, code: Diagnostic['code'] = 'assumed-input'): void {
    const { path } = this.file;
    const at = { file: new SourceFile(path, '\n'.repeat(line - 1)), start: line - 1, end: line - 1 };
    this.diagnostics.push({ code, message: `${path}: ${problem}`, at });
  }
}
