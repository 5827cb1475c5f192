import { q } from '../world.js';
import { condition } from './conditions.js';

function clauses(w, { table, command }) {
  const using = () => ` using (${condition(w, table)})`;
  const check = () => ` with check (${condition(w, table)})`;
  if (command === 'insert') return check();
  return command === 'select' || command === 'delete'
    ? using()
    : w.either(using, using, check, () => using() + check());
}

export function createPolicy(w) {
  const table = w.any('table');
  const command = w.pick('select', 'select', 'select', 'all', 'all', 'insert', 'update', 'delete');
  const policy = { kind: 'policy', table, command, name: w.fresh('policy', table) };
  const to = w.maybe(` to ${w.grantees()}`);
  const sql = `create policy ${q(policy.name)} on ${w.ref(table)}${w.maybe(' as restrictive', 6)} for ${command}${to}${clauses(w, policy)}`;
  w.add({ ...policy, needs: w.used });
  return sql;
}

const named = (w, { name, table }) => `${q(name)} on ${w.ref(table)}`;

export const POLICY_MOVES = {
  'create policy': [14, createPolicy],
  'alter policy': [
    2,
    (w) => {
      const policy = w.any('policy');
      const change = w.oneIn(3) ? ` to ${w.grantees()}` : clauses(w, policy);
      policy.needs.push(...w.used);
      return `alter policy ${named(w, policy)}${change}`;
    },
  ],
  'rename policy'(w) {
    const policy = w.any('policy');
    const old = named(w, policy);
    policy.name = w.fresh('policy', policy.table);
    return `alter policy ${old} rename to ${q(policy.name)}`;
  },
  'drop policy'(w) {
    const policy = w.any('policy');
    return `drop policy ${w.maybe('if exists ')}${named(w, policy)}${w.drop(policy)}`;
  },
  'storage policy'(w) {
    const bucket = `'${w.pick('avatars', 'files')}'`;
    const name = q(w.fresh('policy', w.public));
    const own = w.maybe(' and (storage.foldername(name))[1] = auth.uid()::text');
    return `insert into storage.buckets (id, name, public) values (${bucket}, ${bucket}, ${w.oneIn(2)}) on conflict do nothing;
drop policy if exists ${name} on storage.objects;
create policy ${name} on storage.objects for ${w.pick('select', 'all', 'delete')} using (bucket_id = ${bucket}${own})`;
  },
};
