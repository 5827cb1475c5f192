// Sets a project up with a config, a pre-commit hook and a workflow. Nothing that exists is changed.
import { existsSync, lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { skim } from '../../app/files.js';
import { nearestDocument } from '../../config/discover.js';
import { isFile, repositoryOf } from '../../project/paths.js';
import { causeOf, InputError } from '../../source/input-error.js';
import { HOOKS, lintStep, workflowFor } from './init-templates.js';
import { type Input, readConfig, readDatabases } from '../input.js';

export interface Step {
  /** From the working directory. */
  readonly file: string;
  readonly isWritten: boolean;
  /** For a file that was there: what to add to it by hand. */
  readonly addition?: string | undefined;
}

export async function setUp(input: Input): Promise<{ projects: { path: string; layout: string }[]; steps: Step[] }> {
  const { cwd, paths, platform, preset } = input;
  const projects = (await readDatabases(input, await readConfig(input))).map(({ path, layout }) => ({ path, layout }));
  const root = repositoryOf(cwd) ?? cwd;
  const shown = (from: string, path: string) => relative(from, path).replaceAll(sep, '/');
  const create = (path: string, text: string, addition?: string): Step => {
    const isWritten = createFile(path, text);
    const isLacking = !isWritten && addition !== undefined && !textOf(path).includes(addition);
    return { file: shown(cwd, path), isWritten, addition: isLacking ? addition : undefined };
  };

  const config = {
    $schema: './node_modules/safegres-lint/config.schema.json',
    paths: paths.length > 0 ? paths : undefined,
    platform,
    preset: preset ?? 'recommended',
  };
  const existing = nearestDocument(cwd, cwd);
  const folder = shown(root, cwd);
  const hook = HOOKS.find(({ sign }) => sign === undefined || existsSync(join(root, sign)));
  const steps = [
    existing?.folder === cwd
      ? { file: existing.file.path, isWritten: false }
      : create(join(cwd, 'safegres-lint.config.json'), `${JSON.stringify(config, null, 2)}\n`),
    ...(hook ? [create(join(root, hook.file), hook.head + hook.entry(folder), hook.entry(folder))] : []),
    create(
      join(root, '.github/workflows/safegres-lint.yml'),
      workflowFor(folder, (name) => [cwd, root].some((each) => existsSync(join(each, name)))),
      lintStep(folder),
    ),
  ];
  return { projects, steps };
}

function textOf(path: string): string {
  return isFile(path) ? skim(path).replaceAll('\r\n', '\n') : '';
}

function createFile(path: string, text: string): boolean {
  if (lstatSync(path, { throwIfNoEntry: false })) return false;
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: 'wx' });
    return true;
  } catch (error) {
    throw new InputError(`Cannot write ${path}: ${causeOf(error)}.`);
  }
}
