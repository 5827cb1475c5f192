// What a probe says besides its findings: what it asked, and what it could not tell.
import type { Probed } from '../../analysis/live/probe.js';
import type { Diagnostic } from '../../source/diagnostic.js';
import { InputError } from '../../source/input-error.js';
import { headOf } from '../../source/source-file.js';
import type { Outcome } from '../../supabase/probe/outcome.js';

export interface Result {
  readonly target: Probed;
  readonly outcome: Outcome;
}

/** An entry of `probe.targets` in the JSON report. */
export interface ReportedResult {
  readonly kind: Probed['kind'];
  readonly schema: string;
  readonly name: string;
  readonly outcome: Outcome['kind'];
  /** For `readable`. Null where there is at least one, and no count. */
  readonly rows?: number | null;
  readonly reason?: string;
}

const MOST_NAMED = 12;
const WORDS: Record<Outcome['kind'], string> = {
  readable: 'readable',
  'not-shown': 'not shown',
  denied: 'denied',
  'not-exposed': 'in schemas that are not exposed',
  missing: 'not found',
  recursion: 'failing with recursion',
  failed: 'failed',
  unanswered: 'unanswered',
};

export function reportedResult({ target, outcome }: Result): ReportedResult {
  return {
    kind: target.kind,
    ...(target.kind === 'bucket'
      ? { schema: 'storage', name: target.id }
      : { schema: target.schema, name: target.name }),
    outcome: outcome.kind,
    ...(outcome.kind === 'readable' && { rows: outcome.rows ?? null }),
    ...('reason' in outcome && { reason: outcome.reason }),
  };
}

/** A probe that learned nothing has no report: it would look clean. */
export function requireContact(results: readonly Result[], origin: string, variable: string): void {
  const relations = results.filter(({ target }) => target.kind === 'relation');
  // Storage lists nothing for a bucket that does not exist, so an empty one does not show that this is the project.
  const telling = relations.length > 0 ? relations : results;
  const isReached = ({ outcome }: Result) => ['not-shown', 'denied', 'recursion'].includes(outcome.kind);
  if (telling.some(isReached) || results.some(({ outcome }) => outcome.kind === 'readable')) return;
  const [reason] = telling.flatMap(({ outcome }) => ('reason' in outcome ? [outcome.reason] : []));
  const cause = reason ?? "it serves none of the project's tables, views and buckets";
  throw new InputError(`Nothing was probed at ${origin}: ${cause}. Check --url, and the key in ${variable}.`);
}

export function overviewOf(results: readonly Result[], origin: string, variable: string): string {
  const tally = Object.entries(WORDS).flatMap(([kind, words]) => {
    const { length } = results.filter(({ outcome }) => outcome.kind === kind);
    return length > 0 ? [`${length} ${words}`] : [];
  });
  return `Asked ${origin} as anon, with the key in ${variable}. Tables, views and buckets: ${tally.join(', ')}. Signed-in users, writes and functions were not tried.`;
}

/** One for each cause. Their code marks the report as incomplete in every format. */
export function gapsOf(results: readonly Result[]): Diagnostic[] {
  const groups = new Map<string, Probed[]>();
  for (const { target, outcome } of results) {
    const sentence = gapSentence(outcome);
    if (sentence) groups.set(sentence, [...(groups.get(sentence) ?? []), target]);
  }
  return Array.from(groups, ([sentence, targets]) => {
    const names = targets
      .slice(0, MOST_NAMED)
      .map((target) => (target.kind === 'bucket' ? `bucket ${target.id}` : `${target.schema}.${target.name}`));
    const more = targets.length > MOST_NAMED ? ` and ${targets.length - MOST_NAMED} more (see --format json)` : '';
    return {
      code: 'ignored-input',
      message: `${sentence}: ${names.join(', ')}${more}.`,
      at: targets.length === 1 ? headOf(targets[0]?.at) : undefined,
    };
  });
}

function gapSentence(outcome: Outcome): string | undefined {
  if ('reason' in outcome) return `Not probed, because ${outcome.reason}`;
  if (outcome.kind === 'missing') return 'Not probed, because the API does not know the name';
  if (outcome.kind === 'recursion') return 'Not probed, because policies recurse';
  return outcome.kind === 'not-shown'
    ? 'Rows were not shown, which is no proof of protection, since an empty table gives the same reply'
    : undefined;
}
