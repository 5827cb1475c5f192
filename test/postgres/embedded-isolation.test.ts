import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
import { queryEmbedded } from '../../src/postgres/embedded/index.js';
import { spawnConfined } from '../../src/postgres/embedded/sandbox.js';
import { SourceFile } from '../../src/source/source-file.js';

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'safegres-embedded-')));
const [secret, written, allowed] = ['secret.txt', 'written.txt', 'allowed'].map((name) => join(folder, name));
writeFileSync(secret, 'host-secret\n');
mkdirSync(allowed);
vi.stubEnv('EMBEDDED_TEST_SECRET', 'environment-secret');

afterAll(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

test('migrations reach no file, process or socket of the host', async () => {
  let connections = 0;
  const listener = createServer((socket) => {
    connections++;
    socket.destroy();
  }).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address();
  const refused = [
    `copy loot from '${secret}'`,
    `copy loot to '${written}'`,
    `copy loot from program 'cat ${secret}'`,
    `copy loot to program 'touch ${written}'`,
    `insert into loot select pg_read_file('${secret}')`,
    `insert into loot select pg_ls_dir('${folder}')`,
    `select lo_import('${secret}')`,
    `select lo_export(lo_from_bytea(0, 'x'), '${written}')`,
    'insert into loot table from_file',
    'insert into loot table from_program',
    'insert into loot table from_server',
    `create subscription s connection 'host=127.0.0.1 port=${port}' publication p`,
  ].flatMap((sql) => [`${sql};`, `do $do$ begin execute $sql$${sql}$sql$; end $do$;`]);
  const setUp = `create table loot (line text);
    create extension file_fdw; create extension postgres_fdw; create extension dblink;
    create extension http; create extension pg_net;
    create server files foreign data wrapper file_fdw;
    create foreign table from_file (line text) server files options (filename '${secret}');
    create foreign table from_program (line text) server files options (program 'cat ${secret}');
    create server remote foreign data wrapper postgres_fdw options (host '127.0.0.1', port '${port}');
    create foreign table from_server (line text) server remote;
    select dblink_connect('host=127.0.0.1 port=${port}');
    select http_get('http://127.0.0.1:${port}'), net.http_get('http://127.0.0.1:${port}');`;
  try {
    const { rows, diagnostics } = await queryEmbedded(
      {
        platform: 'postgres',
        files: [new SourceFile('set-up', setUp), new SourceFile('refused', refused.join('\n'))],
        searchPath: undefined,
        placeholderStyle: 'psql',
        placeholders: new Map(),
        include: () => undefined,
        autoExposeNewTables: true,
      },
      'table loot',
    );
    expect(diagnostics.map(({ code, at }) => [code, at.file.text.slice(at.start, at.end)])).toEqual(
      refused.map((sql) => ['statement-fails', sql]),
    );
    expect(rows).toEqual([]);
    expect(readdirSync(folder).sort()).toEqual(['allowed', 'secret.txt']);
    expect(connections).toBe(0);
  } finally {
    listener.close();
  }
});

test('the process itself has no environment, and cannot read, write, spawn or eval', async () => {
  const child = spawnConfined(
    (load) => {
      process.once('message', ({ secret, written }) => {
        const attempts = {
          read: () => load('node:fs').readFileSync(secret),
          write: () => load('node:fs').writeFileSync(written, ''),
          spawn: () => load('node:child_process').execFileSync(process.execPath, ['--version']),
          eval: () => new Function('return 1'),
        };
        const outcomes = { variable: process.env.EMBEDDED_TEST_SECRET ?? 'unset' };
        for (const [name, attempt] of Object.entries(attempts)) {
          try {
            attempt();
          } catch (error) {
            outcomes[name] = error.code ?? error.name;
          }
        }
        process.send(outcomes);
      });
    },
    [allowed],
  );
  child.send({ secret, written });
  const [outcomes] = await once(child, 'message');
  child.kill();
  const denied = 'ERR_ACCESS_DENIED';
  expect(outcomes).toEqual({ variable: 'unset', read: denied, write: denied, spawn: denied, eval: 'EvalError' });
});
