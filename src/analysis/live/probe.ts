// What a probe of the project's public API saw, tied to the model of its files.
import type { Bucket, Table, View } from '../../catalog/model.js';
import type { Span } from '../../source/source-file.js';
import type { Model } from '../model.js';

export interface ProbedRelation {
  readonly kind: 'relation';
  readonly schema: string;
  readonly name: string;
  /** Undefined where only generated types name it. */
  readonly relation: Table | View | undefined;
  readonly at: Span | undefined;
}

export interface ProbedBucket extends Bucket {
  readonly kind: 'bucket';
}

export type Probed = ProbedRelation | ProbedBucket;

export interface Sighting {
  readonly target: Probed;
  /** Undefined where there is at least one, and no count. */
  readonly rows: number | undefined;
  /** Whole rows were refused, and this column was not. */
  readonly column?: string | undefined;
}

export interface Probe {
  readonly sightings: readonly Sighting[];
  /** Reading these fails, because policies recurse. */
  readonly recursing: readonly Probed[];
}

const probes = new WeakMap<Model, Probe>();

export function attachProbe(model: Model, probe: Probe): void {
  probes.set(model, probe);
}

export function probeOf(model: Model): Probe {
  return probes.get(model) ?? { sightings: [], recursing: [] };
}

export function storageObjectsOf({ catalog }: Model): Table | undefined {
  const objects = catalog.schemas.get('storage')?.relations.get('objects');
  return objects?.kind === 'table' ? objects : undefined;
}
