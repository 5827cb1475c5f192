import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { inject } from 'vitest';
import { nextChunk } from '../../src/sql/split.js';
import { TEMPLATE } from './server.js';

const API_ROLES = ['anon', 'authenticated'];
const COMMANDS = ['select', 'insert', 'update', 'delete'];

async function connect(database) {
  const client = new pg.Client({
    host: '127.0.0.1',
    port: inject('postgresPort'),
    user: 'postgres',
    password: 'postgres',
    database,
  });
  await client.connect();
  return client;
}

/** Applies migrations to a new database. Roles belong to the whole server, so each test names its own. */
export async function onPostgres(migrations, use) {
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  const admin = await connect('postgres');
  await admin.query(`create database ${name} template ${TEMPLATE}`);
  const client = await connect(name);
  try {
    const { rows } = await client.query(
      'select greatest((select max(oid) from pg_class), (select max(oid) from pg_proc)) as last',
    );
    for (const sql of [migrations].flat()) {
      for (let chunk = nextChunk(sql, 0); chunk; chunk = nextChunk(sql, chunk.next))
        await client.query(sql.slice(chunk.start, chunk.end));
      await client.query('discard all');
    }
    return await use(Object.assign(client, { lastPlatformOid: rows[0].last }));
  } finally {
    await client.end();
    await admin.query(`drop database ${name} with (force)`);
    await admin.end();
  }
}

/** What `snapshot` should print. */
export async function catalogOf(client) {
  const rows = async (sql) => (await client.query(sql, [client.lastPlatformOid])).rows;
  const held = (role) =>
    `array(select p from unnest('{${COMMANDS}}'::text[]) p where has_table_privilege('${role}', c.oid, p))`;
  const relations = `from pg_class c join pg_namespace n on n.oid = relnamespace where c.oid > $1`;
  return {
    tables: await rows(`
      select nspname as schema, relname as name, relrowsecurity as rls, relforcerowsecurity as "forceRls",
        array(select attname::text from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped order by attnum) as columns,
        json_build_object(${API_ROLES.map((role) => `'${role}', ${held(role)}`)}) as access
      ${relations} and relkind in ('r', 'p', 'f')`),
    views: await rows(`
      select nspname as schema, relname as name, relkind = 'm' as materialized,
        coalesce((select option_value::bool from pg_options_to_table(reloptions) where option_name = 'security_invoker'), false) as "securityInvoker"
      ${relations} and relkind in ('v', 'm')`),
    policies: await rows(`
      select schemaname as schema, tablename as table, policyname as name, lower(cmd) as command,
        permissive = 'PERMISSIVE' as permissive, roles::text[] as roles
      from pg_policies where $1::oid > 0`),
    functions: await rows(`
      select nspname as schema, proname as name, pronargs as "argCount", prosecdef as "securityDefiner",
        exists (select from unnest(proconfig) setting where setting like 'search_path=%') as "searchPathSet",
        array(select r from unnest('{${API_ROLES}}'::text[]) r where has_function_privilege(r, p.oid, 'execute')) as "executableBy"
      from pg_proc p join pg_namespace n on n.oid = pronamespace
      where p.oid > $1 and prokind in ('f', 'p') and not exists (select from pg_depend where objid = p.oid and deptype in ('e', 'i'))`),
  };
}

/** Runs a statement as an API role and rolls it back. Gives its rows, or its SQLSTATE. */
export async function runAs(client, role, sql, claims = {}) {
  await client.query('begin');
  try {
    await client.query(`select set_config('request.jwt.claims', $1, true), set_config('role', $2, true)`, [
      JSON.stringify({ role, ...claims }),
      role,
    ]);
    return (await client.query(sql)).rows;
  } catch (error) {
    return error.code;
  } finally {
    await client.query('rollback');
  }
}

/** Each statement that Postgres refuses with 42P17, as `select on public.t`. */
export async function recursingStatements(client) {
  const refused = new Set();
  for (const { schema, name, columns, rls } of (await catalogOf(client)).tables) {
    const [table, column] = [`"${schema}"."${name}"`, `"${columns[0]}"`];
    const statements = {
      select: `select * from ${table}`,
      insert: `insert into ${table} default values`,
      update: `update ${table} set ${column} = default where ${column} is null`,
      delete: `delete from ${table} where ${column} is null`,
    };
    for (const role of rls ? API_ROLES : []) {
      for (const [command, sql] of Object.entries(statements)) {
        if ((await runAs(client, role, sql)) === '42P17') refused.add(`${command} on ${schema}.${name}`);
      }
    }
  }
  return [...refused].sort();
}
