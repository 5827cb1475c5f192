// Where a live database differs from its migrations in a way that bears on access.
import { type Catalog, PUBLIC } from '../../catalog/catalog.js';
import {
  type Aspect,
  COMMANDS,
  type Policy,
  type Role,
  type Routine,
  type Table,
  type View,
} from '../../catalog/model.js';
import { findGrant, hasPrivilege } from '../../catalog/privileges.js';
import type { Access } from '../access.js';
import { bodyOf } from '../bodies.js';
import { counterpartOf } from './counterparts.js';
import { haveSameMeaning } from './same-meaning.js';
import { findServerDrift, type ServerDrift } from './server-drift.js';

export type Drift = ObjectDrift | ServerDrift;

export type ObjectDrift =
  | { readonly kind: 'rls-off' | 'force-off'; readonly live: Table; readonly written: Table }
  | { readonly kind: 'client-owns'; readonly live: Table; readonly written: Table }
  | { readonly kind: 'invoker-off'; readonly live: View; readonly written: View }
  | { readonly kind: 'extra-policy'; readonly live: Policy; readonly written?: undefined }
  | { readonly kind: 'missing-policy'; readonly live?: undefined; readonly written: Policy }
  | {
      readonly kind: 'changed-policy';
      readonly live: Policy;
      readonly written: Policy;
      readonly parts: readonly string[];
    }
  | {
      readonly kind: 'changed-function';
      readonly live: Routine;
      readonly written: Routine;
      readonly parts: readonly string[];
    }
  | {
      readonly kind: 'extra-grant';
      readonly live: Granted;
      readonly written: Granted;
      readonly grants: readonly ExtraGrant[];
    }
  | { readonly kind: 'extra-object'; readonly live: Granted; readonly written?: undefined };

type Granted = Table | View | Routine;

export interface ExtraGrant {
  /** An API role, or the role that it has the privilege through. */
  readonly grantee: Role;
  readonly privilege: string;
  readonly column?: string;
}

/** Nothing is compared where the files leave it uncertain. */
const isSure = ({ doubts }: Granted | Policy, aspect: Aspect) => !doubts.some((doubt) => doubt.aspect === aspect);
const differing = (parts: Record<string, boolean>) => Object.keys(parts).filter((part) => parts[part]);

export function findDrift(database: Catalog, files: Catalog, access: Access): Drift[] {
  const objects = [...database.tables(), ...database.views(), ...database.routines()];
  const inObjects = objects.flatMap((live): Drift[] => {
    const written = counterpartOf<Granted>(live, files);
    const policies =
      live.kind === 'table' && (written ?? live.origin !== 'project')
        ? policyDrift(live, written?.kind === 'table' ? written : undefined, files)
        : [];
    if (live.origin !== 'project') return policies;
    if (!written)
      return isReachable(live, access) && !files.schemas.get(live.schema.name)?.relations.has(live.name)
        ? [{ kind: 'extra-object', live }]
        : [];
    const grants = isSure(written, 'grants') ? extraGrants(live, written, files, access) : [];
    return [
      ...definitionDrift(live, written),
      ...ownerDrift(live, written, files, access),
      ...policies,
      ...(grants.length > 0 ? [{ kind: 'extra-grant', live, written, grants } as const] : []),
    ];
  });
  return [...inObjects, ...findServerDrift(database, files, access)];
}

/** Elsewhere than on Supabase, files seldom say which role applies them, so any owner may be theirs. */
function ownerDrift(live: Granted, written: Granted, files: Catalog, access: Access): Drift[] {
  if (live.kind !== 'table' || written.kind !== 'table' || files.platform !== 'supabase') return [];
  const isNew = live.owner.name !== written.owner.name && isSure(written, 'grants');
  return isNew && access.apiRoles.includes(live.owner) ? [{ kind: 'client-owns', live, written }] : [];
}

function isReachable(object: Granted, access: Access): boolean {
  if (object.kind !== 'routine')
    return access.apiRoles.some((role) => access.commandsReaching(role, object).length > 0);
  return (
    object.securityDefiner &&
    access.isExposed(object.schema) &&
    access.apiRoles.some((role) => hasPrivilege(role, 'execute', object))
  );
}

