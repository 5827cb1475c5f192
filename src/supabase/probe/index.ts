// Asks a project's public API what a stranger can read. This is the only module that leads to supabase-js.
import { type ListedBucket, listBuckets, probeBucket } from './buckets.js';
import { Connection } from './connection.js';
import { type Outcome, unanswered } from './outcome.js';
import { probeRelation, type RelationName } from './relations.js';
import { type Limits, LIMITS } from './transport.js';

export interface Request<R, B> {
  readonly url: URL;
  readonly key: string;
  readonly relations: readonly R[];
  readonly buckets: readonly B[];
  readonly limits?: Partial<Limits> | undefined;
}

export interface Answers<R, B> {
  readonly relations: readonly (readonly [R, Outcome])[];
  /** With those that only the server named. */
  readonly buckets: readonly (readonly [B | ListedBucket, Outcome])[];
}

/** After so many questions in a row without an answer, the rest are not asked. */
const PATIENCE = { atFirst: 4, onceAnswered: 12 };

export async function probeProject<R extends RelationName, B extends ListedBucket>(
  request: Request<R, B>,
): Promise<Answers<R, B>> {
  const limits = { ...LIMITS, ...request.limits };
  const connection = new Connection(request.url, request.key, limits);
  const hidden = new Set<string>();
  const relations = await askEach(request.relations, limits.concurrency, async (relation) => {
    if (hidden.has(relation.schema)) return { kind: 'not-exposed' };
    const outcome = await probeRelation(connection, relation);
    if (outcome.kind === 'not-exposed') hidden.add(relation.schema);
    return outcome;
  });

  const isSilent = relations.length > 0 && relations.every(([, { kind }]) => kind === 'unanswered');
  const listed = (isSilent ? [] : await listBuckets(connection)).filter(({ id }) => !id.includes(request.key));
  const known = request.buckets.map((bucket) => ({ ...bucket, ...listed.find(({ id }) => id === bucket.id) }));
  const buckets = [...known, ...listed.filter(({ id }) => !known.some((bucket) => bucket.id === id))];
  return { relations, buckets: await askEach(buckets, limits.concurrency, ({ id }) => probeBucket(connection, id)) };
}

async function askEach<T>(
  targets: readonly T[],
  concurrency: number,
  ask: (target: T) => Promise<Outcome>,
): Promise<[T, Outcome][]> {
  const answers: [T, Outcome][] = [];
  const queue = targets.entries();
  let [left, givenUp] = [PATIENCE.atFirst, undefined as Outcome | undefined];
  const work = async () => {
    for (const [place, target] of queue) {
      const outcome = givenUp ?? (await ask(target));
      answers[place] = [target, outcome];
      if (outcome.kind !== 'unanswered') left = PATIENCE.onceAnswered;
      else if (--left === 0) givenUp = unanswered(`it was not asked, after several times that ${outcome.reason}`);
    }
  };
  await Promise.all(Array.from({ length: concurrency }, work));
  return answers;
}
