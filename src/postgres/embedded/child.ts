import type * as Net from 'node:net';
import type * as Vm from 'node:vm';
import type * as Library from '@electric-sql/pglite';
import type { Reply, Request, StartRequest } from './messages.js';

/**
 * The whole program of the child process. It is passed to Node as text, so that it needs no file of this package and
 * runs the same from a bundle and from source. It must therefore use no value from outside its own body.
 */
export function serve(load: (id: string) => unknown): void {
  const vm = load('node:vm') as typeof Vm;
  const net = load('node:net') as typeof Net;

  // Emscripten turns sockets into WebSockets, and Node's permission model does not cover the network.
  const refuse = () => {
    throw new Error('the network is closed');
  };
  net.Socket.prototype.connect = refuse;
  net.Server.prototype.listen = refuse;
  Object.assign(globalThis, { fetch: refuse, WebSocket: refuse });

  async function start({ pglite, extensions, searchPath, lastResort }: StartRequest) {
    const { PGlite, protocol, messages: kinds } = load(pglite) as typeof Library;
    const db = await PGlite.create({
      extensions: Object.fromEntries(extensions.flatMap((path) => Object.entries(load(path) as Library.Extensions))),
      startParams: [...PGlite.defaultStartParams, '-c', `search_path=${searchPath}`],
    });
    // As a popen that fails. PGlite's own throws through Postgres, which leaves the session broken.
    db.handleExternalCmd = () => 0;
    const extensionFolder = `${PGlite.paths.PG_ROOT}/share/postgresql/extension`;
    const call = new vm.Script('action()');
    const context = vm.createContext();

    async function run(sql: string, keepsCells: boolean): Promise<Reply> {
      const action = () => db.execProtocolStream(protocol.serialize.query(sql), { throwOnError: false });
      const sent = call.runInContext(Object.assign(context, { action }), { timeout: lastResort }) as unknown;
      const messages = await (sent as ReturnType<typeof action>);
      const error = messages.find((message) => message instanceof kinds.DatabaseError);
      if (error?.severity === 'FATAL' || error?.severity === 'PANIC') return { crash: 'it ended the session' };
      // PGlite swallows what WebAssembly throws, so a missing result is the only sign of it.
      if (!error && !messages.some(({ name }) => name === 'commandComplete' || name === 'emptyQuery'))
        return { crash: 'it crashed the engine, as a stack overflow does' };
      const rows = keepsCells ? messages.filter((message) => message instanceof kinds.DataRowMessage) : [];
      return {
        failure: error && {
          code: error.code ?? 'XX000',
          message: error.message,
          constraint: error.constraint,
          column: error.column,
          isNested: error.where !== undefined,
        },
        inTransaction: db.isInTransaction(),
        cells: rows.flatMap(({ fields }) => fields.filter((field) => field !== null)),
      };
    }

    return async (request: Exclude<Request, StartRequest>): Promise<Reply> => {
      if (request.kind === 'run') {
        const { crash, failure } = request.prelude ? await run(request.prelude, false) : ({} as Reply);
        const fault = crash ?? failure?.message;
        return fault === undefined ? run(request.sql, request.keepsCells) : { crash: fault };
      }
      if (request.kind === 'query') return { rows: (await db.exec(request.sql)).at(-1)?.rows ?? [] };
      for (const [name, text] of Object.entries(request.files))
        db.copyToFS(`${extensionFolder}/${name}`, Buffer.from(text));
      return { inTransaction: db.isInTransaction() };
    };
  }

  let handle: Awaited<ReturnType<typeof start>> | undefined;
  async function answer(request: Request): Promise<Reply> {
    if (request.kind !== 'start') return handle?.(request) ?? { crash: 'it was not started' };
    handle = await start(request);
    return {};
  }

  process.on('message', (request: Request) => {
    void answer(request)
      .catch((error: unknown): Reply => ({ crash: error instanceof Error ? error.message : String(error) }))
      .then((reply) => process.send?.(reply));
  });
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
}
