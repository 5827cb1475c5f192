import { resolve } from 'node:path';
import { getNodeValue } from 'jsonc-parser';
import { InputError } from '../source/input-error.js';
import type { Span } from '../source/source-file.js';
import type { Config } from './config.js';
import { nearestDocument } from './discover.js';
import { type ConfigDocument, duplicateKeys, keySpan, PACKAGE_KEY, readDocument } from './document.js';
import { errorOf, type Mistake } from './mistake.js';

export interface LoadedConfig {
  readonly config: Config;
  /** Absolute. The config's paths are relative to it. */
  readonly folder: string;
  /** Where a key was written, such as `['accept', 2]` or `['rules', 'x']`. */
  readonly spanOf: (path: readonly (string | number)[]) => Span | undefined;
}

export interface ConfigSearch {
  readonly cwd: string;
  /** A config file to use in place of a search. */
  readonly file?: string | undefined;
  /** A file or folder to search upward from, before searching from `cwd`. */
  readonly searchFrom?: string | undefined;
}

const nowhere = () => undefined;

export async function loadConfig(options: ConfigSearch): Promise<LoadedConfig> {
  const cwd = resolve(options.cwd);
  const document = findDocument({ ...options, cwd });
  if (!document) return { config: {}, folder: cwd, spanOf: nowhere };
  const spanOf: LoadedConfig['spanOf'] = (path) => keySpan(document, path);
  const config = await checked(getNodeValue(document.root), spanOf, duplicateKeys(document));
  return { config, folder: document.folder, spanOf };
}

/** Checks a config that a library caller passes as a value. */
export async function configOf(value: unknown, cwd: string): Promise<LoadedConfig> {
  return { config: await checked(value, nowhere, []), folder: resolve(cwd), spanOf: nowhere };
}

function findDocument({ cwd, file, searchFrom }: ConfigSearch): ConfigDocument | undefined {
  if (file === undefined) return nearestDocument(resolve(cwd, searchFrom ?? '.'), cwd) ?? nearestDocument(cwd, cwd);
  const document = readDocument(resolve(cwd, file), cwd);
  if (!document) throw new InputError(`${file} has no "${PACKAGE_KEY}" key.`);
  return document;
}

async function checked(value: unknown, spanOf: LoadedConfig['spanOf'], earlier: Mistake[]): Promise<Config> {
  // A run with no config does not pay for loading ajv.
  const { violationsOf } = await import('./validate.js');
  const violations = violationsOf(value).map(({ path, message }) => ({ message, at: spanOf(path) ?? spanOf([]) }));
  const mistakes = [...earlier, ...violations];
  if (mistakes.length > 0) throw errorOf(mistakes);
  return value as Config;
}
