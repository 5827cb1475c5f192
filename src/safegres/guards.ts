// Who passes a policy, going by its tree and by the table's other policies.
import { namesTenantColumn } from '../analysis/names.js';
import type { Command } from '../catalog/model.js';
import { type Data, get, has, isResolved } from '../source/data.js';
import { columnsUsedBy } from './columns.js';
import { childrenOf } from './data.js';
import { isFiltered, scopeOf } from './membership.js';
import {
  type AuthzNode,
  type DeclaredPolicy,
  type DeclaredTable,
  type Document,
  type Leaf,
  nodesOf,
  type RawNode,
  type UnknownNode,
} from './model.js';
import { commandsOf, isTrustedRole } from './privileges.js';

/**
 * - `bound` ties the row to the actor; `privileged` admits the app's admins or the system.
 * - `app-gate` admits every member of the app, and `unbound` every member of any org or group.
 * - `published` and `condition` test the row alone; `exclusion` admits all but some actors.
 */
export type Nature =
  | 'bound'
  | 'privileged'
  | 'app-gate'
  | 'unbound'
  | 'published'
  | 'condition'
  | 'exclusion'
  | 'open'
  | 'closed'
  | 'unknown';

/** A leaf, with the NOTs above it applied. */
export interface Test {
  readonly kind: 'test';
  readonly node: Leaf | RawNode | UnknownNode;
  readonly nature: Nature;
}

type Formula = Test | { readonly kind: 'all' | 'any'; readonly parts: readonly Formula[] };

/** A test that lets an actor through with none of the guards beside it. */
export interface Exposure extends Test {
  readonly commands: readonly Command[];
  /** It is in `with_check`. */
  readonly isCheck: boolean;
}

export const BINDING: readonly Nature[] = ['bound', 'closed', 'unknown'];
export const NARROWING: readonly Nature[] = [...BINDING, 'privileged'];
export const IDENTIFYING: readonly Nature[] = [...NARROWING, 'app-gate', 'unbound'];

const NATURES: Record<string, Nature> = {
  AuthzAllowAll: 'open',
  AuthzDenyAll: 'closed',
  AuthzPublishable: 'published',
  AuthzTemporal: 'condition',
  AuthzValueAllowed: 'condition',
  AuthzValueExists: 'condition',
  AuthzValueMatch: 'condition',
  AuthzHumanOnly: 'condition',
  AuthzSystemOnly: 'privileged',
};
const NEGATED: Partial<Record<Nature, Nature>> = {
  open: 'closed',
  closed: 'open',
  published: 'condition',
  condition: 'condition',
  unknown: 'unknown',
};
const OWNER_COLUMNS = ['entity_id', 'owner_id'];

function natureOf(node: Test['node'], document: Document): Nature {
  if (node.kind === 'unknown') return 'unknown';
  if (node.kind === 'raw') return isResolved(node.data) && !mayAskWho(node.data) ? 'condition' : 'unknown';
  if (node.type !== 'AuthzMembership' && node.type !== 'AuthzAppMembership') {
    const conditions = node.type.startsWith('AuthzValue') ? get(node.config, 'conditions') : undefined;
    return conditions ? 'unknown' : (NATURES[node.type] ?? 'bound');
  }
  const scope = scopeOf(node, document);
  if (scope === undefined || scope === 'unstated') return 'unknown';
  if (scope.number !== 1) return 'unbound';
  return isFiltered(node) ? 'privileged' : 'app-gate';
}

function mayAskWho(data: Data): boolean {
  return has(data, 'FuncCall', 'SubLink', 'SQLValueFunction') || childrenOf(data).some(mayAskWho);
}

function formulaOf(node: AuthzNode, document: Document, isNegated = false): Formula {
  if (!('args' in node)) {
    const nature = natureOf(node, document);
    return { kind: 'test', node, nature: isNegated ? (NEGATED[nature] ?? 'exclusion') : nature };
  }
  const parts = node.args.map((arg) => formulaOf(arg, document, isNegated !== (node.kind === 'not')));
  return { kind: (node.kind === 'and') === isNegated ? 'any' : 'all', parts };
}

