// What a finding says can be done, in terms that `prove` can try on Postgres.
import type { Column, Command, Policy, Relation, Role, Table, View } from '../catalog/model.js';
import type { ViewRead, ViewWrite } from './bypass/views.js';
import type { Escalation } from './isolation/escalations.js';
import type { Copy } from './isolation/sign-up.js';
import type { Trust } from './isolation/trust.js';
import type { Model } from './model.js';
import type { Path } from './predicate/paths.js';
import type { Recursion } from './recursion.js';
import type { Caller } from './rights/callers.js';
import type { Way } from './rights/rights.js';
import type { Scope } from './tenancy/scopes.js';

/** A caller gets at a row that is someone else's, or hands them one. */
export interface Intrusion {
  readonly table: Table;
  readonly caller: Caller;
  /** `move`: an update of the caller's own row that makes it the other's. */
  readonly deed: Command | 'move';
  /** What a policy asks on the way. */
  readonly path?: Path | undefined;
  /** For a move: what it takes to get at the old row. */
  readonly from?: Path | undefined;
  /** The column that says whose the row is. */
  readonly scope?: Column | undefined;
  /** The column that makes the caller a member elsewhere. */
  readonly tenant?: Column | undefined;
}

export interface ViewReadClaim {
  readonly kind: 'view-read';
  readonly view: View;
  readonly role: Role;
  /** Undefined where the claim is only that the view can be read. */
  readonly relation: Relation | undefined;
  readonly column: Column | undefined;
}

/** What Postgres has allowed on a table with no finding. */
export interface ProvenLeak {
  readonly kind: 'proven';
  readonly table: Table;
  /** The one that lets it through, if a single one does. */
  readonly policy: Policy | undefined;
  readonly command: Command;
  /** A statement that names the table failed on embedded Postgres. */
  readonly isUncertain: boolean;
}

export type Claim =
  | { readonly kind: 'intrusion'; readonly intrusions: readonly Intrusion[] }
  | { readonly kind: 'no-rls'; readonly table: Table }
  | { readonly kind: 'recursion'; readonly recursion: Recursion }
  | { readonly kind: 'escalation'; readonly escalations: readonly Escalation[] }
  | { readonly kind: 'sign-up'; readonly copy: Copy; readonly trusts: readonly Trust[] }
  | { readonly kind: 'metadata'; readonly policy: Policy; readonly ways: readonly Way[] }
  | { readonly kind: 'view-write'; readonly view: View; readonly write: ViewWrite }
  | ViewReadClaim
  | ProvenLeak;

/** The most telling way comes first. */
export function intrusionBy(ways: readonly Way[], scope: Scope | undefined, from?: Way): Claim {
  return {
    kind: 'intrusion',
    intrusions: [...new Set(ways)].map(({ policy: { table }, caller, command, part, path }) => ({
      table,
      caller,
      deed: command === 'update' && part === 'check' ? 'move' : command,
      path,
      from: from?.path,
      scope: scope?.column,
    })),
  };
}

export function viewReadBy(
  view: View,
  { role, disclosure }: Pick<ViewRead, 'role'> & Partial<ViewRead>,
  relation: Relation | undefined,
): Claim {
  const column = disclosure?.data.find((datum) => datum.relation === relation)?.column;
  return { kind: 'view-read', view, role, relation, column };
}

const provenLeaks = new WeakMap<Model, readonly ProvenLeak[]>();

export function attachProvenLeaks(model: Model, leaks: readonly ProvenLeak[]): void {
  provenLeaks.set(model, leaks);
}

export function provenLeaksOf(model: Model): readonly ProvenLeak[] {
  return provenLeaks.get(model) ?? [];
}
