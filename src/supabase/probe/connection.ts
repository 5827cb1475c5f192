import { createClient, type SupabaseClient, type WebSocketLikeConstructor } from '@supabase/supabase-js';
import { guardedFetch, type Limits, NoReply } from './transport.js';

type Client = Pick<SupabaseClient, 'schema' | 'storage'>;

/** The client wants a WebSocket class as it is made, and Node 20 has none. */
function NoSocket(): never {
  throw new Error('probe opens no socket');
}

export class Connection {
  private readonly fetch: typeof fetch;

  constructor(
    private readonly url: URL,
    private readonly key: string,
    limits: Limits,
  ) {
    this.fetch = guardedFetch(url, limits);
  }

  /**
   * Makes one call with the client, or throws NoReply. The client turns some 404s into successes and keeps Content-Range
   * to itself, so each call has a client of its own whose reply is noted on the way.
   */
  async exchange<T>(call: (client: Client) => PromiseLike<T>): Promise<{ result: T; reply: Response }> {
    let pending: Promise<Response> | undefined;
    const client = createClient(this.url.href, this.key, {
      // With this there is no auth client, and so no session, timer or request of its own.
      accessToken: () => Promise.resolve(this.key),
      global: { fetch: (...args) => (pending = this.fetch(...args)), headers: { 'User-Agent': 'safegres-lint' } },
      realtime: { transport: NoSocket as unknown as WebSocketLikeConstructor },
    });
    const result = await Promise.resolve(call(client)).catch(() => undefined);
    const reply = await pending;
    if (!reply || result === undefined) throw new NoReply("the reply is not that of Supabase's API");
    return { result, reply };
  }
}
