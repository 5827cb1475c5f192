import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { fastPaths } from './fast-paths.js';

/** Nearly every run loads these, and loading a file costs more than running it. */
const BUNDLED = ['fastest-levenshtein', 'ignore', 'jsonc-parser', 'picocolors', 'smol-toml', 'tinyglobby'];
const COMMON = { bundle: true, platform: 'node', target: 'node20', plugins: [fastPaths], logLevel: 'warning' };

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

await build({
  ...COMMON,
  entryPoints: { index: 'src/index.ts', eslint: 'src/eslint/index.ts' },
  outdir: 'dist',
  // What is imported lazily stays in its own chunk, so a caller loads only the dependencies that it needs.
  splitting: true,
  packages: 'external',
  format: 'esm',
});

// The commands, in the form that src/cli/program.ts loads. What is imported lazily is still run lazily.
const { metafile } = await build({
  ...COMMON,
  entryPoints: ['src/cli/run.ts'],
  outfile: 'dist/program.cjs',
  external: Object.keys({ ...dependencies, ...peerDependencies }).filter((name) => !BUNDLED.includes(name)),
  format: 'cjs',
  mainFields: ['module', 'main'],
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'programUrl' },
  banner: { js: "(function (module, require, programUrl) {'use strict';" },
  footer: { js: '})' },
  // Names stay, for profiles.
  minifyWhitespace: true,
  lineLimit: 200,
  metafile: true,
});
writeFileSync('dist/program.licenses.txt', licensesOf(Object.keys(metafile.inputs)));

await build({
  ...COMMON,
  entryPoints: { cli: 'src/cli/main.ts', 'warm-up': 'scripts/warm-up.js' },
  outdir: 'dist',
  format: 'esm',
  banner: { js: '#!/usr/bin/env node' },
});
chmodSync('dist/cli.js', 0o755);
execFileSync(process.execPath, ['dist/warm-up.js'], { stdio: ['ignore', 'ignore', 'inherit'] });
rmSync('dist/warm-up.js');

function licensesOf(inputs) {
  const folders = new Set(inputs.flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const licenseOf = (folder) => readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return [...folders]
    .map(
      (folder) =>
        `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(`${folder}/${licenseOf(folder)}`, 'utf8')}`,
    )
    .join('\n\n');
}

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--project', 'tsconfig.build.json'], { stdio: 'inherit' });
