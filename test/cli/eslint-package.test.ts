import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/cli.js';

const run = (command, args, cwd) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

/** Packs what is built, without the scripts that would build it again. */
function pack() {
  const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
  const copy = folderWith({ 'package.json': JSON.stringify({ ...manifest, scripts: {} }) });
  for (const name of manifest.files) cpSync(name, join(copy, name), { recursive: true });
  return join(copy, JSON.parse(run('npm', ['pack', '--json'], copy))[0].filename);
}

test("installed, the plugin works in the project's own ESLint, and fits its types", { timeout: 600_000 }, () => {
  const config = /```js\n(.*?)```/s.exec(readFileSync('docs/eslint.md', 'utf8'))[1];
  const types = JSON.stringify(resolve('node_modules/eslint/lib/types/index.js'));
  const cwd = folderWith({
    'package.json': '{"type":"module"}',
    'eslint.config.js': config,
    'typed.ts': `import type { Linter } from ${types};\n${config.replace('];', '] satisfies Linter.Config[];')}`,
    'page.js': "'use client';\nuse(process.env.SUPABASE_SERVICE_ROLE_KEY);",
  });
  run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', pack()], cwd);
  expect(existsSync(join(cwd, 'node_modules/eslint'))).toBe(false);

  const eslint = resolve('node_modules/eslint/bin/eslint.js');
  const { stdout } = spawnSync(process.execPath, [eslint, '--format', 'json', 'page.js'], { cwd });
  expect(JSON.parse(stdout)[0].messages).toMatchObject([{ ruleId: 'safegres-lint/service-role-in-client', line: 2 }]);
  const tsc = resolve('node_modules/typescript/bin/tsc');
  run(process.execPath, [tsc, '--strict', '--noEmit', '--skipLibCheck', '--module', 'nodenext', 'typed.ts'], cwd);
});
