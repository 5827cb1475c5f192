import { test } from 'vitest';
import { expectSameAsPostgres } from '../support/lint.js';
import { TABLES } from './support.js';

const OBJECTS = `
  create type mood as enum ('up');
  create function is_member(org uuid, m mood default 'up') returns bool language sql security definer as 'select true';
  create function "Odd"(variadic n int[]) returns setof notes language sql set search_path = public as 'select * from notes';
  create function touch() returns trigger language plpgsql as 'begin return new; end';
  create procedure tidy() language sql as '';
  create materialized view totals as select count(*) from notes;
  create policy own on notes for select to authenticated, anon using (auth.uid() = user_id or is_member(org_id));
  create policy "Add one" on notes as restrictive for insert with check (exists (select from orgs o where o.id = org_id and auth.uid() is not null));
  create policy open on logs using (true); create policy files on storage.objects using (bucket_id = 'a');`;
const OURS = `pronamespace = 'public'::regnamespace`;
const sweep = (query, body) => `do $$ declare r record; begin for r in ${query} loop ${body} end loop; end $$;`;

test.each(
  Object.entries({
    'drops every policy that is open': sweep(
      `select * from pg_policies where schemaname in ('public', 'storage') and (qual = 'true' or 'anon' = any (roles) or qual ilike '%''a''%')`,
      `execute format('drop policy %I on %I.%I', r.policyname, r.schemaname, r.tablename);`,
    ),
    'recreates policies with auth.uid() wrapped':
      sweep(
        `select * from pg_policies where concat(qual, with_check) ~ 'auth\\.uid\\(\\)'`,
        `execute format('drop policy %I on %I', r.policyname, r.tablename);
         execute format('create policy %I on %I as %s for %s to %s', r.policyname || ' 2', r.tablename, r.permissive, r.cmd, array_to_string(r.roles, ','))
          || coalesce(' using (' || replace(r.qual, 'auth.uid()', '(select auth.uid())') || ')', '')
          || coalesce(' with check (' || replace(r.with_check, 'auth.uid()', '(select auth.uid())') || ')', '');`,
      ) +
      sweep(
        `select polname, polrelid::regclass t from pg_policy where pg_get_expr(polqual, polrelid) like '%( SELECT auth.uid() AS uid)%' or polroles = '{0}'`,
        `execute format('alter policy %I on %s to service_role', r.polname, r.t);`,
      ),
    'pins search_path where it is not set': sweep(
      `select p.oid::regprocedure f from pg_proc p left join pg_depend d on d.objid = p.oid and d.deptype = 'e'
       where ${OURS} and d.objid is null and prokind = 'f' and not exists (select from unnest(coalesce(proconfig, '{}')) c where c like 'search_path=%')`,
      `execute format('alter function %s set search_path = public, pg_temp', r.f);`,
    ),
    'revokes what PUBLIC may execute': sweep(
      `select proname, pg_get_function_identity_arguments(p.oid) args from pg_proc p, aclexplode(coalesce(proacl, acldefault('f', proowner))) a
       where ${OURS} and a.grantee = 0 and prorettype <> 'trigger'::regtype`,
      `execute format('revoke all on routine %I(%s) from public, anon', r.proname, r.args);`,
    ),
    'skips the procedures that ON FUNCTION refuses': sweep(
      `select oid::regprocedure f from pg_proc where ${OURS}`,
      `begin execute 'revoke all on function ' || r.f || ' from public, anon'; exception when others then null; end;`,
    ),
    'rewrites function definitions': sweep(
      `select pg_get_functiondef(oid) def from pg_proc where ${OURS}`,
      `execute regexp_replace(replace(r.def, 'SECURITY DEFINER', ''), 'public\\.("?)', 'public.\\1v2_');`,
    ),
    'makes views invokers and skips materialized ones': sweep(
      `select oid::regclass v from pg_class where relnamespace = 'public'::regnamespace and relkind in ('v', 'm') and not coalesce(reloptions @> '{security_invoker=on}', false)`,
      `begin execute format('alter view %s set (security_invoker = on)', r.v); exception when wrong_object_type then null; end;`,
    ),
    'saves views, drops them and brings them back': `
      create view ranked as with mine as (select * from notes) select id, row_number() over (partition by org_id order by id) n from mine;
      create temp table saved as select viewname, definition from pg_views where schemaname = 'public'; drop view note_bodies, ranked;
      ${sweep('select * from saved', `execute format('create view %I with (security_invoker) as %s', r.viewname, r.definition);`)}`,
    'finds the foreign keys that lack an index': `create index on notes (org_id, id); ${sweep(
      `select conrelid::regclass t, a.attname from pg_constraint c join pg_attribute a on attrelid = conrelid and attnum = conkey[1]
       where contype = 'f' and connamespace = 'public'::regnamespace and not exists (select from pg_index i where indrelid = conrelid
         and (indkey::int2[])[0:cardinality(conkey) - 1] @> conkey)`,
      `execute format('create policy %I on %s using (true)', 'unindexed_' || r.attname, r.t);`,
    )}`,
    'drops every overload of a name': sweep(
      `select format('%I.%I(%s)', nspname, proname, oidvectortypes(proargtypes)) f from pg_proc p join pg_namespace n on n.oid = pronamespace
       join pg_language l on l.oid = prolang where nspname = 'public' and lanname = 'sql' and proname = any ('{is_member,Odd}')`,
      `execute 'drop function if exists ' || r.f || ' cascade';`,
    ),
    'copies policies from pg_policy to another table': sweep(
      `select polname, polpermissive, pg_get_expr(polqual, polrelid) q,
         case polcmd when 'r' then 'select' when '*' then 'all' end cmd,
         (select string_agg(case when x = 0 then 'public' else quote_ident(pg_get_userbyid(x)) end, ',') from unnest(polroles) x) roles
       from pg_policy where polrelid in ('public.notes'::regclass, to_regclass('logs')) and polqual is not null`,
      `execute format('create policy %I on notes for %s to %s using (%s)', 'copy ' || r.polname, r.cmd, r.roles, r.q);`,
    ),
    'denies all on tables without policies': sweep(
      `select c.oid::regclass::text t from pg_class c left join pg_policy p on p.polrelid = c.oid
       where relkind = 'r' and relnamespace::regnamespace::text = 'public' and pg_get_userbyid(relowner) = current_user group by c.oid having count(p.oid) = 0`,
      `execute 'create policy deny on ' || r.t || ' as restrictive using (false)';`,
    ),
    'moves definer functions to a private schema':
      'create schema private;' +
      sweep(
        `select oid from pg_proc where ${OURS} and prosecdef and has_function_privilege('anon', oid, 'EXECUTE') and pg_get_function_result(oid) = 'boolean'`,
        `execute format('alter function %s set schema private', r.oid::regprocedure); execute format('revoke all on function %s from public, anon', r.oid::regprocedure);`,
      ),
    'drops the views that pg_depend ties to a table': sweep(
      `select distinct v.relname, v.relkind from pg_depend d join pg_rewrite w on w.oid = d.objid join pg_class v on v.oid = w.ev_class
       join pg_attribute a on a.attrelid = d.refobjid and a.attnum = d.refobjsubid where d.refobjid = 'notes'::regclass and a.attname = 'body'`,
      `execute format('drop %s view %I', case r.relkind when 'm' then 'materialized' end, r.relname);`,
    ),
    'undoes the default privileges that pg_default_acl lists':
      sweep(
        `select defaclrole::regrole as owner, defaclnamespace::regnamespace s from pg_default_acl, aclexplode(defaclacl) a
         where defaclobjtype = 'r' and a.grantee = 'anon'::regrole and a.privilege_type = 'DELETE' and defaclnamespace = 'public'::regnamespace`,
        `execute format('alter default privileges for role %s in schema %s revoke delete on tables from anon', r.owner, r.s);`,
      ) + 'create table later ();',
    'closes functions by the types of their arguments': sweep(
      `select p.oid::regprocedure f from pg_proc p where ${OURS} and (exists (select from unnest(proargtypes) t join pg_type y on y.oid = t where typname = '_int4')
         or 'uuid'::regtype = any (proargtypes))`,
      `execute 'revoke all on function ' || r.f::text || ' from public, authenticated';`,
    ),
    'revokes the writes that information_schema lists': sweep(
      `select table_name, string_agg(privilege_type, ', ') held from information_schema.role_table_grants
       where grantee = 'anon' and table_schema = 'public' and privilege_type <> 'SELECT' group by 1`,
      `execute format('revoke %s on %I from anon', r.held, r.table_name);`,
    ),
  }),
)('a block %s', (_, sql) => expectSameAsPostgres([TABLES + OBJECTS, sql]));