function definitionDrift(live: Granted, written: Granted): Drift[] {
  if (live.kind === 'table' && written.kind === 'table' && isSure(written, 'rls')) {
    if (written.rls && !live.rls) return [{ kind: 'rls-off', live, written }];
    return written.forceRls && !live.forceRls ? [{ kind: 'force-off', live, written }] : [];
  }
  if (!isSure(written, 'definition')) return [];
  if (live.kind === 'view' && written.kind === 'view')
    return written.securityInvoker && !live.securityInvoker ? [{ kind: 'invoker-off', live, written }] : [];
  if (live.kind !== 'routine' || written.kind !== 'routine') return [];
  const parts = differing({
    'SECURITY DEFINER': live.securityDefiner !== written.securityDefiner,
    search_path: written.settings.has('search_path') && !live.settings.has('search_path'),
    body: (live.securityDefiner || live.returns?.name === 'bool') && !haveSameBody(live, written),
  });
  return parts.length > 0 ? [{ kind: 'changed-function', live, written, parts }] : [];
}

function haveSameBody(live: Routine, written: Routine): boolean {
  if (live.source?.text === written.source?.text) return true;
  const [a, b] = [live, written].map((routine) => [bodyOf(routine)?.result, ...(bodyOf(routine)?.evaluates ?? [])]);
  return a?.length === b?.length && (a ?? []).every((expr, place) => haveSameMeaning(expr, b?.[place]));
}

function policyDrift(table: Table, written: Table | undefined, files: Catalog): Drift[] {
  const isListKnown = !written || isSure(written, 'policies');
  const roles = ({ roles: all }: Policy) => JSON.stringify(all.map(({ name }) => name).sort());
  const present = table.policies.flatMap((live): Drift[] => {
    const twin = counterpartOf(live, files);
    if (!twin) return isListKnown ? [{ kind: 'extra-policy', live }] : [];
    const parts = differing({
      command: live.command !== twin.command,
      permissiveness: live.permissive !== twin.permissive,
      roles: roles(live) !== roles(twin),
      USING: !haveSameMeaning(live.using?.expr, twin.using?.expr),
      'WITH CHECK': !haveSameMeaning(live.check?.expr, twin.check?.expr),
    });
    return parts.length > 0 && isSure(twin, 'definition')
      ? [{ kind: 'changed-policy', live, written: twin, parts }]
      : [];
  });
  // Of the tables of extensions, only queues have their policies read.
  const isRead = written?.origin !== 'extension' || table.schema.name === 'pgmq';
  const missing = (isRead ? (written?.policies ?? []) : []).filter(
    (policy) => isSure(policy, 'definition') && !table.policies.some(({ name }) => name === policy.name),
  );
  return [...present, ...missing.map((policy): Drift => ({ kind: 'missing-policy', written: policy }))];
}

function extraGrants(live: Granted, written: Granted, files: Catalog, access: Access): ExtraGrant[] {
  return access.apiRoles.flatMap((role) => {
    // A role that the files never name has what PUBLIC has there.
    const known = files.roles.get(role.name) ?? PUBLIC;
    const privileges = (live.kind === 'routine' ? ['execute'] : COMMANDS).filter(
      (privilege) => !hasPrivilege(known, privilege, written),
    );
    return privileges.flatMap((privilege): ExtraGrant[] => {
      const whole = findGrant(live.acl, role, privilege);
      if (whole) return whole.grantee === live.owner ? [] : [{ grantee: whole.grantee, privilege }];
      const isWritten = (name: string) =>
        written.kind !== 'routine' &&
        written.columns.some((column) => column.name === name && findGrant(column.acl, known, privilege));
      return (live.kind === 'routine' ? [] : live.columns).flatMap(({ name, acl }) => {
        const grant = findGrant(acl, role, privilege);
        return grant && !isWritten(name) ? [{ grantee: grant.grantee, privilege, column: name }] : [];
      });
    });
  });
}
