import type { Probed } from '../../src/analysis/live/probe.js';
import { headOf } from '../../src/source/source-file.js';
import type { Problem } from '../rule.js';

export function probedName(target: Probed): string {
  return target.kind === 'bucket' ? `the bucket ${target.id}` : `${target.schema}.${target.name}`;
}

/** A finding stands at the statement that made its subject. */
export function placed(target: Probed): Pick<Problem, 'subject' | 'at' | 'statement'> {
  const subject: Problem['subject'] =
    target.kind === 'bucket'
      ? { kind: 'project', schema: 'storage', name: target.id }
      : (target.relation ?? { kind: 'project', shownAs: 'table', schema: target.schema, name: target.name });
  return { subject, at: headOf(target.at), statement: target.at };
}
