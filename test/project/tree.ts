import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { discoverProjects } from '../../src/project/discover.js';
import type { Project } from '../../src/project/project.js';

type Content = string | Uint8Array | { readonly link: string };

/** A temporary repository. */
export class Tree {
  readonly root = realpathSync(mkdtempSync(join(tmpdir(), 'safegres-project-')));

  constructor(files: Record<string, Content>) {
    onTestFinished(() => rmSync(this.root, { recursive: true }));
    mkdirSync(join(this.root, '.git'));
    for (const [name, content] of Object.entries(files)) {
      const path = join(this.root, name);
      mkdirSync(dirname(path), { recursive: true });
      if (typeof content === 'object' && 'link' in content) symlinkSync(content.link, path);
      else writeFileSync(path, content);
    }
  }

  all(...paths: string[]): Project[] {
    return discoverProjects(paths, { cwd: this.root });
  }

  one(...paths: string[]): Project {
    const projects = this.all(...paths);
    expect(projects.map(({ path }) => path)).toHaveLength(1);
    return first(projects);
  }
}

export function first<T>([item]: readonly T[]): T {
  if (item === undefined) throw new Error('The list is empty.');
  return item;
}

/** Paths in a folder, from names with spaces between them. */
export const under = (folder: string, names: string): string[] =>
  names.split(' ').map((name) => (folder ? `${folder}/${name}` : name));

export const sqlIn = (folder: string, names: string, text = 'select 1;'): Record<string, string> =>
  Object.fromEntries(under(folder, names).map((path) => [path, text]));

export const pathsOf = ({ files }: Project): string[] => files.map(({ path }) => path);

export const notesOf = ({ diagnostics }: Pick<Project, 'diagnostics'>): string[] =>
  diagnostics.map(({ code, message }) => `${code} ${message}`);
