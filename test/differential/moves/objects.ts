// What can be done to an object of any kind.
import { q } from '../world.js';
import { signature } from './routines.js';

const PLACED = ['table', 'view', 'routine', 'routine', 'type'];

/** As ALTER and DROP name it. */
export function target(w, thing) {
  if (thing.kind === 'schema') return `schema ${q(thing.name)}`;
  return `${thing.word ?? thing.kind} ${thing.kind === 'routine' ? signature(w, thing) : w.ref(thing)}`;
}

const anyOwn = (w) => w.any(w.pick(...PLACED, 'schema'), (thing) => thing !== w.public);

export const OBJECT_MOVES = {
  'create schema': [
    2,
    (w) => {
      const name = q(w.add({ kind: 'schema', name: w.fresh('schema') }).name);
      const usage = w.maybe(`;\ngrant usage on schema ${name} to anon, authenticated`);
      return `create schema ${w.maybe('if not exists ')}${name}${w.maybe(` authorization ${w.role()}`, 6)}${usage}`;
    },
  ],
  'create schema with contents'(w) {
    const schema = w.add({ kind: 'schema', name: w.fresh('schema') });
    const table = w.add({
      kind: 'table',
      schema,
      name: w.fresh('table', schema),
      columns: [{ name: 'id', type: 'uuid' }],
    });
    const grant = `grant select on ${q(table.name)} to ${w.grantees()}`;
    const parts = [`create table ${q(table.name)} (id uuid)`, grant];
    return `create schema ${q(schema.name)}${w.maybe(` authorization ${w.role()}`)} ${(w.oneIn(2) ? parts : parts.toReversed()).join(' ')}`;
  },
  rename: [
    6,
    (w) => {
      const thing = anyOwn(w);
      const old = target(w, thing);
      thing.name = w.fresh(thing.kind, thing.schema);
      return `alter ${old} rename to ${q(thing.name)}`;
    },
  ],
  move: [
    6,
    (w) => {
      const thing = w.any(w.pick(...PLACED));
      const old = target(w, thing);
      const isFree = (schema) => !w.things.some((each) => each.schema === schema && each.name === thing.name);
      thing.schema = w.any('schema', isFree);
      return `alter ${old} set schema ${q(thing.schema.name)}`;
    },
  ],
  drop: [
    3,
    (w) => {
      const thing = anyOwn(w);
      return `drop ${target(w, thing)}${w.drop(thing)}`;
    },
  ],
  'drop what is needed': [
    2,
    (w) => {
      const isNeeded = (thing) =>
        w.all('policy view', ({ needs, table }) => needs.includes(thing) && table !== thing).length > 0;
      const thing = w.any(w.pick(...PLACED), isNeeded);
      return `drop ${target(w, thing)}${w.drop(thing)}`;
    },
  ],
  'change owner': [3, (w) => `alter ${target(w, anyOwn(w))} owner to ${w.role('postgres', 'current_user')}`],
  'set search_path'(w) {
    w.path = [w.any('schema', (schema) => schema !== w.public), w.public];
    const list = w.path.map(({ name }) => q(name)).join(', ');
    return w.pick(`set search_path = ${list}`, `select set_config('search_path', '${list}', false)`);
  },
};
