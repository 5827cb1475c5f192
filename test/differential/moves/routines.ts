import { q } from '../world.js';
import { callOf } from './conditions.js';

const SPELLINGS = {
  integer: ['int', 'int4', 'integer'],
  bigint: ['int8', 'bigint'],
  text: ['text', 'pg_catalog.text'],
};
const SIGNATURES = [[], ['uuid'], ['uuid'], ['text'], ['integer'], ['bigint'], ['uuid', 'text', 'integer']];
const spelled = (w, type) => w.pick(...(SPELLINGS[type] ?? [type]));
const searchPath = (w) => `set search_path ${w.pick("= ''", '= public', 'to public, pg_temp', 'from current')}`;

export function signature(w, routine) {
  const isOnly = w.all('routine', ({ name }) => name === routine.name).length === 1;
  return w.ref(routine) + (isOnly && w.oneIn(4) ? '' : `(${routine.types.map((type) => spelled(w, type)).join(', ')})`);
}

function body(w, routine) {
  if (routine.returns === 'trigger') return 'language plpgsql as $$ begin return new; end $$';
  const isAtomic = w.oneIn(5);
  const from = w.any('table view');
  const source = `from ${isAtomic ? w.ref(from) : w.full(from)} m where m.${w.column(from, 'uuid')} = auth.uid()`;
  const bound = routine.types[0] === 'uuid' ? w.maybe(` and m.${w.column(from, 'uuid')} = p0`) : '';
  const helpers = w.all('routine', (each) => each.returns === 'boolean' && each !== routine);
  const also = helpers.length > 0 && w.oneIn(4) ? ` and ${callOf(w, w.pick(...helpers))}` : '';
  const rows = `select m.${w.column(from, 'uuid')} ${source}${bound}${also}`;
  const query = routine.returns === 'boolean' ? `select exists (${rows})` : rows;
  routine.needs = isAtomic ? [...w.used] : [];
  if (isAtomic && routine.returns === 'boolean' && w.oneIn(2)) return `return exists (${rows})`;
  if (isAtomic) return `language sql begin atomic ${query}; end`;
  if (routine.word === 'procedure' || w.oneIn(2)) return `language sql as $$ ${query} $$`;
  return `language plpgsql as $$ begin return ${routine.returns === 'boolean' ? `(${query})` : `query ${query}`}; end $$`;
}

function define(w, routine, replace) {
  const text = body(w, routine);
  const parameters = routine.types
    .map((type, place) => `p${place} ${spelled(w, type)}${place === 2 ? ' default 1' : ''}`)
    .join(', ');
  const result = routine.word === 'function' ? ` returns ${routine.returns}${w.maybe(' stable')}` : '';
  const rights = w.maybe(' security definer') + w.maybe(` ${searchPath(w)}`);
  return `create ${replace}${routine.word} ${w.ref(routine)}(${parameters})${result}${rights} ${text}`;
}

function create(w, routine) {
  const sql = define(w, routine, w.maybe('or replace '));
  w.add(routine);
  return sql;
}

export const ROUTINE_MOVES = {
  'create routine': [
    4,
    (w) => {
      const returns = w.pick('boolean', 'boolean', 'boolean', 'boolean', 'setof uuid', undefined);
      const word = returns ? 'function' : 'procedure';
      return create(w, { ...w.place('routine'), word, returns, types: w.pick(...SIGNATURES) });
    },
  ],
  overload: [
    2,
    (w) => {
      const first = w.any('routine', ({ returns }) => returns !== 'trigger' && returns !== 'rows');
      const taken = w.all('routine', ({ name }) => name === first.name).map(({ types }) => types.join());
      return create(w, { ...first, types: w.pick(...SIGNATURES.filter((types) => !taken.includes(types.join()))) });
    },
  ],
  'replace routine': [
    2,
    (w) =>
      define(
        w,
        w.any('routine', ({ returns }) => returns !== 'rows'),
        'or replace ',
      ),
  ],
  'alter routine'(w) {
    const routine = w.any('routine');
    const change = w.pick('security definer', 'security invoker', searchPath(w), 'reset search_path', 'reset all');
    return `alter ${w.pick(routine.word, 'routine')} ${signature(w, routine)} ${change}`;
  },
  'routine of rows'(w) {
    const table = w.any('table view');
    const routine = w.add({ ...w.place('routine'), word: 'function', types: [], returns: 'rows', needs: [table] });
    const result = w.pick(`setof ${w.ref(table)}`, `${w.ref(table)}`);
    return `create function ${w.ref(routine)}() returns ${result}${w.maybe(' security definer')} language sql as $$ select * from ${w.full(table)} $$`;
  },
  'create trigger'(w) {
    const table = w.any('table');
    const name = w.fresh('trigger', table);
    const routine = { ...w.place('routine'), word: 'function', returns: 'trigger', types: [] };
    const first = create(w, routine);
    const event = w.pick('insert', 'insert or update', `update of ${w.column(table)}`);
    w.add({ kind: 'trigger', name, table, needs: [...w.used] });
    return `${first};\ncreate trigger ${q(name)} before ${event} on ${w.ref(table)} for each row execute function ${w.ref(routine)}()`;
  },
  'alter trigger'(w) {
    const trigger = w.any('trigger');
    const [name, table] = [q(trigger.name), w.ref(trigger.table)];
    if (w.oneIn(4)) {
      trigger.name = w.fresh('trigger', trigger.table);
      return `alter trigger ${name} on ${table} rename to ${q(trigger.name)}`;
    }
    return w.oneIn(3)
      ? `drop trigger ${name} on ${table}${w.drop(trigger)}`
      : `alter table ${table} ${w.pick('disable', 'disable', 'enable')} trigger ${w.pick(name, 'user')}`;
  },
};
