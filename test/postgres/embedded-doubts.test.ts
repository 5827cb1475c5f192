import { describe, expect, test } from 'vitest';
import { runLint } from '../../src/engine/run.js';

async function lintWith(backend, text) {
  const input = { cwd: '.', paths: [], sources: [{ path: '1.sql', text }], config: { platform: 'supabase' } };
  return (await runLint({ ...input, backend })).report;
}

const table = (name) =>
  `create table ${name} (id int primary key, user_id uuid not null references auth.users, body text);`;
const guarded = (name) => `${table(name)} alter table ${name} enable row level security;
  create policy own on ${name} using (user_id = (select auth.uid()));`;
/** It works on a server that has the real extension. */
const failing = (sql) => `do $$ begin perform net.check_worker_is_up(); ${sql} end $$;`;
const UNKNOWN = `clock_timestamp() > '2000-01-01'`;
const DEFINER = `returns setof secrets language sql security definer set search_path = '' as 'select * from public.secrets';`;

/** Each leaves an error on the object of its name, unless its failed statement is taken into account. */
const DOUBTED = {
  enabled: table('enabled') + failing('alter table enabled enable row level security;'),
  revoked: table('revoked') + failing('revoke all on revoked from anon, authenticated;'),
  dropped: table('dropped') + failing('drop table dropped;'),
  perhaps: table('perhaps') + failing(`if ${UNKNOWN} then alter table perhaps enable row level security; end if;`),
  looped:
    table('looped') +
    failing(`declare t text; begin for t in select tablename from pg_tables where tablename like 'loop%' loop
      execute format('alter table %I enable row level security', t); end loop; end;`),
  called: `${table('called')}
    create procedure guard() language plpgsql as $f$ begin if ${UNKNOWN} then alter table called enable row level security; end if; end $f$;
    ${failing('call guard();')}`,
  reopened: `${guarded('reopened')} create policy wide on reopened using (true); ${failing('drop policy wide on reopened;')}`,
  narrowed: `${guarded('narrowed')} create policy broad on narrowed using (true);
    ${failing('alter policy broad on narrowed using (user_id = auth.uid());')}`,
  restricted: `${guarded('restricted')} create policy anyone on restricted using (true);
    create policy limited on restricted as restrictive using (user_id = auth.uid() and net.is_missing());`,
  invoked: `create view invoked as select * from secrets; ${failing('alter view invoked set (security_invoker = true);')}`,
  closed: `create function closed() ${DEFINER} ${failing('revoke all on function closed from public, anon, authenticated;')}`,
  demoted: `create function demoted() ${DEFINER} ${failing('alter function demoted security invoker;')}`,
};

/** No failed statement bears on these. */
const CERTAIN = {
  untouched: table('untouched'),
  seeded: table('seeded') + failing('insert into seeded default values;'),
  overruled: `${table('overruled')} ${failing('alter table overruled enable row level security;')}
    alter table overruled disable row level security;`,
  settled: `${guarded('settled')} do $$ begin if ${UNKNOWN} then alter table settled disable row level security; end if; end $$;`,
  made: `do $$ begin if ${UNKNOWN} then ${table('made')} end if; end $$;`,
  opened: `${guarded('opened')} create policy everything on opened using (true);`,
  leaking: `create function leaking() ${DEFINER}`,
  showing: 'create view showing as select * from secrets;',
};

describe('a statement that fails in embedded Postgres', () => {
  const sql = [
    'create extension pg_net schema extensions;',
    guarded('secrets'),
    ...Object.values({ ...DOUBTED, ...CERTAIN }),
  ];
  let report;
  const findingsOn = async (name) =>
    (await (report ??= lintWith({ kind: 'embedded' }, sql.join('\n')))).findings.filter(
      ({ subject }) => subject.name === name,
    );

  test.each(Object.keys(DOUBTED))('leaves %s uncertain', async (name) => {
    const findings = await findingsOn(name);
    expect(findings.filter(({ severity }) => severity === 'error')).toEqual([]);
    expect(findings[0]).toMatchObject({ severity: 'warning', message: expect.stringContaining('uncertain') });
  });

  test.each(Object.keys(CERTAIN))('leaves the error on %s', async (name) => {
    expect((await findingsOn(name))[0]).toMatchObject({ severity: 'error' });
  });

  test('is named beside the finding', async () => {
    const [{ related }] = await findingsOn('enabled');
    expect(related.at(-1).location).toMatchObject({ line: 4, column: table('enabled').length + 1 });
  });
});

test('extensions are in public where the real ones are', async () => {
  const fixed = 'pg_cron pg_tle pgmq pgsodium plv8 postgis_tiger_geocoder postgis_topology'.split(' ');
  const placed = 'pg_net supa_audit timescaledb'.split(' ');
  const sql = [...fixed, ...placed].map((name) => `create extension ${name};`).join('\n');
  const { findings, diagnostics } = await lintWith({ kind: 'embedded' }, sql);
  expect(findings.map(({ rule, subject }) => [rule, subject.name])).toEqual(
    placed.map((name) => ['extension-in-public', name]),
  );
  expect((await lintWith(undefined, sql)).findings).toEqual(findings);
  expect(diagnostics.filter(({ code }) => code !== 'assumed-input')).toEqual([]);
});
