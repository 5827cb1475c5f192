// What one state of a history lets clients do that another did not, and the other way round.
import type { Relation, Routine, View } from '../../catalog/model.js';
import { hasPrivilege } from '../../catalog/privileges.js';
import { printSql } from '../../catalog/print.js';
import { argumentTypes } from '../../catalog/signature.js';
import { allWritesThrough, type ViewWrite } from '../bypass/views.js';
import type { Model } from '../model.js';
import type { Change, Direction } from './change.js';
import { wordingOf } from './conditions.js';
import { Lineage, type Pair } from './lineage.js';
import { changesToTable, verbsOf } from './tables.js';

const isOwn = (object: Relation | Routine | undefined) =>
  object?.origin === 'project' ||
  object?.origin === 'assumed' ||
  (object?.kind === 'table' && object.policies.length > 0);

export function findChanges(models: Pair<Model>): Change[] {
  const { before, after } = models;
  const lineage = new Lineage(before?.catalog, after?.catalog);
  const roles = new Set([before, after].flatMap((model) => model?.access.apiRoles.map(({ name }) => name) ?? []));
  const own = <T extends Relation | Routine>(pairs: readonly Pair<T>[]) =>
    pairs.filter((pair) => isOwn(pair.before) || isOwn(pair.after));
  const sideOf = (model: Model | undefined, table: Relation | undefined) =>
    model && table?.kind === 'table' ? { model, table } : undefined;
  const viewOf = (relation: Relation | undefined) => (relation?.kind === 'view' ? relation : undefined);
  return [
    ...own(lineage.relations).flatMap((pair) => [
      ...[...roles].flatMap((role) =>
        changesToTable(sideOf(before, pair.before), sideOf(after, pair.after), role, lineage),
      ),
      ...changesToView({ before: viewOf(pair.before), after: viewOf(pair.after) }, models),
      ...changesToWrites({ before: viewOf(pair.before), after: viewOf(pair.after) }, models),
    ]),
    ...own(lineage.routines).flatMap((pair) => changesToDefiner(pair, models)),
    ...changesToBuckets(models),
  ];
}

const changeOf =
  (subject: View | Routine, pair: Pair<View | Routine>) =>
  (direction: Direction, message: string): Change => ({ direction, subject, message, at: pair.after?.at });

function changesOfUsers(users: Pair<readonly string[]>, deed: string, change: ReturnType<typeof changeOf>): Change[] {
  const { before = [], after = [] } = users;
  return [
    ...after
      .filter((role) => !before.includes(role))
      .map((role) => ({ ...change('widened', `${role} can now ${deed}.`), role })),
    ...before
      .filter((role) => !after.includes(role))
      .map((role) => ({ ...change('narrowed', `${role} can no longer ${deed}.`), role })),
  ];
}

function changesToView(pair: Pair<View>, models: Pair<Model>): Change[] {
  const { before, after } = pair;
  const view = after ?? before;
  if (!view) return [];
  const readers = (each: View | undefined, model: Model | undefined) =>
    each &&
    model?.access.apiRoles
      .filter((role) => model.access.commandsReaching(role, each).includes('select'))
      .map(({ name }) => name);
  const users = { before: readers(before, models.before), after: readers(after, models.after) };
  const [name, change] = [`${view.schema.name}.${view.name}`, changeOf(view, pair)];
  // An invoker view shows only what its tables do.
  const isOwnersRights = [before, after].some((each) => each && !each.securityInvoker);
  const changes = isOwnersRights
    ? changesOfUsers(users, `read the view ${name}${view.securityInvoker ? '' : ', which bypasses RLS'}`, change)
    : [];
  if (!before || !after || !users.after?.some((role) => users.before?.includes(role))) return changes;
  if (before.securityInvoker !== after.securityInvoker)
    return [
      ...changes,
      after.securityInvoker
        ? change('narrowed', `The view ${name} gained security_invoker.`)
        : change('widened', `The view ${name} lost security_invoker, so it bypasses RLS.`),
    ];
  const written = ({ at }: View) => at?.file.text.slice(at.start, at.end).replaceAll('\r\n', '\n');
  const printed = ({ query }: View) => query && printSql(query, { path: [], nameOf: ({ name }) => name });
  const isSame = written(before) === written(after) || (printed(before) ?? '') === printed(after);
  return isSame || !isOwnersRights
    ? changes
    : [...changes, change('unclear', `The view ${name}, which bypasses RLS, has another query.`)];
}

/** Postgres passes a write to a simple view on to its table, with the rights of the view's owner. */
function changesToWrites(pair: Pair<View>, models: Pair<Model>): Change[] {
  const view = pair.after ?? pair.before;
  if (!view) return [];
  const writes = (each: View | undefined, model: Model | undefined) =>
    each && model ? allWritesThrough(each, model) : [];
  const [before, after] = [writes(pair.before, models.before), writes(pair.after, models.after)];
  const beyond = (some: ViewWrite[], others: ViewWrite[], direction: Direction, can: string) =>
    some.flatMap(({ role: { name: role }, table, commands: all }) => {
      const held = others.find((other) => other.role.name === role)?.commands ?? [];
      const commands = all.filter((command) => !held.includes(command));
      const message = `${role} ${can} ${verbsOf(commands)} ${table.schema.name}.${table.name} through the view ${view.schema.name}.${view.name}, past RLS.`;
      return commands.length > 0 ? [{ ...changeOf(view, pair)(direction, message), role, commands }] : [];
    });
  return [...beyond(after, before, 'widened', 'can now'), ...beyond(before, after, 'narrowed', 'can no longer')];
}

function changesToDefiner(pair: Pair<Routine>, models: Pair<Model>): Change[] {
  const { before, after } = pair;
  const routine = after ?? before;
  if (!routine || routine.returns?.name.endsWith('trigger')) return [];
  const callers = (each: Routine | undefined, model: Model | undefined) =>
    each?.securityDefiner && model?.access.isExposed(each.schema)
      ? model.access.apiRoles
          .filter((role) => model.access.canUse(role, each.schema) && hasPrivilege(role, 'execute', each))
          .map(({ name }) => name)
      : [];
  const users = { before: callers(before, models.before), after: callers(after, models.after) };
  const [name, change] = [`${routine.schema.name}.${routine.name}(${argumentTypes(routine)})`, changeOf(routine, pair)];
  const changes = changesOfUsers(users, `call ${name} with its owner's rights`, change);
  if (!before || !after || !users.after.some((role) => users.before.includes(role))) return changes;
  const other =
    wordingOf(before) !== wordingOf(after) ? 'body' : before.owner.name !== after.owner.name ? 'owner' : undefined;
  return other
    ? [...changes, change('unclear', `${name}, which runs with its owner's rights, has another ${other}.`)]
    : changes;
}

function changesToBuckets({ before, after }: Pair<Model>): Change[] {
  return (after?.catalog.buckets ?? []).flatMap(({ id, public: isPublic, at }): Change[] => {
    const wasPublic = before?.catalog.buckets.find((bucket) => bucket.id === id)?.public ?? false;
    if (isPublic === undefined || isPublic === wasPublic) return [];
    const message = `The bucket "${id}" is ${isPublic ? 'now' : 'no longer'} public.`;
    return [{ direction: isPublic ? 'widened' : 'narrowed', subject: { kind: 'bucket', name: id }, message, at }];
  });
}
