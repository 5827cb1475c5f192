import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { serve } from './child.js';
import type { Reply, Request } from './messages.js';

/** The database is gone. The message says why, as a clause. */
export class Lost extends Error {}

/** Starts Node with no environment, no eval, no right to write or to spawn, and only some folders to read. */
export function spawnConfined(program: (load: (id: string) => unknown) => void, folders: readonly string[]) {
  const flags = [
    process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission',
    ...folders.map((folder) => `--allow-fs-read=${join(folder, '*')}`),
    // A migration can write a library and LOAD it, and Emscripten passes the JavaScript in a library to eval.
    '--disallow-code-generation-from-strings',
    // Optimising Postgres's WebAssembly takes longer than a history gains from it.
    '--liftoff-only',
  ];
  return spawn(process.execPath, [...flags, '--eval', `(${program.toString()})(require)`], {
    cwd: folders[0],
    env: {},
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    serialization: 'advanced',
    windowsHide: true,
  });
}

/** PGlite in a process of its own, which can be ended whatever it is doing. It takes one request at a time. */
export class Sandbox {
  private readonly child: ChildProcess;
  private readonly ended: Promise<void>;
  private end: Reply | undefined;
  private deliver: ((reply: Reply) => void) | undefined;

  constructor(folders: readonly string[]) {
    this.child = spawnConfined(serve, folders);
    this.child.on('message', (reply: Reply) => this.deliver?.(reply));
    this.ended = new Promise((resolve) => {
      const finish = (crash: string) => {
        this.end ??= { crash };
        this.deliver?.(this.end);
        resolve();
      };
      this.child.on('error', (error) => {
        finish(`the engine's process failed (${error.message})`);
      });
      this.child.on('exit', (status, signal) => {
        finish(`the engine's process ended (${signal ?? `status ${status ?? 0}`})`);
      });
    });
  }

  async ask(request: Request, milliseconds: number): Promise<Reply> {
    let timer: NodeJS.Timeout | undefined;
    const reply =
      this.end ??
      (await new Promise<Reply>((resolve) => {
        this.deliver = resolve;
        timer = setTimeout(resolve, milliseconds, { crash: `it did not end within ${milliseconds / 1000} s` });
        this.child.send(request);
      }));
    clearTimeout(timer);
    if (reply.crash !== undefined) throw new Lost(reply.crash);
    return reply;
  }

  async stop(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.ended;
  }
}
