// A loopback proxy in front of a test server, to cut, stall, record and rewrite what passes.
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

interface Options {
  /** Bytes are seen as latin1 text. 'stall' lets nothing more through in either direction. */
  fromClient?: (text: string) => 'cut' | 'reset' | 'stall' | { reply: string } | undefined;
  fromServer?: (text: string) => string;
}

export async function startProxy(serverPort: number, { fromClient, fromServer = (text) => text }: Options = {}) {
  const sockets = new Set<Socket>();
  /** What the client sent, for each connection. */
  const sent: string[] = [];
  const proxy = createServer({ allowHalfOpen: true }, (client) => {
    const server = connect(serverPort, '127.0.0.1');
    const index = sent.push('') - 1;
    let stalled = false;
    for (const socket of [client, server]) sockets.add(socket.on('error', () => undefined));
    client.on('data', (data) => {
      sent[index] += data.toString('latin1');
      const action = stalled ? 'stall' : fromClient?.(data.toString('latin1'));
      if (action === 'stall') stalled = true;
      else if (action === 'cut') client.destroy();
      else if (action === 'reset') client.resetAndDestroy();
      else if (action) client.write(action.reply, 'latin1');
      else server.write(data);
    });
    server.on('data', (data) => stalled || client.write(fromServer(data.toString('latin1')), 'latin1'));
    client.on('end', () => server.end()).on('close', () => server.destroy());
    server.on('close', () => stalled || client.end());
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return {
    port: (proxy.address() as AddressInfo).port,
    sent,
    async close() {
      const closed = new Promise((resolve) => proxy.close(resolve));
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}

/** A loopback port that was ours a moment ago and now has no listener. */
export async function closedPort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await new Promise((resolve) => probe.close(resolve));
  return port;
}
