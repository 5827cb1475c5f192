import { stripVTControlCharacters } from 'node:util';
import { describe, expect, it } from 'vitest';
import type { Severity } from '../../src/engine/report.js';
import { finding, FULL_FINDING, locate, render, runOf } from './runs.js';

const frameOf = (sql: string, fragment: string) =>
  render('text', runOf({ findings: [finding({ location: locate(fragment, sql) })] }, sql))
    .split('\n')
    .slice(2, -3);

const many = (amount: number, severity: Severity) =>
  Array.from({ length: amount }, (_, index) =>
    finding({ severity, subject: { kind: 'table', schema: 'public', name: `t${index}` } }),
  );

describe('a finding', () => {
  it('shows the expression, related places and the fix', () => {
    expect(render('text', runOf({ findings: [FULL_FINDING] }))).toMatchInlineSnapshot(`
      "error[unbound-membership]: A member of any org can read every org's invoices.
         --> migrations/1_init.sql:4:10
        4 |   using (is_member());
          |          ^^^^^^^^^^^
        note: is_member() never looks at the org.
         --> migrations/1_init.sql:2:50
        2 |   as $$ select exists (select from members where user_id = auth.uid()) $$;
          |                                                  --------------------
        help: Tie the membership to the row's org.

          alter policy invoices_read on invoices
            using (is_member(org_id));

      1 error, 0 warnings, 0 infos, 0 suppressed (1 file, 2 tables, 1 policy)
      "
    `);
  });

  it('names its subject when it has no location', () => {
    const subject = { kind: 'function', schema: 'api', name: 'f', arguments: 'uuid' } as const;
    expect(render('text', runOf({ findings: [finding({ location: null, subject })] }))).toContain('--> api.f(uuid)\n');
  });

  it('wraps prose but not SQL', () => {
    const prose = 'several words '.repeat(30).trim();
    const sql = `select ${'1 + '.repeat(60)}1;`;
    const lines = render('text', runOf({ findings: [finding({ message: prose, help: `${prose}\n\n${sql}` })] }));
    expect(lines.split('\n').filter((line) => line.length > 100)).toEqual([`    ${sql}`]);
  });

  it('differs in colour by escape codes alone', () => {
    const run = runOf({ findings: [FULL_FINDING, ...many(9, 'info')] });
    const coloured = render('text', run, { color: true });
    expect(coloured).toContain('\x1b[31m');
    expect(stripVTControlCharacters(coloured)).toBe(render('text', run));
  });
});

describe('a frame', () => {
  it.each([
    ['tabs', '\tusing\t(true)', '    using    (true)', 14],
    ['wide characters', '"請求書🔑" (true)', '"請求書🔑" (true)', 12],
    ['combining marks', 'e\u0301 (true)', 'e\u0301 (true)', 3],
    ['escapes', '\x1b (true)', '\\u001b (true)', 8],
    ['secrets', "password 'abc' (true)", "password '***' (true)", 16],
  ])('keeps carets aligned after %s', (_, sql, shown, offset) => {
    expect(frameOf(sql, 'true')).toEqual([`  1 | ${shown}`, `    | ${' '.repeat(offset)}^^^^`]);
  });

  it('shows a window of a long line', () => {
    const [line, carets] = frameOf(`${'a, '.repeat(5000)}true${', b'.repeat(5000)}`, 'true');
    expect(line).toMatch(/^ {2}1 \| \.\.\..{120}\.\.\.$/);
    expect(carets?.indexOf('^^^^')).toBe(line?.indexOf('true'));
  });

  it('shows the first lines of a long span', () => {
    const sql = 'using (a\n  or b\n\n  or c\n  or d\n  or e)';
    expect(frameOf(sql, sql.slice(7, -1)).join('\n')).toMatchInlineSnapshot(`
      "  1 | using (a
          |        ^
        2 |   or b
          |   ^^^^
        3 |
        4 |   or c
          |   ^^^^
          | ... to line 6"
    `);
  });

  it('marks an empty span at the end of a line', () => {
    const location = { ...locate('select', 'select'), column: 7 };
    expect(render('text', runOf({ findings: [finding({ location })] }, 'select'))).toContain(
      '| select\n    |       ^\n',
    );
  });

  it('hides a password whose keyword is on the line above', () => {
    expect(frameOf("create role a password\n'hunter2' oops", 'oops')[0]).toBe("  2 | '*******' oops");
  });

  it('is only a link when the source is gone', () => {
    const text = render('text', { ...runOf({ findings: [finding()] }), sourceLine: () => undefined });
    expect(text).toContain('--> migrations/1_init.sql:4:10\n\n');
  });
});

