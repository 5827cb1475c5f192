import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { runInNewContext } from 'node:vm';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { flatMap, nothing } from '../scripts/fast-path-helpers.js';
import { withFastPaths } from '../scripts/fast-paths.js';
import { cli, folderWith } from './support/cli.js';

const valueOf = (source) =>
  JSON.stringify(
    runInNewContext(transformSync(source, { loader: 'ts' }).code, { __flatMap: flatMap, __nothing: nothing }),
  );

test.each([
  '[1, 2].flatMap((n, place, all) => [n, [place], all.length])',
  '["é𝄞", "b"].flatMap((text) => [text, text]).flatMap<string>((text) => text + "ü").flat()',
  '[[1], [2, [3]]]\n  // (a comment)\n  .flat()',
  '([[1]] as number[][]).flatMap((row) => row.flatMap(() => []),)',
  '(null ?? [1]).flatMap((n) => [n, n])',
  '({ ...[{ a: 1 }].flat()[0], b: 2, ...{ a: 3 } })',
])('the rewritten %j gives the same', (source) => {
  const rewritten = withFastPaths('a.ts', source);
  expect(rewritten).not.toMatch(/\.flat/);
  expect(valueOf(rewritten)).toBe(valueOf(source));
});

test.each(['a?.b.flatMap(f)', 'a?.b()!.flat()', 'a.flat(2)', 'a.flatMap(f, that)', 'a[flat]()', 'x = { ...a }'])(
  '%j is left alone',
  (source) => {
    expect(withFastPaths('a.ts', source)).toBe(source);
  },
);

test.each([
  ['missing, as under another release of Node', (path) => rmSync(path)],
  ['not bytecode', (path) => writeFileSync(path, 'x'.repeat(1000))],
])('the CLI reports the same where its bytecode is %s', (_, spoil) => {
  const copy = folderWith({ 'package.json': '{"type":"module"}' });
  cpSync('dist', join(copy, 'dist'), { recursive: true });
  symlinkSync(resolve('node_modules'), join(copy, 'node_modules'), 'junction');
  spoil(
    join(
      copy,
      'dist',
      readdirSync('dist').find((name) => name.endsWith('.bytecode')),
    ),
  );
  const args = [join(copy, 'dist/cli.js'), 'examples/helpdesk'];
  expect(spawnSync(process.execPath, args, { encoding: 'utf8' })).toMatchObject(cli(['examples/helpdesk']));
});
