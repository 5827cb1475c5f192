import { expect, test } from 'vitest';
import { expectSameAsPostgres } from '../support/lint.js';
import { replaySql } from './support.js';

test('a block drops a function only if pg_depend lists nothing that needs it', () =>
  expectSameAsPostgres(`
    create table notes (id int);
    create function used() returns trigger language plpgsql as 'begin return new; end';
    create function spare() returns trigger language plpgsql as 'begin return new; end';
    create trigger touch before insert on notes for each row execute function used();
    do $$ declare f regprocedure; begin
      for f in select p.oid from pg_proc p where p.pronamespace = 'public'::regnamespace
        and not exists (select from pg_depend d where d.refobjid = p.oid and d.classid = 'pg_trigger'::regclass)
      loop execute format('drop function %s', f); end loop;
    end $$;`));

test('DROP OWNED takes grants away, and is not kept as a REVOKE of any table', async () => {
  const { relation } = await replaySql(
    'create role r; create table a (); create table b (); grant select on a to r; drop owned by r',
  );
  expect(relation('a').acl.grants.map(({ grantee }) => grantee.name)).not.toContain('r');
  expect([relation('a').acl.revokes, relation('b').acl.revokes]).toEqual([[], []]);
});
