// DO blocks. A loop's effect never depends on the order of its rows, which Postgres does not promise.
import { quoteText } from '../../../src/catalog/quote.js';
import { q } from '../world.js';
import { createPolicy } from './policies.js';
import { createTable, enableRls } from './tables.js';

const block = (body, declare = '') => `do $do$ ${declare && `declare ${declare}; `}begin ${body}; end $do$`;
const loop = (query, body) => block(`for r in ${query} loop ${body}; end loop`, 'r record');
const schemaText = (w) => quoteText(w.any('schema').name);
const run = (template, ...args) => `execute format(${[quoteText(template), ...args].join(', ')})`;

/** Queries that give tables as `s` and `t`. */
function tables(w) {
  const schema = schemaText(w);
  const classes = `select n.nspname s, c.relname t from pg_class c join pg_namespace n on n.oid = c.relnamespace where n.nspname = ${schema}`;
  const filter = w.pick(
    'true',
    'not c.relrowsecurity',
    'c.relrowsecurity',
    'not c.relispartition',
    'not exists (select from pg_policy p where p.polrelid = c.oid)',
    "has_table_privilege('anon', c.oid, 'select')",
    "has_any_column_privilege('authenticated', c.oid, 'update')",
    "pg_get_userbyid(c.relowner) = 'postgres'",
    "exists (select from pg_attribute a where a.attrelid = c.oid and a.attname = 'role' and not a.attisdropped)",
    "exists (select from pg_constraint k where k.conrelid = c.oid and k.contype = 'f')",
    'c.oid in (select inhrelid from pg_inherits)',
    'exists (select from pg_trigger g where g.tgrelid = c.oid and not g.tgisinternal)',
  );
  return w.pick(
    `select schemaname s, tablename t from pg_tables where schemaname = ${schema}${w.pick('', ' and not rowsecurity', " and tablename like '%s'", " and tablename !~ '^(org|mem)'")}`,
    `select table_schema s, table_name t from information_schema.tables where table_schema = ${schema} and table_type = 'BASE TABLE'`,
    `select table_schema s, table_name t from information_schema.columns join information_schema.tables using (table_schema, table_name) where table_schema = ${schema} and column_name = 'org_id' and table_type = 'BASE TABLE'`,
    `select distinct table_schema s, table_name t from information_schema.role_table_grants join pg_tables on (schemaname, tablename) = (table_schema, table_name) where table_schema = ${schema} and grantee = 'anon'`,
    `select distinct schemaname s, tablename t from pg_policies where schemaname = ${schema} and cmd in ('ALL', 'SELECT')`,
    ...Array(4).fill(`${classes} and c.relkind ${w.pick("= 'r'", "in ('r', 'p')")} and ${filter}`),
  );
}

function onTable(w) {
  const each = (template) => run(template, 'r.s', 'r.t');
  return w.pick(
    each(`alter table %I.%I ${w.pick('enable', 'enable', 'force', 'disable')} row level security`),
    `execute 'alter table ' || quote_ident(r.s) || '.' || quote_ident(r.t) || ' enable row level security'`,
    each(`revoke ${w.pick('all', 'insert, update')} on %I.%I from ${w.grantees()}`),
    each(`grant select on %I.%I to ${w.grantees()}`),
    each(`alter table %I.%I owner to ${w.role()}`),
    `${each('drop policy if exists swept on %I.%I')}; ${each('create policy swept on %I.%I using (id = auth.uid())')}`,
    `begin ${run('create policy %I on %I.%I for select using (true)', "r.t || '_read'", 'r.s', 'r.t')}; exception when duplicate_object then null; end`,
  );
}

