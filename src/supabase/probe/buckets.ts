// Storage has no count, so a bucket is asked for one entry, which is dropped unread.
import type { Connection } from './connection.js';
import { isAddressable, type Outcome, reasonForStatus, UNADDRESSABLE, unanswered } from './outcome.js';
import { NoReply } from './transport.js';

export interface ListedBucket {
  readonly id: string;
  readonly public: boolean | undefined;
}

const MOST_BUCKETS = 100;
/** Storage's own rule for a bucket's name. */
const BUCKET_NAME = /^[\w!.*'() &$@=;:+,?-]{1,100}$/;

/** The buckets that a policy on storage.buckets shows to anon. Mostly there is none. */
export async function listBuckets(connection: Connection): Promise<ListedBucket[]> {
  try {
    const { result } = await connection.exchange(({ storage }) => storage.listBuckets());
    const entries: readonly ({ id?: unknown; public?: unknown } | null)[] = Array.isArray(result.data)
      ? result.data
      : [];
    return entries.slice(0, MOST_BUCKETS).flatMap((entry) => {
      const { id, public: isPublic } = entry ?? {};
      return typeof id === 'string' && BUCKET_NAME.test(id)
        ? [{ id, public: typeof isPublic === 'boolean' ? isPublic : undefined }]
        : [];
    });
  } catch (error) {
    if (error instanceof NoReply) return [];
    throw error;
  }
}

export async function probeBucket(connection: Connection, id: string): Promise<Outcome> {
  if (!isAddressable(id)) return UNADDRESSABLE;
  try {
    const { result, reply } = await connection.exchange(({ storage }) =>
      storage.from(encodeURIComponent(id)).list('', { limit: 1 }),
    );
    const { data, error } = result;
    if (Array.isArray(data)) return data.length > 0 ? { kind: 'readable', rows: undefined } : { kind: 'not-shown' };
    // Storage sends most errors as 400, with the status that it means in the body.
    const status = reply.status === 400 ? Number(error?.statusCode) || 400 : reply.status;
    if (/^bucket not found/i.test(error?.message ?? '')) return { kind: 'missing' };
    if (/permission denied|row-level security/i.test(error?.message ?? '')) return { kind: 'denied' };
    if (/infinite recursion|42P17/.test(error?.message ?? '')) return { kind: 'recursion' };
    // A stack may run without Storage.
    return { kind: status === 404 ? 'failed' : 'unanswered', reason: reasonForStatus(status, 'Supabase Storage') };
  } catch (error) {
    if (error instanceof NoReply) return unanswered(error.message);
    throw error;
  }
}
