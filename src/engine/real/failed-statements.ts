// A statement that fails in embedded Postgres may well work on the real server. Replay's catalog shows what it would do.
import { counterpartOf } from '../../analysis/live/counterparts.js';
import type { Model } from '../../analysis/model.js';
import { haveSameMeaning } from '../../analysis/live/same-meaning.js';
import { type Catalog, PUBLIC } from '../../catalog/catalog.js';
import {
  type Aspect,
  COMMANDS,
  type Doubt,
  type Policy,
  type Role,
  type Routine,
  type Schema,
  type Table,
  type View,
} from '../../catalog/model.js';
import { findGrant, hasPrivilege } from '../../catalog/privileges.js';
import type { Span } from '../../source/source-file.js';

type Doubted = Table | View | Routine | Policy | Schema;
type Differences = Partial<Record<Aspect, boolean>>;

/** A statement that was not applied, with the functions that it may call. */
interface Failed {
  readonly at: Span;
  readonly spans: readonly Span[];
  readonly words: ReadonlySet<string>;
}

const ASPECTS: readonly Aspect[] = ['definition', 'rls', 'policies', 'grants', 'indexes'];
/** Other statements, such as CREATE POLICY, name functions without calling them. */
const RUNS_CODE = new Set(['do', 'call', 'select', 'with', 'insert', 'update']);

const wordsIn = (text: string) => text.toLowerCase().match(/[\p{L}\d_]+/gu) ?? [];
const contains = (outer: Span, inner: Span | undefined) =>
  inner?.file.path === outer.file.path && inner.start >= outer.start && inner.start < outer.end;

/**
 * Gives a catalog from embedded Postgres, before any analysis of it, the doubts that these statements cast.
 * `replayGaps` are the statements that replay could not follow.
 */
export function doubtFailedStatements(
  catalog: Catalog,
  replayed: Model,
  statements: readonly Span[],
  replayGaps: readonly Span[],
): void {
  if (statements.length === 0) return;
  const written = replayed.catalog;
  const routines = new Map<string, Routine[]>();
  for (const routine of written.routines())
    routines.set(routine.name, [...(routines.get(routine.name) ?? []), routine]);
  const failed = statements.map((at) => withCallees(at, routines));
  const around = (span: Span | undefined) => failed.find(({ spans }) => spans.some((each) => contains(each, span)));
  const seesAllElse = replayGaps.every(around);
  const roles = [PUBLIC, ...replayed.access.apiRoles];

  const doubt = <T extends Doubted>(object: T, twin: T | undefined, differ: (twin: T) => Differences) => {
    const name = wordsIn(object.name);
    const naming = failed.findLast(({ words }) => name.every((word) => words.has(word)));
    const blamed = (naming ?? (failed.length === 1 ? failed[0] : undefined))?.at;
    // Replay lacks what a failed statement drops, but also what one that it could not follow makes.
    const differences = twin
      ? differ(twin)
      : { definition: object.origin === 'project' && (seesAllElse || naming !== undefined) };
    const doubts = ASPECTS.flatMap((aspect): Doubt[] => {
      const own = twin?.doubts.find((each) => each.aspect === aspect);
      if (!own) return differences[aspect] ? [{ aspect, at: blamed }] : [];
      // Postgres has settled replay's doubt, unless it comes from a failed statement or hides one that does.
      const cause = around(own.at) ?? naming;
      return cause ? [{ aspect, at: cause.at }] : [];
    });
    if (doubts.length > 0) Object.assign(object, { doubts: [...object.doubts, ...doubts] });
  };
  const grantsDiffer = (object: Exclude<Doubted, Policy>, twin: Exclude<Doubted, Policy>) =>
    roles.some((role) => heldBy(catalog.roles.get(role.name) ?? PUBLIC, object) !== heldBy(role, twin));

  for (const schema of catalog.schemas.values())
    if (written.schemas.has(schema.name))
      doubt(schema, written.schemas.get(schema.name), (twin) => ({ grants: grantsDiffer(schema, twin) }));
  for (const routine of catalog.routines())
    doubt(routine, counterpartOf(routine, written), (twin) => ({
      definition:
        statements.some((at) => contains(at, twin.at)) ||
        routine.securityDefiner !== twin.securityDefiner ||
        routine.settings.has('search_path') !== twin.settings.has('search_path'),
      grants: grantsDiffer(routine, twin),
    }));
  for (const view of catalog.views())
    doubt(view, counterpartOf(view, written), (twin) => ({
      definition: view.securityInvoker !== twin.securityInvoker || around(twin.at) !== undefined,
      grants: grantsDiffer(view, twin),
    }));
  for (const table of catalog.tables()) {
    for (const policy of table.policies)
      doubt(policy, counterpartOf(policy, written), (twin) => ({ definition: !isSamePolicy(policy, twin) }));
    doubt(table, counterpartOf(table, written), (twin) => ({
      definition: twin.columnsKnown && table.origin === 'project' && hasMore(table.columns, twin.columns),
      rls: table.rls !== twin.rls || table.forceRls !== twin.forceRls,
      // A trigger guards writes as a policy does.
      policies:
        table.policies.some(({ doubts }) => doubts.length > 0) ||
        hasMore(twin.policies, table.policies) ||
        hasMore(twin.triggers, table.triggers),
      grants: grantsDiffer(table, twin),
      indexes: twin.indexes.length > table.indexes.length,
    }));
  }
}

function withCallees(at: Span, routines: ReadonlyMap<string, readonly Routine[]>): Failed {
  const words = new Set(wordsIn(at.file.text.slice(at.start, at.end)));
  const spans = [at];
  for (const word of RUNS_CODE.has([...words][0] ?? '') ? words : [])
    for (const routine of routines.get(word) ?? []) {
      if (routine.at) spans.push(routine.at);
      for (const each of wordsIn(routine.source?.text ?? '')) words.add(each);
    }
  return { at, spans, words };
}

function hasMore(some: readonly { name: string }[], others: readonly { name: string }[]): boolean {
  return some.some(({ name }) => !others.some((other) => other.name === name));
}

function isSamePolicy(a: Policy, b: Policy): boolean {
  const head = ({ command, permissive, roles }: Policy) =>
    JSON.stringify([command, permissive, roles.map(({ name }) => name).sort()]);
  return (
    head(a) === head(b) &&
    haveSameMeaning(a.using?.expr, b.using?.expr) &&
    haveSameMeaning(a.check?.expr, b.check?.expr)
  );
}

/** A role's privileges on an object, in a form to compare. */
function heldBy(role: Role, object: Exclude<Doubted, Policy>): string {
  if (object.kind === 'schema') return String(hasPrivilege(role, 'usage', object));
  if (object.kind === 'routine') return String(hasPrivilege(role, 'execute', object));
  const onColumns = (command: string) =>
    object.columns.filter(({ acl }) => findGrant(acl, role, command)).map(({ name }) => name);
  return JSON.stringify(COMMANDS.map((command) => hasPrivilege(role, command, object) || onColumns(command)));
}
