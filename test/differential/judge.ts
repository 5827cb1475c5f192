// Runs histories on a server of its own, since roles belong to the whole server and other tests make some.
import pg from 'pg';
import { CATALOG_QUERY } from '../../src/postgres/catalog-query.js';
import { catalogOf } from '../support/postgres.js';
import startServer, { TEMPLATE } from '../support/server.js';

const HISTORIES_PER_VACUUM = 25;

const HELPERS = `
  -- Gives the error of each step, or null.
  create function pg_temp.apply(steps text[]) returns setof text language plpgsql as $$
  declare step text;
  begin
    foreach step in array steps loop
      begin execute step; return next null; exception when others then return next sqlerrm; end;
    end loop;
  end $$;

  -- PREPARE goes as far as the rewriter, which is what raises 42P17.
  create function pg_temp.recursing() returns setof text language plpgsql as $$
  declare r record;
  begin
    for r in
      select rolname, command, nspname || '.' || relname as name, format(template, format('%I.%I', nspname, relname), attname) as sql
      from pg_class c join pg_namespace n on n.oid = relnamespace join pg_attribute on attrelid = c.oid and attnum = 1, pg_roles u,
        (values ('select', 'select from %s'), ('insert', 'insert into %s default values'),
          ('update', 'update %s set %2$I = null where %2$I is null'), ('delete', 'delete from %s where %I is null')) v (command, template)
      where relrowsecurity and c.oid in (select polrelid from pg_policy) and (
        rolname in ('anon', 'authenticated') or u.oid in (select unnest(polroles) from pg_policy)
        or u.oid in (select roleid from pg_auth_members where member = 'authenticator'::regrole))
    loop
      begin
        perform set_config('role', r.rolname, true);
        execute 'prepare probe as ' || r.sql;
        deallocate probe;
      exception
        when invalid_object_definition then return next r.command || ' on ' || r.name;
        when insufficient_privilege then null;
      end;
    end loop;
    reset role;
  end $$`;

export async function startJudge() {
  let port;
  const stopServer = await startServer({ provide: (_, value) => (port = value) });
  const client = new pg.Client({
    host: '127.0.0.1',
    port,
    user: 'postgres',
    password: 'postgres',
    database: TEMPLATE,
    options: '-c jit=off -c statement_timeout=60s',
  });
  await client.connect();
  await client.query(HELPERS);
  const { rows } = await client.query(
    'select greatest((select max(oid) from pg_class), (select max(oid) from pg_proc)) as last',
  );
  client.lastPlatformOid = rows[0].last;
  const column = async (text, values) => (await client.query({ text, values, rowMode: 'array' })).rows.flat();
  let count = 0;
  return {
    /** What Postgres makes of a history. The steps that it refuses are left out. */
    async run(steps) {
      if (count++ % HISTORIES_PER_VACUUM === 0) await client.query('vacuum');
      await client.query('begin');
      try {
        const errors = await column('select pg_temp.apply($1)', [steps.map(({ sql }) => sql)]);
        const answers = await client.query(
          `set local search_path = ''; ${CATALOG_QUERY}; select distinct pg_temp.recursing() as statement`,
        );
        const dump = answers[1].rows[0].catalog;
        // Supabase has it, and the test server cannot.
        dump.extensions.push({ name: 'pg_graphql', schema: 'graphql' });
        return {
          applied: steps.filter((_, place) => errors[place] === null),
          errors,
          dump,
          recursing: answers[2].rows.map(({ statement }) => statement),
          snapshot: await catalogOf(client),
        };
      } finally {
        await client.query('rollback');
      }
    },
    async stop() {
      await client.end();
      await stopServer();
    },
  };
}
