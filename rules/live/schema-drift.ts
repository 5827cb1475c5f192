import type { Access } from '../../src/analysis/access.js';
import type { Drift, ExtraGrant } from '../../src/analysis/drift.js';
import type { Policy } from '../../src/catalog/model.js';
import { fullName, quoteName } from '../../src/catalog/quote.js';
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
      subject: each.live ?? each.written,
      severity: 'warning',
      at: headOf(each.written?.at),
      key: each.kind,
      details: { change: each.kind },
      ...describe(each, access),
    })),
};

function describe(drift: Drift, access: Access): Pick<Problem, 'message' | 'help'> & Partial<Problem> {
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
