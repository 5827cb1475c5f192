import { q } from '../world.js';
import { condition } from './conditions.js';

const invoker = (w) => `security_invoker${w.pick('', ' = on', ' = true', " = 'yes'", ' = off', ' = 0')}`;
const options = (w) => w.pick('', ` with (${invoker(w)})`, ` with (${invoker(w)})`, ' with (security_barrier)');
const isPlain = ({ word }) => word === 'view';

/** Its condition reads no view: views that read each other raise 42P17 too, but through no fault of a policy. */
function query(w, from, columns) {
  w.used.push(...columns);
  const list = columns === from.columns ? '*' : columns.map(({ name }) => q(name)).join(', ');
  return `select ${list} from ${w.ref(from)}${w.oneIn(2) ? '' : ` where ${condition(w, from, 1, 'table')}`}`;
}

export const VIEW_MOVES = {
  'create view': [
    4,
    (w) => {
      const from = w.any('table view');
      const columns = w.oneIn(2) ? from.columns : from.columns.slice(0, 3);
      const view = { ...w.place('view'), from, word: w.oneIn(6) ? 'materialized view' : 'view' };
      const body = query(w, from, columns);
      w.add(Object.assign(view, { needs: [...w.used], columns: columns.map((column) => ({ ...column })) }));
      return isPlain(view)
        ? `create ${w.maybe('or replace ')}view ${w.ref(view)}${options(w)} as ${body}`
        : `create materialized view ${w.ref(view)} as ${body} with no data`;
    },
  ],
  'replace view'(w) {
    const view = w.any('view', isPlain);
    const body = query(w, view.from, view.from.columns.slice(0, view.columns.length + w.pick(0, 1)));
    view.needs = [...w.used];
    return `create or replace view ${w.ref(view)}${options(w)} as ${body}`;
  },
  'view of two'(w) {
    const [first, second] = [w.any('table view'), w.any('table view')];
    const [a, b] = [w.ref(first), w.ref(second)];
    const body = w.either(
      () => `select id from ${a} union ${w.maybe('all ')}select ${w.column(second, 'uuid')} from ${b}`,
      () => `select a.id from ${a} a left join ${b} b on b.${w.column(second, 'uuid')} = a.id`,
      () => `select id from ${a} a, lateral (select to_jsonb(b) as whole from ${b} b where b.id = a.id) x`,
      () => `with each_one as (select * from ${a}) select id from each_one except select id from ${b}`,
      () => `select id from (select a.id from ${a} a natural join ${b} b) x group by id order by 1`,
    );
    const columns = [{ name: 'id', type: 'uuid' }];
    const view = w.add({ ...w.place('view'), word: 'view', columns, from: first, needs: [...w.used] });
    return `create view ${w.ref(view)}${options(w)} as ${body}`;
  },
  'view options'(w) {
    const change = w.pick(`set (${invoker(w)})`, `set (${invoker(w)})`, 'reset (security_invoker)');
    return `alter ${w.pick('view', 'table')} ${w.ref(w.any('view', isPlain))} ${change}`;
  },
  'view of users'(w) {
    const columns = [{ name: 'id', type: 'uuid' }];
    const view = w.add({ ...w.place('view'), word: 'view', columns });
    view.from = { schema: { name: 'auth' }, name: 'users', columns };
    return `create view ${w.ref(view)}${options(w)} as select id from auth.users`;
  },
};