export const BLOCK_MOVES = {
  'loop over tables': [4, (w) => loop(tables(w), onTable(w))],
  'loop over a list'(w) {
    const names = w.some(w.all('table')).map((table) => quoteText(w.ref(table)));
    const body = run(w.pick('alter table %s enable row level security', 'revoke all on %s from anon'), 't');
    return block(`foreach t in array array[${names}] loop ${body}; end loop`, 't text');
  },
  'loop over policies'(w) {
    const filter = w.pick(
      "cmd = 'ALL'",
      "'anon' = any (roles)",
      "roles = '{public}'",
      "qual = 'true'",
      "permissive = 'RESTRICTIVE'",
      'with_check is not null',
      "policyname ilike '%s'",
    );
    const action = w.pick('drop policy %I on %I.%I', 'alter policy %I on %I.%I to authenticated');
    return loop(
      `select * from pg_policies where schemaname = ${schemaText(w)} and ${filter}`,
      run(action, 'r.policyname', 'r.schemaname', 'r.tablename'),
    );
  },
  'loop over routines'(w) {
    const name = w.pick(
      'p.oid::regprocedure::text',
      "format('%I.%I(%s)', n.nspname, p.proname, pg_get_function_identity_arguments(p.oid))",
      "format('%I.%I(%s)', n.nspname, p.proname, oidvectortypes(p.proargtypes))",
    );
    const filter = w.pick(
      'p.prosecdef',
      'p.proconfig is null',
      "p.prokind = 'f'",
      'p.pronargs > 0',
      "p.prorettype = 'boolean'::regtype",
      "has_function_privilege('anon', p.oid, 'execute')",
    );
    const action = w.pick("alter routine %s set search_path = ''", `revoke all on routine %s from ${w.grantees()}`);
    return loop(
      `select array_agg(${name}) as names from pg_proc p join pg_namespace n on n.oid = p.pronamespace where n.nspname = ${schemaText(w)} and ${filter}`,
      `for i in 1..coalesce(cardinality(r.names), 0) loop ${run(action, 'r.names[i]')}; end loop`,
    );
  },
  'loop over views': (w) =>
    loop(
      `select schemaname, viewname from pg_views where schemaname = ${schemaText(w)}`,
      run('alter view %I.%I set (security_invoker = on)', 'r.schemaname', 'r.viewname'),
    ),
  'guarded by a test': [
    2,
    (w) => {
      const table = w.any('table');
      const [name, full] = [quoteText(table.name), quoteText(w.full(table))];
      const test = w.pick(
        `to_regclass(${full}) is not null`,
        `to_regclass(${quoteText(q(table.name))}) is not null`,
        `not exists (select from pg_policies where tablename = ${name} and policyname = 'reads')`,
        `exists (select from information_schema.columns where table_name = ${name} and column_name = 'role')`,
        `exists (select from pg_indexes where tablename = ${name})`,
        `exists (select from pg_constraint where conname = ${name} || '_pkey')`,
        `(select relrowsecurity from pg_class where oid = ${full}::regclass)`,
        `has_table_privilege('authenticated', ${full}, 'update')`,
        "not exists (select from pg_roles where rolname = 'staff')",
      );
      const otherwise = w.maybe(`else revoke all on ${w.ref(table)} from anon; `);
      return block(
        `if ${test} then ${w.either(
          () => enableRls(w),
          () => createPolicy(w),
        )}; ${otherwise}end if`,
      );
    },
  ],
  'guarded by a handler'(w) {
    const policy = w.any('policy');
    const table = w.ref(policy.table);
    const [statement, condition] = w.pick(
      [`create policy ${q(policy.name)} on ${table} using (true)`, 'duplicate_object'],
      [`create table ${table} ()`, 'duplicate_table'],
      [`alter table ${table} add id uuid`, 'duplicate_column'],
      ['alter table missing enable row level security', 'undefined_table'],
      [`drop policy missing on ${table}`, 'undefined_object'],
      [`grant select on ${table} to missing`, 'undefined_object'],
      ["raise exception 'undo'", 'raise_exception'],
    );
    const handler = w.pick('null', `revoke delete on ${table} from authenticated`);
    return block(
      `alter table ${table} force row level security; ${statement}; exception when ${w.pick(condition, 'others')} then ${handler}`,
    );
  },
  'test itself'(w) {
    const table = w.ref(w.any('table', ({ hasKey, isPartitioned }) => hasKey && !isPartitioned));
    const test = `insert into ${table} (id) values (null); raise exception 'accepted'; exception when not_null_violation then null`;
    return block(`${enableRls(w)}; begin ${test}; end`);
  },
  'loop over a temporary table': (w) =>
    `create temp table todo as ${tables(w)};\n${loop('select * from todo', onTable(w))};\ndrop table todo`,
  'event trigger'(w) {
    const commands = `select * from pg_event_trigger_ddl_commands() where object_type = 'table' and schema_name = 'public'`;
    const body = `for r in ${commands} loop ${run('alter table %s enable row level security', 'r.object_identity')}; end loop`;
    return w.oneIn(3)
      ? 'drop event trigger if exists auto_rls'
      : `create or replace function public.auto_rls() returns event_trigger language plpgsql security definer as $$ declare r record; begin ${body}; end $$;
drop event trigger if exists auto_rls;
create event trigger auto_rls on ddl_command_end when tag in ('CREATE TABLE', 'CREATE TABLE AS') execute function public.auto_rls()`;
  },
  'call a helper'(w) {
    const body = run(w.pick('alter table %s enable row level security', 'revoke all on %s from anon'), 't');
    return `create or replace function public.protect(t regclass) returns void language plpgsql as $$ begin ${body}; end $$;
select public.protect(${quoteText(w.ref(w.any('table')))})${w.maybe(';\ndrop function public.protect')}`;
  },
  'execute text': (w) =>
    block(
      `execute ${quoteText(
        w.either(
          () => createTable(w),
          () => createPolicy(w),
        ),
      )}`,
    ),
};
