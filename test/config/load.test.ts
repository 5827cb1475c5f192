import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { configOf, loadConfig } from '../../src/config/load.js';
import { InputError } from '../../src/source/input-error.js';

const NAME = 'safegres-lint.config.json';
const naming = (path: string) => JSON.stringify({ paths: [path] });

function repository(files: Record<string, string | Buffer>): string {
  const root = mkdtempSync(join(tmpdir(), 'safegres-config-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [name, content] of Object.entries({ '.git': '', ...files })) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

async function mistakeIn(loading: Promise<unknown>): Promise<string> {
  const error = await loading.catch((thrown: unknown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  return (error as InputError).message;
}

describe('finding the config', () => {
  it('gives an empty one when there is none', async () => {
    const cwd = repository({ 'package.json': '{ "devDependencies": { "safegres-lint": "1" }, broken' });
    const { config, folder, spanOf } = await loadConfig({ cwd });
    expect([config, folder, spanOf(['rules'])]).toEqual([{}, cwd, undefined]);
  });

  it.each(['app', 'app/db/1.sql', 'app/db/1.sql/x', 'app/missing/deeper'])(
    'looks upward from %s',
    async (searchFrom) => {
      const cwd = repository({ [NAME]: naming('root'), [`app/${NAME}`]: naming('app'), 'app/db/1.sql': '' });
      expect(await loadConfig({ cwd, searchFrom })).toMatchObject({
        config: { paths: ['app'] },
        folder: join(cwd, 'app'),
      });
    },
  );

  it('stops at the repository root, then starts again from the working directory', async () => {
    const root = repository({ [NAME]: naming('outer'), 'inner/.git/HEAD': '', [`here/${NAME}`]: naming('here') });
    expect((await loadConfig({ cwd: join(root, 'inner') })).config).toEqual({});
    expect((await loadConfig({ cwd: join(root, 'here'), searchFrom: '../inner' })).config).toEqual({ paths: ['here'] });
  });

  it('prefers a named file, then the config file, then package.json', async () => {
    const manifest = `{ "safegres-lint": ${naming('package')} }`;
    const cwd = repository({ [NAME]: naming('file'), 'package.json': manifest, 'app/package.json': manifest });
    expect((await loadConfig({ cwd })).config.paths).toEqual(['file']);
    expect((await loadConfig({ cwd, file: 'package.json' })).config.paths).toEqual(['package']);
    expect((await loadConfig({ cwd, searchFrom: 'app' })).config.paths).toEqual(['package']);
  });

  it.each([
    ['missing.json', 'Cannot read the config missing.json: no such file or folder.'],
    ['app', 'Cannot read the config app: it is a folder.'],
    ['app/package.json', 'app/package.json has no "safegres-lint" key.'],
  ])('refuses the named file %s', async (file, message) => {
    expect(await mistakeIn(loadConfig({ cwd: repository({ 'app/package.json': '{}' }), file }))).toBe(message);
  });
});

describe('reading the config', () => {
  it.each(['utf8', 'utf16le'] as const)('takes comments, trailing commas and a mark in %s', async (encoding) => {
    const text = '\ufeff{ // why\r\n "$schema": "x", "apiRoles": ["é",], }';
    const cwd = repository({ [NAME]: Buffer.from(text, encoding) });
    expect((await loadConfig({ cwd })).config.apiRoles).toEqual(['é']);
  });

  it('knows where keys and items were written', async () => {
    const cwd = repository({ 'package.json': '{ "safegres-lint": { "rules": { "x": "off" }, "paths": ["a", "b"] } }' });
    const { spanOf } = await loadConfig({ cwd });
    const spans = [spanOf(['rules', 'x']), spanOf(['paths', 1]), spanOf(['accept', 0])];
    expect(spans.map((span) => span?.file.text.slice(span.start, span.end))).toEqual(['"x"', '"b"', undefined]);
  });

  it('takes a value from a library caller', async () => {
    expect((await configOf({ preset: 'strict', failOn: undefined }, '.')).config).toEqual({ preset: 'strict' });
    expect(await mistakeIn(configOf({ prest: 1 }, '.'))).toBe('config: Unknown key "prest". Did you mean "preset"?');
  });
});

describe('mistakes', () => {
  const mistakeInText = (text: string, name = NAME) => mistakeIn(loadConfig({ cwd: repository({ [name]: text }) }));

  it('are listed all at once, in the order of the file', async () => {
    const text = `{
      "rules": { "a/b": "warn", "0": 2, "c": "off", "c": "off" },
      "fail_on": "error",
      "tenantColumns": [],
      "tenancy": { "apiRoles": [], "banana": 1 },
      "paths": "db",
      "accept": [{ "rule": "a", "object": "b" }, { "rule": "a", "object": "b", "reason": " " }]
    }`;
    expect(await mistakeInText(text)).toMatchInlineSnapshot(`
      "The config has 10 mistakes:
        safegres-lint.config.json:2:18: "rules.a/b" must be "error", "warning", "info" or "off". Did you mean "warning"?
        safegres-lint.config.json:2:33: "rules.0" must be "error", "warning", "info" or "off".
        safegres-lint.config.json:2:53: "rules.c" is set more than once.
        safegres-lint.config.json:3:7: Unknown key "fail_on". Did you mean "failOn"?
        safegres-lint.config.json:4:7: Unknown key "tenantColumns". Did you mean "tenancy.tenantColumns"?
        safegres-lint.config.json:5:20: Unknown key "tenancy.apiRoles". It belongs at the top level.
        safegres-lint.config.json:5:36: Unknown key "tenancy.banana". The keys here are "memberships", "tenantColumns" and "globalRoleTables".
        safegres-lint.config.json:6:7: "paths" must be a list.
        safegres-lint.config.json:7:18: "accept[0]" needs the key "reason".
        safegres-lint.config.json:7:80: "accept[1].reason" must not be blank."
    `);
  });

  it.each([
    ['', '1:1: Not valid JSON: expected a value.'],
    ['{ "paths": []\n  "preset": "strict" }', '2:3: Not valid JSON: expected a comma.'],
    ['{ paths: [] }', '1:3: Not valid JSON: keys and text need double quotes.'],
    ['null', '1:1: The config must be an object.'],
  ])('in %j have a place', async (text, message) => {
    expect(await mistakeInText(text)).toBe(`${NAME}:${message}`);
  });

  it('include a key named __proto__', async () => {
    expect(await mistakeInText('{ "__proto__": {} }')).toContain('Unknown key "__proto__"');
  });

  it('in package.json concern only our key', async () => {
    const text = '{ "a": 1, "a": 2, "safegres-lint": {}, "safegres-lint": {} }';
    expect(await mistakeInText(text, 'package.json')).toBe('package.json:1:40: "safegres-lint" is set more than once.');
  });

  it.each(['{ "platform": "hunter2", "dbUrl": "hunter2", "postgres://a:hunter2@db": 1 }', 'PASSWORD=hunter2'])(
    'in %j echo no secret',
    async (text) => {
      expect(await mistakeInText(text)).not.toContain('hunter2');
    },
  );
});
