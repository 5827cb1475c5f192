import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const CLI = 'dist/cli.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });

await build({
  entryPoints: { cli: 'src/cli/main.ts', index: 'src/index.ts', eslint: 'src/eslint/index.ts' },
  outdir: 'dist',
  bundle: true,
  // What is imported lazily stays in its own chunk, so a run loads only the dependencies that it needs.
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
});

// esbuild's banner option would put the shebang on every chunk.
const cli = readFileSync(CLI, 'utf8');
if (!cli.startsWith('#!')) writeFileSync(CLI, `#!/usr/bin/env node\n${cli}`);
chmodSync(CLI, 0o755);

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--project', 'tsconfig.build.json'], { stdio: 'inherit' });
