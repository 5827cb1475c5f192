import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/cli.js';

const run = (command, args, cwd) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

/** A copy of the source, since packing builds again and other tests are running dist/. */
function copyOfSource() {
  const copy = folderWith({});
  const { files } = JSON.parse(readFileSync('package.json', 'utf8'));
  const sources = [
    'package.json',
    'package-lock.json',
    'tsconfig.json',
    'tsconfig.build.json',
    '.gitignore',
    'src',
    'rules',
    'reporters',
    'scripts',
    'examples',
  ];
  for (const name of [...sources, ...files.filter((each) => each !== 'dist')])
    cpSync(name, join(copy, name), { recursive: true });
  return copy;
}

function install(spec) {
  const project = folderWith({ 'package.json': '{"type":"module"}' });
  cpSync('examples/helpdesk', project, { recursive: true });
  run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', spec], project);
  expect(run('npx', ['--no', 'safegres-lint', '.', '--fail-on', 'never'], project)).toContain(
    'error[unbound-membership]',
  );
  return project;
}

test('packed and installed, it has its command, its library, its types and its schema', { timeout: 600_000 }, () => {
  const source = copyOfSource();
  const [{ filename }] = JSON.parse(run('npm', ['pack', '--json', '--foreground-scripts=false'], source));
  const project = install(join(source, filename));

  const example = /```js\n(.*?)```/s.exec(readFileSync('docs/library.md', 'utf8'))[1];
  writeFileSync(join(project, 'check.js'), example);
  expect(run(process.execPath, ['check.js'], project)).toContain('warnings: 12');
  writeFileSync(join(project, 'check.ts'), example);
  run(
    process.execPath,
    [resolve('node_modules/typescript/bin/tsc'), '--strict', '--noEmit', '--module', 'nodenext', 'check.ts'],
    project,
  );
  expect(
    JSON.parse(readFileSync(join(project, 'node_modules/safegres-lint/config.schema.json'), 'utf8')),
  ).toHaveProperty('properties.rules');
});

test('it builds itself when installed from a git URL', { timeout: 600_000 }, () => {
  const source = copyOfSource();
  const git = (...args) =>
    run(
      'git',
      ['-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false', ...args],
      source,
    );
  git('init');
  git('add', '.');
  git('commit', '--message', 'Source');
  install(`git+file://${source}`);
});
