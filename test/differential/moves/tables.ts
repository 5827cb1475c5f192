import { COLUMN_TYPES, q } from '../world.js';

const columnNamed = (name) => ({ name, type: COLUMN_TYPES[name] });
const isRoot = ({ parent }) => !parent;
const isPlain = (table) => isRoot(table) && !table.isPartitioned;
const freeColumn = (w, { columns }, type) =>
  w.pick(
    ...Object.keys(COLUMN_TYPES).filter(
      (name) => !columns.some((each) => each.name === name) && (type ?? COLUMN_TYPES[name]) === COLUMN_TYPES[name],
    ),
  );

function definition(w, { name, type }) {
  const targets = w.all('table', ({ hasKey }) => hasKey);
  if (type === 'uuid' && targets.length > 0 && w.oneIn(3))
    return `${q(name)} uuid references ${w.ref(w.pick(...targets))}${w.maybe(' on delete cascade')}`;
  const more = {
    uuid: [' default auth.uid()', ' references auth.users', ' not null'],
    text: [" default 'member'", ` check (${q(name)} in ('member', 'admin'))`],
    boolean: [' not null default false'],
    integer: [' default 0', ` check (${q(name)} > 0)`],
  };
  return `${q(name)} ${type}${w.pick('', '', ...(more[type] ?? []))}`;
}

export function createTable(w) {
  const others = ['org_id', 'user_id', ...w.some(Object.keys(COLUMN_TYPES).slice(3)), 'data'];
  const table = { ...w.place('table'), isPartitioned: w.oneIn(5), hasKey: !w.oneIn(4) };
  table.columns = ['id', ...new Set(others)].map(columnNamed);
  const parts = [
    `id uuid${table.hasKey ? ' primary key' : ''}`,
    ...table.columns.slice(1).map((column) => definition(w, column)),
    w.maybe(w.pick('n serial', 'n bigint generated always as identity'), 5),
    table.isPartitioned ? '' : w.maybe('unique (org_id, user_id)', 4),
  ];
  const ending = table.isPartitioned ? ' partition by hash (id)' : '';
  return `create table ${w.maybe('if not exists ', 4)}${w.ref(w.add(table))} (${parts.filter(Boolean).join(', ')})${ending}`;
}

export function enableRls(w) {
  const table = w.any('table', ({ rls }) => !rls);
  table.rls = true;
  return `alter table ${w.maybe('only ', 6)}${w.ref(table)} enable row level security`;
}

function bound(w, parent) {
  parent.partitions = (parent.partitions ?? 0) + 1;
  return `for values with (modulus 16, remainder ${parent.partitions % 16})`;
}