/** Whether every way through it meets one of the guards. */
function isGuarded(formula: Formula, guards: readonly Nature[]): boolean {
  if (formula.kind === 'test') return guards.includes(formula.nature);
  return formula.parts[formula.kind === 'all' ? 'some' : 'every']((part) => isGuarded(part, guards));
}

function unguardedIn(formula: Formula, guards: readonly Nature[]): Test[] {
  if (formula.kind === 'test') return [formula];
  const guarding = formula.kind === 'all' ? formula.parts.filter((part) => isGuarded(part, guards)) : [];
  return formula.parts.flatMap((part) => (guarding.some((other) => other !== part) ? [] : unguardedIn(part, guards)));
}

/** A trigger, though it is written as a policy. */
export const isRls = ({ type }: DeclaredPolicy): boolean => type !== 'AuthzColumnSecurity';

/** The table's other policies that may apply to the same role and command. */
export function siblingsOf(policy: DeclaredPolicy, command: Command): DeclaredPolicy[] {
  const mayShareRole = ({ role }: DeclaredPolicy) => role === policy.role || role === undefined || role === 'public';
  return policy.table.policies.filter(
    (other) => other !== policy && isRls(other) && mayShareRole(other) && commandsOf(other).includes(command),
  );
}

/** A policy's tests of one nature that no guard is ANDed with: not in its tree, nor by (any permissive) AND (all restrictive). */
export function exposuresOf(
  policy: DeclaredPolicy,
  document: Document,
  nature: Nature,
  guards: readonly Nature[],
): Exposure[] {
  if (policy.permissive === undefined || !isRls(policy) || isTrustedRole(policy.role)) return [];
  const trees = [
    { node: policy.node, isCheck: false },
    ...(policy.check ? [{ node: policy.check, isCheck: true }] : []),
  ];
  return trees.flatMap(({ node, isCheck }) => {
    const tests = unguardedIn(formulaOf(node, document), guards).filter((test) => test.nature === nature);
    if (tests.length === 0) return [];
    const isGuard = (other: DeclaredPolicy) =>
      isGuarded(formulaOf((isCheck && other.check) || other.node, document), guards);
    const commands = commandsOf(policy).filter((command) => {
      const siblings = siblingsOf(policy, command);
      const isReached = policy.permissive === true || siblings.some((other) => other.permissive && !isGuard(other));
      return (
        (!isCheck || command === 'update') &&
        isReached &&
        !siblings.some((other) => !other.permissive && isGuard(other))
      );
    });
    return commands.length > 0 ? tests.map((test) => ({ ...test, commands, isCheck })) : [];
  });
}

/** The columns that say whose a row is: by their names, by the nodes that add them, or by the policies that bind them. */
export function scopeColumnsOf(table: DeclaredTable, document: Document): string[] {
  const named = [...table.columns.keys()].filter((name) => OWNER_COLUMNS.includes(name) || namesTenantColumn(name));
  const bound = table.policies
    .flatMap(nodesOf)
    .flatMap((node) =>
      node.kind === 'leaf' && node.type === 'AuthzEntityMembership' ? columnsUsedBy(node, document) : [],
    )
    .filter(
      ({ key, name }) =>
        key === 'entity_field' && name !== 'id' && !(table.areColumnsKnown && !table.columns.has(name)),
    )
    .map(({ name }) => name);
  const isOwner = (name: string) => Number(/owner|user/.test(name));
  return [...new Set([...bound, ...table.scopeColumns, ...named])].sort((a, b) => isOwner(a) - isOwner(b));
}

/** What shows that a table's rows belong to someone, in words. Undefined for a lookup table. */
export function ownershipOf(table: DeclaredTable, document: Document): string | undefined {
  const columnOf = (each: DeclaredTable) =>
    scopeColumnsOf(each, document)[0] ??
    (each.columns.has('user_id') ? 'user_id' : undefined) ??
    each.policies
      .flatMap(nodesOf)
      .flatMap((node) => (node.kind === 'leaf' && node.type.includes('Owner') ? columnsUsedBy(node, document) : []))
      .find(({ of, name }) => of === 'own' && name !== 'id')?.name;
  const column = columnOf(table);
  if (column !== undefined) return `each row belongs to its ${column}`;
  const parent = [...table.references.values()].find(columnOf);
  return parent && `it ${table.isJunction ? 'links' : 'refers to'} rows of ${parent.name}, which have owners`;
}
