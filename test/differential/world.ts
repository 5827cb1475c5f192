// A rough picture of the database, enough to write statements that mostly succeed. Postgres judges each of them.
import { quoteName } from '../../src/catalog/quote.js';

export const q = quoteName;

/** A column has one type wherever it stands, so that conditions can be written from names alone. */
export const COLUMN_TYPES = {
  id: 'uuid',
  org_id: 'uuid',
  user_id: 'uuid',
  owner: 'uuid',
  role: 'text',
  email: 'varchar(80)',
  'Api Key': 'text',
  is_admin: 'boolean',
  data: 'jsonb',
  rank: 'integer',
};

const NAMES = {
  schema: ['private', 'app', 'Billing', 'api'],
  table: ['orgs', 'members', 'notes', 'profiles', 'invoices', 'Tasks', 'user', 'events', 'events_a', 'user_roles'],
  view: ['recent', 'my_orgs', 'Totals', 'directory', 'feed'],
  routine: ['is_member', 'is_admin', 'canRead', 'my_ids', 'touch', 'secure'],
  policy: ['reads', 'writes', 'Own rows', 'admins', "it's open", 'tenant', 'guard'],
  role: ['staff', 'keeper', 'App User'],
  type: ['level', 'Stage'],
  index: ['by_owner', 'by_data', 'Lookup'],
  trigger: ['stamp', 'Guard'],
};

/** Thrown by a move that finds nothing to work on. */
export const NOTHING = new Error('nothing to work on');

export class World {
  things = [];
  /** What the running move has named. */
  used = [];

  constructor(dice) {
    this.dice = dice;
    this.public = this.add({ kind: 'schema', name: 'public' });
    this.path = [this.public];
  }

  pick(...choices) {
    if (choices.length === 0) throw NOTHING;
    return choices[this.dice.next().value % choices.length];
  }

  /** Runs one of the functions. */
  either(...ways) {
    return this.pick(...ways)();
  }

  oneIn(count) {
    return this.dice.next().value % count === 0;
  }

  maybe(text, count = 2) {
    return this.oneIn(count) ? text : '';
  }

  some(choices) {
    return [...new Set([this.pick(...choices), ...choices.filter(() => this.oneIn(choices.length + 1))])];
  }

  all(kind, test = () => true) {
    return this.things.filter((thing) => kind.split(' ').includes(thing.kind) && test(thing));
  }

  any(kind, test) {
    return this.pick(...this.all(kind, test));
  }

  add(thing) {
    this.things.push(Object.assign(thing, { needs: thing.needs ?? [] }));
    return thing;
  }

  /** A name that is free in this schema or on this table. */
  fresh(kind, home) {
    const taken = this.all(kind, ({ schema, table }) => (table ?? schema) === home).map(({ name }) => name);
    return this.pick(...NAMES[kind].filter((name) => !taken.includes(name)));
  }

  place(kind) {
    const schema = this.oneIn(3) ? this.any('schema') : this.public;
    return { kind, schema, name: this.fresh(kind, schema) };
  }

  /** The name as a migration might write it. */
  ref(thing) {
    this.used.push(thing);
    return thing.schema === this.path[0] && !this.oneIn(3) ? q(thing.name) : this.full(thing);
  }

  full({ schema, name }) {
    return `${q(schema.name)}.${q(name)}`;
  }

  column(relation, type) {
    const column = this.pick(...relation.columns.filter((each) => (type ?? each.type) === each.type));
    this.used.push(column);
    return q(column.name);
  }

  ownRole() {
    return q(this.any('role').name);
  }

  role(...others) {
    const own = this.all('role').map(({ name }) => q(name));
    return this.pick('anon', 'authenticated', 'authenticated', 'service_role', ...own, ...others);
  }

  grantees() {
    return [...new Set([this.role('public', 'public'), this.role('anon')])].slice(0, this.pick(1, 2)).join(', ');
  }

  /** Forgets it and all that needs it. Gives the end of its DROP statement. */
  drop(thing) {
    const gone = new Set([thing]);
    for (const each of gone) {
      for (const other of this.things)
        if ([other.schema, other.table, other.parent, ...other.needs].includes(each)) gone.add(other);
    }
    this.things = this.things.filter((each) => !gone.has(each));
    return gone.size > 1 ? ' cascade' : this.pick('', '', ' cascade');
  }
}
