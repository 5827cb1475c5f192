// The API no longer lists its tables to a public key, so the names to ask about come from the project's files.
import { callerOf } from '../../analysis/rights/callers.js';
import { bucketOf } from '../../analysis/rights/filters.js';
import type { Model } from '../../analysis/model.js';
import { type ProbedBucket, type ProbedRelation, storageObjectsOf } from '../../analysis/live/probe.js';
import { rightsOf } from '../../analysis/rights/rights.js';
import { COMMANDS, type Table, type View } from '../../catalog/model.js';
import { findGrant } from '../../catalog/privileges.js';
import type { RelationName } from '../../supabase/probe/relations.js';

export type RelationTarget = ProbedRelation & RelationName;

/** Also those of schemas that the files do not expose, since a hosted project's settings may differ. They come last. */
export function relationsOf(model: Model): RelationTarget[] {
  const views = model.catalog.views().filter(({ origin }) => origin === 'project' || origin === 'assumed');
  const isHidden = ({ schema }: Table | View) => Number(!model.access.isExposed(schema));
  return [...model.tables, ...views]
    .sort((a, b) => isHidden(a) - isHidden(b))
    .map((relation) => ({
      kind: 'relation',
      schema: relation.schema.name,
      name: relation.name,
      relation,
      at: relation.at ?? (relation.kind === 'table' ? (relation.rlsAt ?? relation.policies[0]?.at) : undefined),
      column: likeliestColumn(relation, model),
    }));
}

/** One that anon is granted, or else the first: a grant that was made by hand mostly includes the key. */
function likeliestColumn({ columns }: Table | View, { catalog }: Model): string | undefined {
  const anon = catalog.roles.get('anon');
  return (columns.find(({ acl }) => anon && findGrant(acl, anon, 'select')) ?? columns[0])?.name;
}

/** Those that the migrations make, and those made in the dashboard that their policies name. */
export function bucketsOf(model: Model): ProbedBucket[] {
  const buckets = new Map(model.catalog.buckets.map((bucket) => [bucket.id, bucket]));
  const objects = storageObjectsOf(model);
  const callers = model.access.apiRoles.map((role) => callerOf(role, model.catalog.platform));
  const ways = callers.flatMap((caller) =>
    COMMANDS.flatMap((command) => (objects ? rightsOf(model).waysOf(objects, caller, command) : [])),
  );
  for (const { filters, policy } of ways)
    for (const id of filters.flatMap((filter) => bucketOf(filter) ?? []))
      if (!buckets.has(id)) buckets.set(id, { id, public: undefined, at: policy.at });
  return [...buckets.values()].map((bucket) => ({ ...bucket, kind: 'bucket' }));
}
