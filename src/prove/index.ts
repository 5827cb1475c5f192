import type { Claim, ProvenLeak } from '../analysis/claims.js';
import type { Model } from '../analysis/model.js';
import type { Table } from '../catalog/model.js';
import type { EmbeddedHistory } from '../postgres/embedded/history.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { proveEscalations } from './acts/escalation.js';
import { intrusionsInto, proveIntrusions } from './acts/intrusion.js';
import { proveMetadata, proveSignUp } from './acts/metadata.js';
import { proveRecursion } from './acts/recursion.js';
import { proveViewRead } from './acts/view-read.js';
import { proveViewWrite } from './acts/view-write.js';
import { Laboratory } from './laboratory.js';
import { denied, type Outcome } from './outcome.js';
import { Scene } from './scene.js';
import { sweep, sweptScopeOf } from './sweep.js';

export interface Job {
  readonly history: EmbeddedHistory;
  readonly model: Model;
  readonly claims: readonly Claim[];
  /** Those to sweep, if their rows are someone's. */
  readonly tables: readonly Table[];
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
  readonly timeLimit?: number | undefined;
}

export interface Results {
  /** For each claim, and each leak. */
  readonly outcomes: ReadonlyMap<Claim, Outcome>;
  readonly leaks: readonly ProvenLeak[];
  readonly swept: number;
  readonly unswept: readonly { readonly table: Table; readonly reason: string }[];
  /** From applying the history. */
  readonly diagnostics: readonly Diagnostic[];
}

/** Applies the history to embedded Postgres, tries each claim there, and sweeps the tables. */
export async function prove({ history, model, claims, tables, onProgress, timeLimit }: Job): Promise<Results> {
  const targets = tables.flatMap((table) => {
    const scope = sweptScopeOf(table, model);
    return scope ? [{ table, scope }] : [];
  });
  const [outcomes, leaks, unswept] = [
    new Map<Claim, Outcome>(),
    [] as ProvenLeak[],
    [] as Results['unswept'][number][],
  ];
  const [lab, total] = [new Laboratory(history, timeLimit), claims.length + targets.length];
  let done = 0;
  try {
    await lab.start();
    const hasGaps = lab.diagnostics.some(({ code }) => code !== 'assumed-input');
    // A setting cannot be unset again, so those with no session go first.
    for (const claim of claims.toSorted((a, b) => Number(isSessionless(b)) - Number(isSessionless(a)))) {
      onProgress?.(done++, total);
      const outcome = await lab.experiment(() => tryClaim(new Scene(lab, model), claim));
      const doubt = hasGaps ? 'part of the history failed on embedded Postgres' : undefined;
      outcomes.set(claim, outcome.status === 'refuted' ? { ...outcome, ...denied(outcome.observed, doubt) } : outcome);
    }
    for (const { table, scope } of targets) {
      onProgress?.(done++, total);
      const result = await lab.experiment(() => sweep(new Scene(lab, model), table, scope));
      if ('status' in result) unswept.push({ table, reason: result.observed });
      else if (result.leak) {
        outcomes.set(result.leak, result.leak.outcome);
        leaks.push(result.leak);
      }
    }
  } finally {
    onProgress?.(total, total);
    await lab.stop();
  }
  return { outcomes, leaks, swept: targets.length - unswept.length, unswept, diagnostics: lab.diagnostics };
}

function isSessionless(claim: Claim): boolean {
  return claim.kind === 'intrusion' && claim.intrusions.every(({ caller }) => !caller.isSignedIn);
}

function tryClaim(scene: Scene, claim: Claim): Promise<Outcome> {
  switch (claim.kind) {
    case 'intrusion':
      return proveIntrusions(scene, claim.intrusions);
    case 'no-rls':
      return proveIntrusions(scene, intrusionsInto(claim.table, scene.model));
    case 'recursion':
      return proveRecursion(scene, claim.recursion);
    case 'escalation':
      return proveEscalations(scene, claim.escalations);
    case 'sign-up':
      return proveSignUp(scene, claim.copy, claim.trusts);
    case 'metadata':
      return proveMetadata(scene, claim.policy, claim.ways);
    case 'view-read':
      return proveViewRead(scene, claim);
    case 'view-write':
      return proveViewWrite(scene, claim.view, claim.write);
    case 'proven':
      return scene.firstOf([]);
  }
}
