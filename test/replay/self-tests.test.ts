import { expect, test } from 'vitest';
import { expectSameAsPostgres } from '../support/lint.js';
import { replaySql, TABLES } from './support.js';

const SETUP = `${TABLES} alter table logs add check (id > 0);`;
const BAD = 'insert into logs values (-1)';
const ALARM = "raise exception 'it went through'";

const around = (steps) => `do $$ declare refused boolean := false; begin
  alter table logs enable row level security; ${steps} create policy p on logs using (true); end $$`;

test.each(
  Object.entries({
    'a check': `begin ${BAD}; ${ALARM}; exception when check_violation then null; end;`,
    'a foreign key': `begin insert into notes (org_id) values (gen_random_uuid()); ${ALARM}; exception when foreign_key_violation then null; end;`,
    'a privilege': `begin set local role anon; perform from auth.users; ${ALARM}; exception when insufficient_privilege then null; end;`,
    'an assertion': `begin ${BAD}; assert false, 'no'; exception when sqlstate '23514' then null; end;`,
    'an IF around it': `if to_regclass('logs') is not null then begin ${BAD}; ${ALARM}; exception when check_violation then null; end; end if;`,
    'an alarm that is passed on': `begin ${BAD}; ${ALARM}; exception when raise_exception then raise; when others then null; end;`,
    'a test of SQLSTATE': `begin ${BAD}; ${ALARM}; exception when others then if sqlstate <> '23514' then raise; end if; end;`,
    'a flag': `begin ${BAD}; exception when check_violation then refused := true; end; if not refused then ${ALARM}; end if;`,
    'DDL that is undone with it': `begin create table scratch (); ${BAD}; ${ALARM}; exception when check_violation then null; end;`,
  }),
)('a block that tests itself passes, with %s', (_, steps) => expectSameAsPostgres([SETUP, around(steps)]));

test.each([
  `begin ${ALARM}; exception when check_violation then null; end;`,
  `begin ${BAD}; ${ALARM}; exception when check_violation then raise; end;`,
])('a block that cannot pass still fails: %s', async (steps) => {
  expect((await replaySql([SETUP, around(steps)])).remarks).toEqual(['statement-fails:1']);
});
