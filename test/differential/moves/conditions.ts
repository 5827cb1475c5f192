import { q } from '../world.js';

const caller = (w) => w.pick('auth.uid()', '(select auth.uid())');

/** Arguments of the routine's types. `row` gives a column of a type, if there is a row. */
export function callOf(w, routine, row) {
  const values = {
    uuid: () => (row ? row('uuid') : 'auth.uid()'),
    text: () => w.pick("'admin'", "'admin'::text", 'auth.role()'),
    integer: () => '1',
    bigint: () => '1::bigint',
  };
  return `${w.ref(routine)}(${routine.types
    .slice(0, w.pick(2, 3))
    .map((type) => values[type]())
    .join(', ')})`;
}

/** A condition on a row of this relation. */
export function condition(w, relation, depth = 0, sources = 'table view') {
  const own = (type) => w.column(relation, type);
  const outer = (type) => `${q(relation.name)}.${own(type)}`;
  const lookup = (write) => () => {
    const other = w.any(sources);
    return write(w.ref(other), (type) => w.column(other, type));
  };
  const helper = (returns) =>
    callOf(
      w,
      w.any('routine', (each) => each.returns === returns),
      own,
    );
  const plain = [
    () => w.pick('true', 'true', 'false', 'auth.uid() is not null', "auth.role() = 'authenticated'"),
    () => `${own('uuid')} = ${caller(w)}`,
    () => `${caller(w)} = ${own('uuid')}`,
    () => `${own()} is ${w.maybe('not ')}null`,
    () => `${own('uuid')} = (auth.jwt() -> '${w.pick('app', 'user')}_metadata' ->> 'org')::uuid`,
    () => `${own('jsonb')} ${w.pick(`@> '{"open": true}'`, "->> 'org' = auth.jwt() ->> 'org'", "? 'open'")}`,
    () => `auth.jwt() ->> 'role' ${w.pick("in ('admin', 'staff')", "<> 'guest'", "is distinct from 'guest'")}`,
  ];
  const reading = [
    lookup((from, its) => `${own('uuid')} in (select ${its('uuid')} from ${from} where ${its('uuid')} = ${caller(w)})`),
    lookup((from, its) => `exists (select 1 from ${from} m where m.${its('uuid')} = ${caller(w)})`),
    lookup(
      (from, its) =>
        `exists (select ${w.pick('1', '*')} from ${from} m where m.${its('uuid')} = ${w.pick(own, outer)('uuid')} and m.${its('uuid')} = ${caller(w)})`,
    ),
    lookup((from, its) => `${own('uuid')} = any (array(select ${its('uuid')} from ${from}))`),
    lookup((from, its) => `(with mine as (select ${its('uuid')} as id from ${from}) select count(*) from mine) > 0`),
    lookup(
      (from) =>
        `exists (select from ${from} a join ${w.ref(w.any('table'))} b ${w.pick('using (id)', 'on a.id = b.id')})`,
    ),
  ];
  const has = (returns) => w.all('routine', (each) => each.returns === returns).length > 0;
  const calling = [
    ...(has('boolean')
      ? [() => helper('boolean'), () => helper('boolean'), () => `(select ${helper('boolean')})`]
      : []),
    ...(has('setof uuid') ? [() => `${own('uuid')} in (select ${helper('setof uuid')})`] : []),
  ];
  const typed = w.all('type').length === 0 ? [] : [() => `auth.role()::${w.ref(w.any('type'))} = 'admin'`];
  const part = () => condition(w, relation, depth + 1, sources);
  const joined = [
    () => `case when ${part()} then true else ${part()} end`,
    () => `(${part()} or ${part()})`,
    () => `(${part()} and ${part()})`,
  ];
  return w.either(
    ...plain,
    ...reading,
    ...typed,
    ...calling,
    ...calling,
    ...(depth < 2 ? [...joined, () => w.pick(`not (${part()})`, `coalesce(${part()}, false)`)] : []),
  );
}