describe('folding', () => {
  const frames = (text: string) => text.split('-->').length - 1;

  it('turns hundreds of one warning into a few lines', () => {
    expect(render('text', runOf({ findings: many(300, 'warning') }))).toMatchInlineSnapshot(`
      "warning[unbound-membership]: A member of any org can read every org's invoices.
         --> migrations/1_init.sql:4:10
        4 |   using (is_member());
          |          ^^^^^^^^^^^

      warning[unbound-membership]: A member of any org can read every org's invoices.
         --> migrations/1_init.sql:4:10
        4 |   using (is_member());
          |          ^^^^^^^^^^^

      warning[unbound-membership]: 298 more like these; --verbose shows them in full.
        - migrations/1_init.sql:4:10  public.t2
        - migrations/1_init.sql:4:10  public.t3
        - migrations/1_init.sql:4:10  public.t4
        - migrations/1_init.sql:4:10  public.t5
        - migrations/1_init.sql:4:10  public.t6
        ... and 293 more

      0 errors, 300 warnings, 0 infos, 0 suppressed (1 file, 2 tables, 1 policy)
      "
    `);
  });

  it('spares errors, small groups and verbose runs', () => {
    expect(frames(render('text', runOf({ findings: [...many(40, 'error'), ...many(5, 'warning')] })))).toBe(45);
    expect(frames(render('text', runOf({ findings: many(40, 'info') }), { verbose: true }))).toBe(40);
  });

  it('folds diagnostics by code, after the findings', () => {
    const gap = { code: 'unevaluated-sql', message: 'Dynamic SQL.', location: locate('select') };
    const note = { code: 'assumed-input', message: 'Assumed Supabase.', location: null };
    const run = runOf({ findings: [finding()], diagnostics: [gap, note, ...Array<typeof gap>(5).fill(gap)] });
    expect(render('text', run)).toMatchInlineSnapshot(`
      "error[unbound-membership]: A member of any org can read every org's invoices.
         --> migrations/1_init.sql:4:10
        4 |   using (is_member());
          |          ^^^^^^^^^^^

      gap[unevaluated-sql]: Dynamic SQL.
         --> migrations/1_init.sql:2:9

      gap[unevaluated-sql]: Dynamic SQL.
         --> migrations/1_init.sql:2:9

      gap[unevaluated-sql]: 4 more like these; --verbose shows them in full.
        - migrations/1_init.sql:2:9  Dynamic SQL.
        - migrations/1_init.sql:2:9  Dynamic SQL.
        - migrations/1_init.sql:2:9  Dynamic SQL.
        - migrations/1_init.sql:2:9  Dynamic SQL.

      note[assumed-input]: Assumed Supabase.

      Incomplete check, 6 gaps: 1 error, 0 warnings, 0 infos, 0 suppressed (1 file, 2 tables, 1 policy)
      "
    `);
    expect(frames(render('text', run, { verbose: true }))).toBe(7);
  });
});

describe('the summary', () => {
  const withDiagnostic = (code: string) => runOf({ diagnostics: [{ code, message: 'm', location: null }] });

  it('is the whole of a clean run', () => {
    expect(render('text', runOf({}))).toBe(
      'No problems found: 0 errors, 0 warnings, 0 infos, 0 suppressed (1 file, 2 tables, 1 policy)\n',
    );
  });

  it.each(['unevaluated-sql', 'statement-fails', 'unknown-object', 'ignored-input'])('is not clean with %s', (code) => {
    expect(render('text', withDiagnostic(code))).toMatch(/\nIncomplete check, 1 gap: 0 errors.*\n$/);
  });

  it('stays clean with a mere note', () => {
    expect(render('text', withDiagnostic('unused-suppression'))).toContain('No problems found');
  });

  it('is not clean when nothing was read', () => {
    const summary = { errors: 0, warnings: 0, infos: 0, suppressed: 0, files: 0, tables: 0, policies: 0 };
    expect(render('text', runOf({ summary }))).toMatch(/^Nothing was checked: /);
  });

  it('names several projects', () => {
    const projects = ['a', 'b'].map((path) => ({ path, layout: 'prisma', platform: 'postgres' as const, files: 2 }));
    expect(render('text', runOf({ projects }))).toContain(
      'Checked 2 projects:\n  - a (prisma layout, postgres platform, 2 files)\n  - b (',
    );
  });
});
