import type { Input } from '../engine/input.js';
import type { Arguments } from './arguments.js';
import { readStdin, showProgress } from './io.js';

/** What the command line says to read. */
export async function inputOf({ operands: paths, config, platform, preset, source }: Arguments): Promise<Input> {
  const stdin = paths.includes('-') ? await readStdin() : undefined;
  return { cwd: process.cwd(), paths, config, platform, preset, stdin, backend: backendOf(source) };
}

function backendOf(source: Arguments['source']): Input['backend'] {
  if (source.kind === 'server' || source.kind === 'project') return { ...source, env: process.env };
  return source.kind === 'embedded' ? { kind: 'embedded', onProgress: showProgress } : undefined;
}
