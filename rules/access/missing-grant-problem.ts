// What a finding of policy-missing-grant says.
import { PARTS } from '../../src/analysis/access.js';
import { doubtsAbout, type Model } from '../../src/analysis/model.js';
import { type Lack, lacksInHelpers, lacksToEvaluate, lacksToReach } from '../../src/analysis/grants/policy-needs.js';
import type { Use } from '../../src/analysis/grants/policy-uses.js';
import { meaningOf } from '../../src/analysis/predicate/meaning.js';
import { callerColumnsOf } from '../../src/analysis/predicate/paths.js';
import { isLater } from '../../src/analysis/grants/revokes.js';
import { PUBLIC } from '../../src/catalog/catalog.js';
import type { Policy, Role, Routine } from '../../src/catalog/model.js';
import { hasPrivilege, rolesOf } from '../../src/catalog/privileges.js';
import { quoteName } from '../../src/catalog/quote.js';
import { headOf } from '../../src/source/source-file.js';
import { grantTarget } from '../fixes.js';
import type { Problem } from '../rule.js';
import { listOf, nameOf } from '../wording.js';

type Fix = Pick<Problem, 'help' | 'sql'>;

const INVOKER_HELP =
  'Make the helper SECURITY DEFINER with a fixed search_path, and keep it in a schema that the API does not expose. Granting what it lacks would open that to clients.';

/** The uses are those of one role. */
export function problemOf(policy: Policy, uses: readonly [Use, ...Use[]], model: Model): Problem {
  const [{ role }] = uses;
  const { table } = policy;
  const toReach = uses.flatMap((use) => lacksToReach(policy, use, model));
  const toEvaluate = uses.flatMap((use) => lacksToEvaluate(policy, use, model));
  const isReached = toReach.length === 0;
  const inHelpers =
    isReached && toEvaluate.length === 0 ? uses.flatMap((use) => lacksInHelpers(policy, use, model)) : [];
  const helper = inHelpers[0]?.helper;
  const lacks = isReached ? [...toEvaluate, ...inHelpers.filter((lack) => lack.helper === helper)] : toReach;
  const revoke = lacks
    .flatMap(({ object, privilege }) =>
      object.acl.revokes.filter(({ from, privileges }) => rolesOf(role).has(from) && privileges.includes(privilege)),
    )
    .find(({ at }) => at && model.files.includes(at.file));
  const isLeftOver = !isReached && revoke?.at?.file !== policy.at?.file && isLater(revoke?.at, policy.at, model);
  const outcome = isReached
    ? `Every statement that ${helper ? 'comes to that call' : 'it applies to'} fails with "permission denied".`
    : isLeftOver
      ? 'A later migration revoked that, so the policy seems left over.'
      : 'Postgres refuses the statement before it looks at the policy.';
  return {
    subject: policy,
    severity: isLeftOver ? 'info' : 'warning',
    message: `Policy "${policy.name}" on ${nameOf(table)} ${helper ? `calls ${nameOf(helper)}(), which runs as the caller` : 'can never work'}: ${role === PUBLIC ? 'every role' : role.name} lacks ${describe(lacks, helper ?? policy)}. ${outcome}`,
    at: headOf(policy.at),
    related: [{ message: 'Revoked here.', at: headOf(revoke?.at) }],
    ...(helper
      ? { help: INVOKER_HELP }
      : isReached
        ? helpToEvaluate(role, lacks)
        : helpToReach(policy, uses, [...toReach, ...toEvaluate], model)),
    isUrgent: isReached,
    doubts: [
      ...policy.doubts,
      ...role.doubts,
      ...[table, ...lacks.flatMap(({ object }) => [object, helper ?? object])].flatMap((object) =>
        doubtsAbout(object, 'definition', 'grants'),
      ),
    ],
  };
}

function describe(lacks: readonly Lack[], user: Policy | Routine): string {
  const [table, it] = user.kind === 'policy' ? [user.table, 'the policy'] : [undefined, 'the helper'];
  const names = (picks: (object: Lack['object'], column: Lack['column']) => boolean, label: (lack: Lack) => string) =>
    listOf(lacks.filter(({ object, column }) => picks(object, column)).map(label));
  const qualified = ({ object, column }: Lack) =>
    object.kind === 'schema' ? object.name : nameOf(object) + (column ? ` (${column.name})` : '');
  const own = names(
    (object, column) => object === table && !column,
    ({ privilege }) => privilege.toUpperCase(),
  );
  const schemas = names(({ kind }) => kind === 'schema', qualified);
  const helpers = names(
    ({ kind }) => kind === 'routine',
    (lack) => `${qualified(lack)}()`,
  );
  const read = names((object, column) => (object !== table || column !== undefined) && 'columns' in object, qualified);
  return [
    own && `${own} on the table`,
    schemas && `USAGE on the schema ${schemas}`,
    helpers && `EXECUTE on ${helpers}, which ${it} calls`,
    read && `SELECT on ${read}, which ${it} reads`,
  ]
    .filter(Boolean)
    .join(', and ');
}

function helpToEvaluate(role: Role, lacks: readonly Lack[]): Fix {
  const helpers = lacks.flatMap(({ object }) => (object.kind === 'routine' ? [object] : []));
  if (helpers.length < lacks.length)
    return {
      help: 'Move the lookup into a SECURITY DEFINER function in a schema that the API does not expose. Granting SELECT would show that table to clients.',
    };
  const help =
    'Grant EXECUTE on the helper. To keep clients from calling it directly, keep it in a schema that they cannot use: a policy needs no USAGE there.';
  const isHidden = helpers.every(({ schema }) => !hasPrivilege(role, 'usage', schema));
  const grants = new Set(
    helpers.map((helper) => `grant execute on ${grantTarget(helper)} to ${quoteName(role.name)};`),
  );
  return { help, sql: isHidden ? [...grants].join('\n') : undefined };
}

/** A GRANT is given as SQL only where it opens nothing but each caller's own rows. */
function helpToReach(
  { table }: Policy,
  uses: readonly [Use, ...Use[]],
  lacks: readonly Lack[],
  { access }: Model,
): Fix {
  const [{ role }] = uses;
  const isNarrow = uses
    .flatMap(({ command }) => PARTS[command].flatMap((part) => access.clausesFor(table, role, command, part)))
    .filter(({ policy }) => policy.permissive)
    .map(({ clause }) => meaningOf(clause))
    .every(({ paths, row }) => paths.every((path) => callerColumnsOf(path).some((column) => column.row === row)));
  const isWithheld = table.acl.revokes.some(({ from }) => rolesOf(role).has(from));
  if (!isNarrow || isWithheld || role === PUBLIC || lacks.some(({ object }) => object !== table))
    return {
      help: 'If clients should have this access, grant what is missing. If it is withheld on purpose, drop the policy, so that no later GRANT brings the access back.',
    };
  const privileges = uses.map(({ command }) => command).join(', ');
  return {
    help: 'Grant what it needs:',
    sql: `grant ${privileges} on ${grantTarget(table)} to ${quoteName(role.name)};`,
  };
}
