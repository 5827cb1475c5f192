import { dirname } from 'node:path';
import type { Layout } from '../history.js';
import { isFile } from '../paths.js';
import { deployScripts } from '../plan.js';
import { sqitchTargetFor } from '../settings/sqitch-conf.js';

export const sqitch: Layout = (named, disk) => {
  const isDeployFolder = named.name === 'deploy' && isFile(named.pathOf('../sqitch.plan'));
  const folder = isDeployFolder ? disk.folder(dirname(named.path)) : named;
  if (!folder.files.some((name) => name.endsWith('.plan'))) return undefined;
  const target = sqitchTargetFor(folder.path, disk);
  if (!isFile(target.plan)) return undefined;
  return {
    layout: 'sqitch',
    root: folder.path,
    ...deployScripts(target, disk),
    owns: target.scriptFolders,
    dialect: target.engine,
    settings: { placeholders: target.variables },
  };
};
