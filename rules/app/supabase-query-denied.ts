import type { Application } from '../../src/analysis/clients/application.js';
import { type Denial, denialOf, denialOfCall, signOfDrift } from '../../src/analysis/clients/denials.js';
import type { Model } from '../../src/analysis/model.js';
import type { Query, Target } from '../../src/app/supabase/queries.js';
import { type Command, COMMANDS, type Relation, type Routine } from '../../src/catalog/model.js';
import { nameOf } from '../wording.js';
import { appRule, notesOn } from './app-rule.js';

interface Refusal extends Denial {
  readonly subject: Exclude<Relation, { kind: 'sequence' }> | Routine;
  readonly command: Command | 'execute';
}

const ACTIONS = {
  select: 'reads',
  insert: 'inserts into',
  upsert: 'upserts into',
  update: 'updates',
  delete: 'deletes from',
  rpc: 'calls',
};
const SILENCE = {
  select: 'It gets no rows, and no error.',
  insert: 'It fails.',
  update: 'It changes nothing, with no error.',
  delete: 'It deletes nothing, with no error.',
};

export const supabaseQueryDenied = appRule({
  id: 'supabase-query-denied',
  level: 'error',
  category: 'correctness',
  summary: 'Browser code sends a query that no policy or grant lets any API role run.',
  description:
    'Where RLS has no policy for a command, a read returns no rows and an update or a delete changes nothing, all without an error. The feature is broken for every user, and nothing says so.',
  remedy: 'Add a policy or a grant for the rows that users should reach, or send the query from the server.',

  *checkApp(app) {
    const suspects = app.targets().filter((target) => mayBeRefused(target, app));
    for (const query of app.queriesIn([...new Set(suspects.map(({ path }) => path))])) {
      const database = app.databaseOf(query.path);
      const refusal = database?.model.catalog.platform === 'supabase' ? refusalOf(query, database.model) : undefined;
      if (!database || !refusal) continue;
      const { subject, command, obstacle } = refusal;
      const { operation, chain, at } = query;
      const isByPolicy = obstacle.endsWith('policy');
      const needed = command.toUpperCase();
      const cause = {
        usage: `no API role has USAGE on the schema ${subject.schema.name}`,
        grant: `no API role is granted ${needed} on it`,
        'no-policy': `it has no ${needed} policy for any API role`,
        'closed-policy': `no API role can pass its ${needed} policies`,
      }[obstacle];
      const isOnConflict = isByPolicy && operation === 'upsert' && command === 'update';
      const isForRows = command === 'select' && operation !== 'select';
      const effect = isOnConflict
        ? 'It fails whenever the row is already there.'
        : isByPolicy && operation !== 'rpc' && operation !== 'upsert'
          ? SILENCE[operation]
          : 'It fails.';
      const drift = signOfDrift(database, app);
      yield {
        subject,
        severity: drift !== undefined || isOnConflict ? 'warning' : 'error',
        message: `Browser code ${ACTIONS[operation]} ${nameOf(subject)}${isForRows ? ' and reads the rows to do so' : ''}, but ${cause}. ${effect}${drift === undefined ? '' : ` The migrations may not tell all: ${drift}.`}`,
        at,
        related: [
          {
            message: isByPolicy ? 'RLS is turned on here.' : 'It is defined here.',
            at: isByPolicy && subject.kind === 'table' ? subject.rlsAt : subject.at,
          },
          ...notesOn(chain),
        ],
        help: `Send it from the server, or ${isByPolicy ? `add a ${needed} policy for only the rows that a user should reach` : `grant ${obstacle === 'usage' ? 'USAGE' : needed} to the role that needs it, if that is safe`}.`,
        key: `${operation} ${at.file.path}`,
      };
    }
  },
});

function refusalOf({ schema, name, operation, readsRows, overwrites }: Query, model: Model): Refusal | undefined {
  const { relations, routines } = model.catalog.schemas.get(schema) ?? {};
  if (operation === 'rpc') {
    const overloads = routines?.get(name) ?? [];
    const denial = denialOfCall(model, overloads);
    return denial && overloads[0] && { ...denial, subject: overloads[0], command: 'execute' };
  }
  const subject = relations?.get(name);
  if (!subject || subject.kind === 'sequence') return undefined;
  const commands: (Command | false)[] = [
    operation === 'upsert' ? 'insert' : operation,
    readsRows && 'select',
    overwrites && 'update',
  ];
  return commands.flatMap((command) => {
    const denial = command && denialOf(model, subject, command);
    return denial ? [{ ...denial, subject, command }] : [];
  })[0];
}

/** Most files ask for nothing that is refused, and so are not parsed. */
function mayBeRefused({ path, name, operation }: Target, app: Application): boolean {
  const model = app.databaseOf(path)?.model;
  if (model?.catalog.platform !== 'supabase') return false;
  const commands = COMMANDS.filter(
    (each) => each === 'select' || each === (operation ?? each) || operation === 'upsert',
  );
  return (
    name === '' ||
    [...model.catalog.schemas.values()].some(({ relations, routines }) => {
      const relation = relations.get(name);
      if (operation === 'rpc') return routines.has(name) && denialOfCall(model, routines.get(name) ?? []);
      return relation && commands.some((command) => denialOf(model, relation, command));
    })
  );
}
