import { q } from '../world.js';
import { signature } from './routines.js';
import { createTable } from './tables.js';

const onTables = (w) => w.pick('all', 'all privileges', w.some(['select', 'insert', 'update', 'delete']).join(', '));
const schemaName = (w) => q(w.any('schema').name);

function change(w, what) {
  return w.oneIn(2)
    ? `grant ${what} to ${w.oneIn(8) ? `${w.role()} with grant option` : w.grantees()}`
    : `revoke ${w.maybe('grant option for ', 10)}${what} from ${w.grantees()}`;
}

export const PRIVILEGE_MOVES = {
  'table privileges': [5, (w) => change(w, `${onTables(w)} on ${w.maybe('table ')}${w.ref(w.any('table view'))}`)],
  'column privileges': [
    3,
    (w) => {
      const table = w.any('table view');
      const columns = w.some(table.columns).map(({ name }) => q(name));
      return change(w, `${w.pick('select', 'update', 'update', 'insert', 'all')} (${columns}) on ${w.ref(table)}`);
    },
  ],
  'routine privileges': [
    3,
    (w) => {
      const routine = w.any('routine');
      return change(w, `${w.pick('execute', 'all')} on ${w.pick(routine.word, 'routine')} ${signature(w, routine)}`);
    },
  ],
  'schema privileges': (w) => change(w, `${w.pick('usage', 'all', 'create')} on schema ${schemaName(w)}`),
  'all in schema': [
    2,
    (w) => {
      const kind = w.pick('tables', 'tables', 'functions', 'routines', 'procedures', 'sequences');
      return change(w, `${kind === 'tables' ? onTables(w) : 'all'} on all ${kind} in schema ${schemaName(w)}`);
    },
  ],
  'default privileges': [
    3,
    (w) => {
      const scope = w.maybe(` for role ${w.role('postgres')}`, 4) + w.maybe(` in schema ${schemaName(w)}`);
      const what = w.pick(`${onTables(w)} on tables`, 'execute on functions', 'all on routines');
      return `alter default privileges${scope} ${change(w, what)}${w.oneIn(3) ? `;\n${createTable(w)}` : ''}`;
    },
  ],
  'default privileges on schemas': (w) => `alter default privileges ${change(w, 'usage on schemas')}`,
  'create role': [
    2,
    (w) => {
      const { name } = w.add({ kind: 'role', name: w.fresh('role') });
      return `create role ${q(name)}${w.pick('', '', ' noinherit', ' bypassrls', ' login', ' in role authenticated')}`;
    },
  ],
  membership(w) {
    const [role, member] = [w.ownRole(), w.pick('anon', 'authenticated', 'authenticator')];
    return w.pick(
      `grant ${role} to ${member}`,
      `grant ${role} to ${member} with inherit ${!w.oneIn(4)}`,
      `grant ${w.pick('anon', 'pg_read_all_data')} to ${role}`,
      `revoke ${role} from ${member}`,
    );
  },
  'alter role'(w) {
    if (w.all('role').length === 0) return `alter role ${w.pick('anon', 'authenticated')} inherit`;
    const role = w.any('role');
    const old = q(role.name);
    if (!w.oneIn(3)) return `alter role ${old} ${w.maybe('no')}${w.pick('bypassrls', 'inherit')}`;
    role.name = w.fresh('role');
    return `alter role ${old} rename to ${q(role.name)}`;
  },
  'retire role'(w) {
    const role = w.any('role');
    const name = q(role.name);
    const heir = `reassign owned by ${name} to ${w.role('postgres')}`;
    if (w.oneIn(2)) return heir;
    w.drop(role);
    return `${w.maybe(`${heir};\n`)}drop owned by ${name} cascade;\ndrop role ${name}`;
  },
  'create as a role'(w) {
    const role = w.ownRole();
    const table = w.add({ ...w.place('table'), columns: [{ name: 'id', type: 'uuid' }] });
    const schema = q(table.schema.name);
    return `grant all on schema ${schema} to ${role};\nset role ${role};\ncreate table ${w.full(table)} (id uuid);\nreset role`;
  },
  'create and lock': (w) => `${createTable(w)};\nrevoke all on ${w.ref(w.things.at(-1))} from anon, authenticated`,
};
