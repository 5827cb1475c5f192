import type { Access } from '../../src/analysis/access.js';
import type { ExtraGrant, ObjectDrift } from '../../src/analysis/live/drift.js';
import type { ServerDrift } from '../../src/analysis/live/server-drift.js';
import type { Policy } from '../../src/catalog/model.js';
import { fullName, quoteName, quoteText } from '../../src/catalog/quote.js';
import { signatureOf } from '../../src/catalog/signature.js';
import { headOf } from '../../src/source/source-file.js';
import { openAccessTo } from '../access/open-access.js';
import { printPlainly } from '../fixes.js';
import type { Problem, Rule } from '../rule.js';
import { listOf, nameOf, roleNames } from '../wording.js';

const UNDO = 'If that was meant, write a migration for it. Otherwise undo it:';
const RECONCILE =
  'If the database is right, write a migration for it. Otherwise apply the definition in the files again.';

export const schemaDrift: Rule = {
  id: 'schema-drift',
  level: 'error',
  category: 'security',
  needsDatabase: true,
  summary: 'The live database differs from the migrations in a way that matters to security.',
  description:
    'A change made in a dashboard or by hand is in no review, and the next environment will not have it. Policies are compared by meaning, since Postgres reprints them. A migration that has not been deployed yet shows as drift too.',
  remedy: 'Write a migration for a change that was meant, and undo one that was not.',

  check: ({ drift, access }) =>
    drift.map((each): Problem => ({
      severity: 'warning',
      key: each.kind,
      details: { change: each.kind },
      ...('made' in each
        ? { at: headOf(each.made.at), statement: each.made.at, help: UNDO, ...describeOnServer(each, access) }
        : { subject: each.live ?? each.written, at: headOf(each.written?.at), ...describe(each, access) }),
    })),
};

function describeOnServer(
  drift: ServerDrift,
  access: Access,
): Pick<Problem, 'subject' | 'message' | 'sql' | 'severity'> {
  switch (drift.kind) {
    case 'role-bypasses-rls': {
      const { name, superuser } = drift.role;
      return {
        subject: { kind: 'project', schema: '', name },
        severity: access.apiRoles.includes(drift.role) ? 'error' : 'warning',
        message: `In the database, the role ${name} bypasses row-level security on every table. In the migrations it does not.`,
        sql: `alter role ${quoteName(name)} ${superuser ? 'nosuperuser ' : ''}nobypassrls;`,
      };
    }
    case 'extra-usage': {
      const { name } = drift.schema;
      return {
        subject: { kind: 'project', schema: '', name },
        message: `The database grants usage on the schema ${name} to ${roleNames(drift.grantees)}, which the migrations do not.`,
        sql: `revoke usage on schema ${quoteName(name)} from ${drift.grantees.map((role) => quoteName(role.name)).join(', ')};`,
      };
    }
    case 'bucket-public': {
      const { id } = drift.made;
      return {
        subject: { kind: 'project', schema: 'storage', name: id },
        message: `The migrations keep the bucket "${id}" private, but in the database it is public: anyone with a file's URL can read it.`,
        sql: `update storage.buckets set public = false where id = ${quoteText(id)};`,
      };
    }
  }
}

function describe(drift: ObjectDrift, access: Access): Pick<Problem, 'message' | 'help'> & Partial<Problem> {
  switch (drift.kind) {
    case 'rls-off': {
      const open = openAccessTo(drift.live, access);
      const message =
        `The migrations enable row-level security on ${nameOf(drift.live)}, but in the database it is off. ${open?.sentence ?? ''}`.trim();
      return {
        message,
        severity: open ? 'error' : 'warning',
        at: drift.written.rlsAt,
        help: UNDO,
        sql: `alter table ${fullName(drift.live)} enable row level security;`,
      };
    }
    case 'force-off':
      return {
        message: `The migrations force row-level security on the owner of ${nameOf(drift.live)}, but the database does not.`,
        help: UNDO,
        sql: `alter table ${fullName(drift.live)} force row level security;`,
      };
    case 'client-owns':
      return {
        message: `In the database, ${nameOf(drift.live)} is owned by ${drift.live.owner.name}, which clients act as. An owner has every privilege, and is bound by policies only where they are forced.`,
        help: `${UNDO.slice(0, -1)}, then grant it again what the migrations do:`,
        sql: `alter table ${fullName(drift.live)} owner to ${quoteName(drift.written.owner.name)};`,
      };
    case 'invoker-off':
      return {
        message: `The migrations give ${nameOf(drift.live)} security_invoker, but in the database it reads with its owner's rights.`,
        help: UNDO,
        sql: `alter view ${fullName(drift.live)} set (security_invoker = true);`,
      };
    case 'extra-policy':
      return {
        message: `The database has ${label(drift.live)}, which no migration makes. It is ${gist(drift.live)}.`,
        help: UNDO,
        sql: `drop policy ${quoteName(drift.live.name)} on ${fullName(drift.live.table)};`,
      };
    case 'missing-policy':
      return {
        message: `The migrations make ${label(drift.written)}, but the database lacks it.`,
        severity: drift.written.permissive ? 'info' : 'warning',
        help: RECONCILE,
      };
    case 'changed-policy':
      return {
        message: `In the database, ${label(drift.live)} differs from the migrations in its ${listOf(drift.parts)}. There it is ${gist(drift.live)}.`,
        help: RECONCILE,
      };
    case 'changed-function':
      return {
        message: `In the database, ${signatureOf(drift.live)} differs from the migrations in its ${listOf(drift.parts)}.`,
        help: RECONCILE,
      };
    case 'extra-grant': {
      const target = drift.live.kind === 'routine' ? `routine ${signatureOf(drift.live)}` : fullName(drift.live);
      const [privileges, roles] = [
        [...new Set(drift.grants.map(privilegeOf))],
        [...new Set(drift.grants.map(({ grantee }) => grantee))],
      ];
      const sql = roles.map(
        (role) =>
          `revoke ${[...new Set(drift.grants.filter(({ grantee }) => grantee === role).map(privilegeOf))].join(', ')} on ${target} from ${quoteName(role.name)};`,
      );
      return {
        message: `The database grants ${listOf(privileges)} on ${nameOf(drift.live)} to ${roleNames(roles)}, which the migrations do not.`,
        help: UNDO,
        sql: sql.join('\n'),
      };
    }
    case 'extra-object':
      return {
        message: `Clients reach ${nameOf(drift.live)}, which no migration makes.`,
        severity: 'info',
        help: 'Write a migration for it, so that changes to it are reviewed.',
      };
  }
}

function label({ name, table }: Policy): string {
  return `policy "${name}" on ${nameOf(table)}`;
}

function gist({ command, roles, permissive, using, check }: Policy): string {
  const clauses = Object.entries({ using, 'with check': check }).flatMap(([word, clause]) =>
    clause ? [`${word} (${printPlainly(clause.expr, { row: clause.row }) ?? '...'})`] : [],
  );
  return [permissive ? '' : 'restrictive', `for ${command} to ${roles.map(({ name }) => name).join(', ')}`, ...clauses]
    .join(' ')

    .trim();
}

function privilegeOf({ privilege, column }: ExtraGrant): string {
  return column === undefined ? privilege : `${privilege} (${quoteName(column)})`;
}
