import type { Diagnostic } from '../../source/diagnostic.js';
import type { Span } from '../../source/source-file.js';
import type { Session } from './session.js';
import type { Step } from './steps.js';
import { ownSchema } from './stubs/build.js';
import { FIXED_SCHEMAS, STUBS } from './stubs/index.js';

/** Also inside a DO block or a string. */
const CREATE_EXTENSION = /\bcreate\s+extension\s+(?:if\s+not\s+exists\s+)?(?:"([\w-]{1,63})"|(\w{1,63}))/gi;
const FILE_NAME = /^\w+(-\w+)*$/;

/** The extensions of a history: real where a package has them, and else stubs. */
export class Extensions {
  /** The modules to start PGlite with. Each costs time, so only those that the SQL may mean. */
  readonly modules: readonly string[];
  private readonly real: ReadonlySet<string>;
  private readonly unknown = new Map<string, Span>();

  constructor(available: ReadonlyMap<string, string>, platformSql: string, steps: readonly Step[]) {
    const relevant = steps.filter(({ sql }) => /\bextension\b/i.test(sql));
    const texts = [platformSql, ...relevant.map(({ sql }) => sql)];
    const words = new Set(texts.flatMap((text) => text.toLowerCase().match(/\w+(?:-\w+)?/g) ?? []));
    if (words.has('earthdistance')) words.add('cube');
    const loaded = [...available].filter(([name]) => words.has(name));
    this.modules = loaded.map(([, path]) => path);
    this.real = new Set(['plpgsql', ...loaded.map(([name]) => name)]);
    for (const { sql, at } of relevant)
      for (const [, quoted, plain = ''] of sql.matchAll(CREATE_EXTENSION)) this.note(quoted ?? plain.toLowerCase(), at);
  }

  /** Before any migration, since one may catch the error or look in pg_available_extensions. */
  async installStubs(session: Session): Promise<void> {
    const names = [...STUBS.keys(), ...this.unknown.keys()].filter((name) => !this.real.has(name));
    await session.install(Object.fromEntries(names.flatMap(stubFiles)));
  }

  /** For a name that was put together at run time. */
  async installUnknown(session: Session, name: string, at: Span): Promise<boolean> {
    if (!this.note(name, at)) return false;
    await session.install(Object.fromEntries(stubFiles(name)));
    return true;
  }

  async diagnostics(session: Session): Promise<Diagnostic[]> {
    const created = (await session.query('select extname from pg_catalog.pg_extension')).map((row) => row.extname);
    return [...this.unknown]
      .filter(([name]) => created.includes(name))
      .map(([name, at]) => ({
        code: 'assumed-input',
        message: `Embedded Postgres lacks the extension ${name}, so an empty one stands for it. Statements that need its objects fail.`,
        at,
      }));
  }

  private note(name: string, at: Span): boolean {
    const isNew = FILE_NAME.test(name) && !this.real.has(name) && !STUBS.has(name) && !this.unknown.has(name);
    if (isNew) this.unknown.set(name, at);
    return isNew;
  }
}

function stubFiles(name: string): [string, string][] {
  const schema = FIXED_SCHEMAS.get(name);
  return [
    [`${name}.control`, "default_version = '1.0'\nrelocatable = true\ntrusted = true\n"],
    [`${name}--1.0.sql`, STUBS.get(name) ?? (schema ? ownSchema(schema) : '')],
  ];
}
