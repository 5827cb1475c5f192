import { doubtsAbout, type Model } from '../../src/analysis/model.js';
import { isSure, trialOf } from '../../src/analysis/trial/trial.js';
import { constant, some } from '../../src/analysis/trial/value.js';
import type { Policy, Role, Table } from '../../src/catalog/model.js';
import { fullName, quoteName, quoteText } from '../../src/catalog/quote.js';
import { headOf } from '../../src/source/source-file.js';
import { printPlainly } from '../fixes.js';
import type { Rule } from '../rule.js';
import { listOf, whoActsAs } from '../wording.js';

export const bucketListable: Rule = {
  id: 'bucket-listable',
  level: 'warning',
  category: 'security',
  advisorNames: ['public_bucket_allows_listing'],
  summary: 'A public bucket whose objects anyone can list.',
  description:
    'A public bucket serves a file to whoever has its URL, and needs no policy for that. A SELECT policy on storage.objects that admits the whole bucket also hands out the name of every file in it.',
  remedy:
    'Drop the policy, or narrow it to the files of their owner. An upload that overwrites needs SELECT on its file.',

  *check(model) {
    const objects = model.catalog.schemas.get('storage')?.relations.get('objects');
    if (objects?.kind !== 'table') return;
    const buckets = model.catalog.buckets.filter((bucket) => bucket.public).toSorted((a, b) => (a.id < b.id ? -1 : 1));
    for (const policy of objects.policies) {
      const [found] = model.access.apiRoles
        .map((role) => ({ role, listed: buckets.filter(({ id }) => listsAll(policy, objects, role, id, model)) }))
        .filter(({ listed }) => listed.length > 0);
      if (!found || !policy.using) continue;
      const ids = found.listed.map(({ id }) => id);
      const now = printPlainly(policy.using.expr, { row: policy.using.row });
      const own = `bucket_id not in (${ids.map(quoteText).join(', ')}) or owner_id = (select auth.uid())::text`;
      yield {
        subject: policy,
        message: `${whoActsAs(found.role)} can list every file in the public bucket${ids.length > 1 ? 's' : ''} ${listOf(ids)}.`,
        at: headOf(policy.at),
        related: found.listed.map(({ id, at }) => ({ message: `${id} is made public here.`, at: headOf(at) })),
        help: 'Public URLs work without this policy. Unless the app lists these files, keep it to their owners, who need it to overwrite and delete:',
        sql: now && `alter policy ${quoteName(policy.name)} on ${fullName(objects)}\n  using ((${now}) and (${own}));`,
        doubts: [...doubtsAbout(policy, 'definition'), ...doubtsAbout(objects, 'policies')],
      };
    }
  },
};

function listsAll(policy: Policy, objects: Table, role: Role, bucket: string, model: Model): boolean {
  const applied = model.access.holds(role, 'select', objects)
    ? model.access.clausesFor(objects, role, 'select', 'using')
    : [];
  const needed = applied.filter((each) => each.policy === policy || !each.policy.permissive);
  const row = new Map([
    ['bucket_id', constant(bucket)],
    ['name', some('plain', false)],
  ]);
  return (
    policy.permissive &&
    applied.some((each) => each.policy === policy) &&
    needed.every(({ clause }) => isSure(trialOf(model, role).judge(clause, role, row)))
  );
}
