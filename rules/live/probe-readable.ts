import { probeOf, type Sighting } from '../../src/analysis/live/probe.js';
import type { Rule } from '../rule.js';
import { gradeSighting } from './grade-sighting.js';
import { placed, probedName } from './probed.js';

export const probeReadable: Rule = {
  id: 'probe-readable',
  level: 'error',
  category: 'security',
  needsDatabase: 'api',
  summary: 'Rows or files that the running project shows to anyone who has its public key.',
  description:
    'The public key ships in every copy of the app, so what it reads is public. The probe counts what the API really shows, and the migrations grade it: rows that they keep from anon are an error, and rows that a policy evidently publishes are a note.',
  remedy:
    'If the migrations forbid it, the database has drifted from them: a live audit shows how. Otherwise narrow the policy, enable RLS or revoke the grant.',

  *check(model) {
    for (const sighting of probeOf(model).sightings) {
      const { target, rows, column } = sighting;
      const { cause, ...grade } = gradeSighting(target, model);
      yield {
        ...placed(target),
        ...grade,
        key: target.kind,
        message: `Anyone, without signing in, can ${whatWasSeen(sighting)}. ${cause}`,
        details: { rows: rows ?? null, ...(column !== undefined && { column }) },
      };
    }
  },
};

function whatWasSeen({ target, rows, column }: Sighting): string {
  if (target.kind === 'bucket') return `list files in ${probedName(target)}`;
  const amount = rows === undefined ? 'rows' : rows === 1 ? '1 row' : `${rows.toLocaleString('en-US')} rows`;
  return `read ${column === undefined ? '' : 'some columns in '}${amount} of ${probedName(target)}`;
}
