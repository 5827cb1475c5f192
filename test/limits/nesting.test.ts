import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { CLI } from '../support/cli.js';
import { repositoryWith } from '../support/git.js';
import { lintSql } from '../support/lint.js';

const TABLE = `create table t (id int primary key, owner uuid, n int); alter table t enable row level security;\n`;
const LEAK = '\ncreate table leak (id int primary key);';
const times = (count, make, separator = '') => Array.from({ length: count }, (_, n) => make(n)).join(separator);
const nested = (depth, opening, core, closing) => opening.repeat(depth) + core + closing.repeat(depth);
const policy = (condition) => `create policy p on t to authenticated using (${condition});`;
const block = (variables, body) => `do $$ declare ${variables}; begin ${body} end $$;`;
const helper = (n, language, body) =>
  `create function f${n}(u uuid) returns boolean language ${language} set search_path = public as $$ ${body} $$;`;

const helpers = (depth, language, bodyOf) =>
  helper(0, 'sql', 'select u = auth.uid()') +
  times(depth, (n) => helper(n + 1, language, bodyOf(`f${n}(u)`))) +
  policy(`f${depth}(owner)`);
const SQL_DIAMOND = helpers(30, 'sql', (call) => `select ${times(10, () => call, ' or ')}`);
const PLPGSQL_DIAMOND = helpers(
  30,
  'plpgsql',
  (call) => `begin ${`if not ${call} then return false; end if;`.repeat(10)} return true; end`,
);
const views = (depth, width) =>
  'create view v0 with (security_invoker) as table t;' +
  times(
    depth,
    (n) => `create view v${n + 1} with (security_invoker) as ${times(width, () => `table v${n}`, ' union all ')};`,
  );

function underCap(args, cwd) {
  const options = { cwd, encoding: 'utf8', timeout: 100_000 };
  const { stdout, stderr } = spawnSync(process.execPath, ['--max-old-space-size=300', CLI, ...args], options);
  expect(stderr).toBe('');
  return stdout;
}

test.each([
  ['50,000 parentheses', policy(nested(50_000, '(', 'true', ')')), 'nested too deeply'],
  ['50,000 operators', policy(`n${' + 1'.repeat(50_000)} > 0`), 'nested too deeply'],
  ['2,000 subqueries', policy(nested(2000, '(select ', 'true', ')')), 'nested too deeply'],
  ['BETWEEN in BETWEEN', policy(nested(40, '(', 'n = 1', ') between false and true')), 'nested too deeply'],
  [
    'CASE in the condition of CASE',
    policy(nested(60, 'case when ', 'n = 0', ' then n = 1 else n = 2 end')),
    'too many',
  ],
  ['5,000 alternatives', policy(times(5000, (n) => `n = ${n}`, ' or ')), 'too many conditions'],
  ['alternatives that multiply', policy(times(50, (n) => `(n = ${n} or id = ${n})`, ' and ')), 'too many conditions'],
  ['a chain of helpers', helpers(50, 'sql', (call) => `select ${call}`), 'more than 8 deep'],
  [
    'a variable that doubles',
    helpers(1, 'plpgsql', (call) => `declare x bool := ${call}; begin ${'x := x and x;'.repeat(60)} return x; end`),
    'too many',
  ],
  [
    'a body of 2,000 nested IFs',
    helper(0, 'plpgsql', `begin ${nested(2000, 'if true then ', 'return true;', ' end if;')} end`),
    'nested too deeply',
  ],
  ['a chain of views', views(150, 1), 'too many views'],
  ['views that each read the last five times', views(30, 5), 'too many views'],
  ['5,000 nested blocks', block('n int', nested(5000, 'begin ', 'drop table t;', ' end;')), 'nested too deeply'],
  [
    '40 nested guesses',
    block('n int', nested(40, 'if random() > 0.5 then alter table t disable row level security; ', '', ' end if;')),
    'unevaluated-sql',
  ],
  ['an endless loop', block('n int', 'loop null; end loop; drop table t;'), 'step budget'],
  [
    'a loop that makes tables',
    block('n int := 0', "loop n := n + 1; execute format('create table x%s ()', n); end loop;"),
    'step budget',
  ],
  ['a text that doubles', block("s text := ''''", 'loop s := quote_literal(s); end loop; execute s;'), '4 MB'],
  ['a text that squares', block("s text := 'xx'", "loop s := replace(s, 'x', s); end loop; execute s;"), '4 MB'],
  ['an array that doubles', block("s text[] := '{x}'", 'loop s := s || s; end loop; execute s[1];'), '4 MB'],
  [
    'JSON that doubles',
    block("s jsonb := '1'", 'for i in 1..40 loop s := jsonb_build_array(s, s); end loop; execute s::text;'),
    '4 MB',
  ],
  [
    'a cross join',
    block(
      'n int',
      `for n in select 1 from ${times(3, (n) => `generate_series(1, 9999) a${n}`, ', ')} loop drop table t; end loop;`,
    ),
    'a million rows',
  ],
])('%s: the limit is a gap, and the rest is checked', (_, sql, cause) => {
  const { root } = repositoryWith({ 'a.sql': TABLE + sql + LEAK });
  const report = underCap(['a.sql', '--platform=supabase'], root).replace(/\s+/g, ' ');
  expect(report).toContain(cause);
  expect(report).toContain('error[rls-disabled]');
  expect(report).toContain('Incomplete check');
});

test.each([
  ['SQL', SQL_DIAMOND],
  ['PL/pgSQL', PLPGSQL_DIAMOND],
])('30 levels of %s helpers that each call the last ten times are unknown to lint, access and diff', (_, sql) => {
  const { root, write } = repositoryWith({ 'supabase/migrations/1_a.sql': TABLE });
  write({ 'supabase/migrations/2_b.sql': sql });
  const [lint, access, diff] = [[], ['access'], ['diff', 'main']].map((args) =>
    JSON.parse(underCap([...args, '--format=json'], root)),
  );
  for (const { diagnostics } of [lint, access, diff])
    expect(diagnostics.map(({ code }) => code)).toEqual(['limit-reached']);
  expect(lint.summary.errors).toBe(0);
  expect(access.tables[0].access.authenticated.select.rows).not.toMatch(/^(all|none)$/);
  expect(diff.changes.map(({ direction }) => direction)).toEqual(['unclear']);
});

test.each([
  ['300 parentheses', policy(nested(300, '(', 'true', ')'))],
  ['seven helpers', helpers(7, 'sql', (call) => `select ${call}`).replace('u = auth.uid()', 'true')],
])('%s are within the limits', async (_, sql) => {
  const { findings, diagnostics } = await lintSql(TABLE + sql);
  expect(findings.map(({ rule }) => rule)).toContain('policy-always-true');
  expect(diagnostics).toEqual([]);
});
