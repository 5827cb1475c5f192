import { basename, dirname } from 'node:path';
import type { Disk } from '../disk.js';
import type { Folder } from '../folder.js';
import type { History, Layout } from '../history.js';
import { findUpwards, isFile } from '../paths.js';
import { deployScripts } from '../plan.js';
import { commaList } from '../settings/values.js';

export const PLAN = 'pgpm.plan';
const WORKSPACE_FILES = ['pgpm.json', 'pgpm.config.js'];

/** As `pgpm deploy` does: all the modules of a workspace, or one module after those it requires. */
export const pgpm: Layout = (named, disk) => {
  const isDeployFolder = named.name === 'deploy' && isFile(named.pathOf(`../${PLAN}`));
  const folder = isDeployFolder ? disk.folder(dirname(named.path)) : named;
  if (WORKSPACE_FILES.some((name) => folder.files.includes(name))) {
    const modules = modulesIn(folder, disk);
    return modules.length > 0 ? historyOf(folder, modules, modules, disk) : undefined;
  }
  if (!folder.files.includes(PLAN)) return undefined;
  const workspace = findUpwards(folder.path, WORKSPACE_FILES);
  return historyOf(folder, [folder], workspace ? modulesIn(disk.folder(dirname(workspace)), disk) : [], disk);
};

function historyOf(root: Folder, wanted: readonly Folder[], available: readonly Folder[], disk: Disk): History {
  const seen = new Set<string>();
  const afterRequired = (module: Folder): Folder[] => {
    if (seen.has(nameOf(module))) return [];
    seen.add(nameOf(module));
    const required = requiredBy(module, disk).flatMap((name) => available.find((it) => nameOf(it) === name) ?? []);
    return [...required.flatMap(afterRequired), module];
  };
  const scripts = wanted.flatMap(afterRequired).map((module) => {
    const deploy = module.pathOf('deploy');
    return deployScripts({ plan: module.pathOf(PLAN), deploy, reworked: deploy, extension: 'sql' }, disk);
  });
  return {
    layout: 'pgpm',
    root: root.path,
    files: scripts.flatMap(({ files }) => files),
    notes: scripts.flatMap(({ notes }) => notes),
    owns: wanted.map(({ path }) => path),
  };
}

const modulesIn = (workspace: Folder, disk: Disk) => disk.tree(workspace).filter(({ files }) => files.includes(PLAN));

const controlFileOf = (module: Folder) => module.files.find((name) => name.endsWith('.control'));

function nameOf(module: Folder): string {
  const control = controlFileOf(module);
  return control === undefined ? module.path : basename(control, '.control');
}

function requiredBy(module: Folder, disk: Disk): string[] {
  const control = controlFileOf(module);
  return commaList(control && /^\s*requires\s*=\s*'([^']*)'/m.exec(disk.file(module.pathOf(control)).text)?.[1]);
}
