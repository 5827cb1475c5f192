import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Codebase } from '../../src/app/codebase.js';
import { evaluateModules } from '../../src/app/evaluator/evaluator.js';
import { pathOf } from '../../src/app/evaluator/values.js';
import { findFiles, isScript } from '../../src/app/files.js';
import { importsOf } from '../../src/app/parse.js';
import { isResolved, plainOf } from '../../src/source/data.js';
import { folderWith } from '../support/cli.js';

function evaluated(main, files = {}) {
  const root = folderWith({ 'main.ts': main, ...files });
  const codebase = new Codebase(root);
  const interest = { call: ({ names }) => names.at(-1) === 'see' };
  return { root, ...evaluateModules(codebase, [codebase.module(join(root, 'main.ts'))], interest) };
}

/** What each `see(x)` is given, with `?` for what is not known in full. */
const seen = (main, files) =>
  evaluated(main, files).calls.map(({ data: [first] }) => (isResolved(first) ? plainOf(first) : '?'));

describe('it agrees with Node', () => {
  test.each([
    'const a = { x: 1 }, b = { ...a, y: [...[1, 2], 3], [`k${a.x + 1}`]: null }; see(b)',
    'const { a, b: [c, ...d] = [1, 2, 3], ...e } = { a: 0, f: 5 }; see([a, c, d, e])',
    'function f(a, b = 2, ...c) { if (!a) return "none"; return [a, b, c] } see(f()); see(f(1)); see(f(1, 3, 4))',
    'const all = []; for (const n of ["a", "b", "c"]) { if (n === "b") continue; all.push(n.toUpperCase()) } see(all)',
    'see([1, 0, 2].filter(Boolean).flatMap((n, i) => [n, i]).concat([9], 8).slice(1).join("-"))',
    'see(Object.entries({ a: 1 }).map(([k, v]) => ({ [k]: v }))); see(Object.assign({ a: 1 }, { b: 2 }))',
    'const o = { a: 1, f() { return this.a } }; o.a = 2; see(o.f()); delete o.f; see(o)',
    'const f = (n) => { switch (n) { case 1: case 2: return "low"; default: return "high" } }; see([f(1), f(3)])',
    'let a; a ??= 1; a += 2; see([a, null ?? 0, 0 || "x", 1 && 2, typeof a, a > 2 ? "y" : "n", ({}).x?.y ?? 7])',
    'const make = (a) => (b) => a + b; see(make("x")("y")); { const make = 1; see(make) }',
  ])('%s', (code) => {
    const real = [];
    new Function('see', code)((value) => real.push(structuredClone(value)));
    expect(seen(code)).toEqual(real);
  });
});

test.each([
  'let a = 1; if (flag) a = 2; see(a)',
  'const a = []; if (flag) a.push(1); see(a)',
  'const a = { x: 1 }; a[key] = 2; see(a.x)',
  'const a = { x: 1, ...more }; see(a.x)',
  'const a = []; for (const x of list) a.push(1); see(a)',
  'const a = []; for (let i = 0; i < 3; i++) a.push(i); see(a)',
  'const a = [1, 2]; a.splice(0, 1); see(a)',
  'const a = { x: 1 }; later(() => { a.x = 2 }); see(a)',
  'function f() { if (flag) return 1; return 2 } see(f())',
  'const a = []; function f() { if (flag) return; a.push(1) } f(); see(a)',
  'function f(n) { return f(n) } see(f(1))',
  'const a = {}; a.self = a; see(a)',
  'export function f(a) { see(a) }',
])('it does not guess: %s', (code) => {
  expect(seen(code)).toEqual(['?']);
});

test('imports of every kind', () => {
  const files = {
    'tsconfig.json': '{ "extends": "./base.json" }',
    'base.json': '{ "compilerOptions": { "baseUrl": ".", "paths": { "~/*": ["src/*"] } } }',
    'src/a/index.ts':
      "export { default as b, c } from '../b.js'; export * as all from '../b'; export enum E { X, Y = 'y' }",
    'src/b.ts': "import { E } from './a'; export default () => E.Y; export const { c } = { c: 3 };",
    'old.cjs': 'exports.d = 4; module.exports.e = require("./data.json").e;',
    'data.json': '{ "e": 5 }',
    'node_modules/p/index.js': 'export const f = 6;',
  };
  const main = `import { b, c, all, E } from '~/a'; import { d, e } from './old.cjs'; import { f } from 'p';
    see([b(), c, all.c, E.X, d, e]); see(f);`;
  expect(seen(main, files)).toEqual([['y', 3, 3, 0, 4, 5], '?']);
});

test('a handle is followed through variables, and a helper is seen from its callers only', () => {
  const { calls } = evaluated(`import { client } from 'sdk';
    function helper(name) { const { table } = client; table.see(name) }
    export function main(_) { helper('a'); helper('b') }`);
  expect(calls.map(({ callee, data }) => [pathOf(callee).join('.'), plainOf(data[0])])).toEqual([
    ['client.table.see', 'a'],
    ['client.table.see', 'b'],
  ]);
});

test('code is never run, and endless or exploding code is given up on', () => {
  const { root, unfinished } = evaluated(`require('fs').writeFileSync(__dirname + '/ran', ''); while (true) {}
    let a = [1]; ${'a = [...a, ...a];'.repeat(40)}`);
  expect([existsSync(join(root, 'ran')), unfinished.length]).toEqual([false, 1]);
});

test('many functions that call each other are followed within a fixed budget', () => {
  const functions = (argument) =>
    Array.from(
      { length: 300 },
      (_, n) => `function f${n}(x) { f${(n + 1) % 300}(${argument}); f${(n + 2) % 300}(${argument}); see(x) }`,
    ).join('\n');
  expect(evaluated(functions('x.y')).unfinished).toEqual([]);
  const { calls, unfinished } = evaluated(functions('1'));
  expect(unfinished.length).toBeGreaterThan(0);
  expect(calls.length).toBeLessThan(300_000);
});

test('files follow nested .gitignore files, and imports tell types from values', () => {
  const names = [
    'a.ts',
    'a.d.ts',
    'a.test.ts',
    'x.gen.ts',
    'p/y.gen.ts',
    'p/z.gen.ts',
    'p/out/b.ts',
    '.next/c.js',
    'node_modules/d.js',
  ];
  const code = "import type { T } from 't'; import { type U, v } from 'v'; export * from 'w'; await import('x');";
  const root = folderWith({
    '.gitignore': '*.gen.ts\n/p/out',
    'p/.gitignore': '!y.gen.ts',
    ...Object.fromEntries(names.map((name) => [name, code])),
  });
  const found = (folder) => findFiles(join(root, folder), isScript).map((path) => relative(root, path));
  expect([found(''), found('p')]).toEqual([['a.ts', 'p/y.gen.ts'], ['p/y.gen.ts']]);
  const imports = importsOf(new Codebase(root).module(join(root, 'a.ts')));
  expect(imports.map(({ specifier, isTypeOnly }) => specifier + (isTypeOnly ? '?' : ''))).toEqual([
    't?',
    'v',
    'w',
    'x',
  ]);
});