export const TABLE_MOVES = {
  'create table': [4, createTable],
  'enable rls': [6, enableRls],
  'switch rls'(w) {
    const switches = w.some(['disable', 'force', 'no force', 'enable']).map((each) => `${each} row level security`);
    return `alter table ${w.maybe('if exists ', 4)}${w.ref(w.any('table'))} ${switches.join(', ')}`;
  },
  'copy table'(w) {
    const from = w.any('table');
    const source = w.ref(from);
    const table = w.add({ ...w.place('table'), columns: from.columns.map((column) => ({ ...column })) });
    const how = w.pick(`(like ${source})`, `(like ${source} including all)`, `as select * from ${source}`);
    return `create table ${w.ref(table)} ${how}`;
  },
  inherit(w) {
    const parent = w.any('table', isPlain);
    const child = w.add({ ...w.place('table'), columns: parent.columns, parent });
    return `create table ${w.ref(child)} (${w.maybe('extra text')}) inherits (${w.ref(parent)})`;
  },
  'create partition': [
    2,
    (w) => {
      const parent = w.any('table', ({ isPartitioned }) => isPartitioned);
      const child = w.add({ ...w.place('table'), columns: parent.columns, parent });
      const head = `create table ${w.ref(child)}`;
      if (w.oneIn(5)) {
        child.isPartitioned = true;
        return `${head} partition of ${w.ref(parent)} ${bound(w, parent)} partition by hash (id)`;
      }
      return w.oneIn(3)
        ? `${head} (like ${w.ref(parent)} including ${w.pick('all', 'constraints')});\nalter table ${w.ref(parent)} attach partition ${w.ref(child)} ${bound(w, parent)}`
        : `${head} partition of ${w.ref(parent)} ${bound(w, parent)}`;
    },
  ],
  detach(w) {
    const child = w.any('table', ({ parent }) => parent);
    const { parent } = child;
    Object.assign(child, { parent: undefined, columns: parent.columns.map((column) => ({ ...column })) });
    return parent.isPartitioned
      ? `alter table ${w.ref(parent)} detach partition ${w.ref(child)}`
      : `alter table ${w.ref(child)} no inherit ${w.ref(parent)}`;
  },
  'add column'(w) {
    const table = w.any('table', isRoot);
    const column = columnNamed(freeColumn(w, table));
    table.columns.push(column);
    return `alter table ${w.ref(table)} add column ${w.maybe('if not exists ')}${definition(w, column)}`;
  },
  'rename column'(w) {
    const table = w.any('table', isRoot);
    const column = w.pick(...table.columns.slice(1));
    const old = column.name;
    column.name = w.oneIn(2) ? `${old}_2` : freeColumn(w, table, column.type);
    return `alter table ${w.ref(table)} rename ${w.maybe('column ')}${q(old)} to ${q(column.name)}`;
  },
  'drop column'(w) {
    const table = w.any('table', isRoot);
    const column = w.pick(...table.columns.slice(1));
    table.columns.splice(table.columns.indexOf(column), 1);
    return `alter table ${w.ref(table)} drop column ${q(column.name)}${w.drop(column)}`;
  },
  'alter column'(w) {
    const table = w.any('table', isRoot);
    const change = w.pick('set not null', 'drop default', 'set default auth.uid()', 'set default gen_random_uuid()');
    return `alter table ${w.ref(table)} alter column ${w.column(table, 'uuid')} ${change}`;
  },
  'add constraint'(w) {
    const table = w.any('table', isRoot);
    const constraint = w.either(
      () => `unique (id, ${q(w.pick(...table.columns.slice(1)).name)})`,
      () => `check (${w.column(table)} is not null)`,
      () => `foreign key (${w.column(table, 'uuid')}) references ${w.ref(w.any('table', ({ hasKey }) => hasKey))}`,
    );
    return `alter table ${w.ref(table)} add ${constraint}`;
  },
  'drop constraint'(w) {
    const table = w.any('table', isRoot);
    const ending = w.pick('pkey', 'org_id_fkey', 'user_id_fkey', 'org_id_user_id_key', 'role_check');
    if (ending === 'pkey') table.hasKey = false;
    return `alter table ${w.ref(table)} drop constraint if exists ${q(`${table.name}_${ending}`)} cascade`;
  },
  'create index': [
    2,
    (w) => {
      const table = w.any('table');
      const keys = w.either(
        () => `(${w.column(table, 'uuid')})`,
        () => `(${w.column(table, 'uuid')}, id) where ${w.column(table)} is not null`,
        () => `using gin (${w.column(table, 'jsonb')}${w.maybe(' jsonb_path_ops')})`,
        () => `((${w.column(table, 'jsonb')} ->> 'org'))`,
      );
      const needs = [...w.used];
      const name = w.oneIn(2) ? '' : q(w.add({ kind: 'index', table, needs, name: w.fresh('index', table) }).name);
      return `create index ${name && `if not exists ${name} `}on ${w.ref(table)} ${keys}`;
    },
  ],
  'drop index'(w) {
    const index = w.any('index');
    return `drop index if exists ${w.full({ ...index, schema: index.table.schema })}${w.drop(index)}`;
  },
  'rename a part'(w) {
    const table = w.any('table', isRoot);
    const [key, name] = [q(`${table.name}_pkey`), q(`${table.name}_main`)];
    return `alter index if exists ${q(table.schema.name)}.${key} rename to ${name}`;
  },
  'change a type'(w) {
    const table = w.any('table', isRoot);
    return `alter table ${w.ref(table)} add if not exists size int;\nalter table ${w.ref(table)} alter size type ${w.pick('bigint', 'numeric(9, 2)')}`;
  },
  'generated column'(w) {
    const table = w.any('table', isRoot);
    return `alter table ${w.ref(table)} add if not exists is_set boolean generated always as (${w.column(table, 'uuid')} is not null) stored`;
  },
  'create type'(w) {
    const table = w.any('table', isRoot);
    const type = w.add(w.place('type'));
    const shape = w.pick(`type ${w.ref(type)} as enum ('member', 'admin')`, `domain ${w.ref(type)} as text`);
    return `create ${shape};\nalter table ${w.ref(table)} add if not exists kind ${w.ref(type)}${w.maybe('[]', 4)}`;
  },
};
