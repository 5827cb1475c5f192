import { dirname, join, resolve } from 'node:path';
import type { Disk } from '../disk.js';
import { findUpwards } from '../paths.js';
import type { PlanPlaces } from '../plan.js';

export interface SqitchTarget extends PlanPlaces {
  readonly engine: string | undefined;
  readonly revert: string;
  readonly verify: string;
  readonly scriptFolders: readonly string[];
  readonly variables: ReadonlyMap<string, string>;
}

/** Values by section, such as `core` or `engine.pg`. */
type Conf = ReadonlyMap<string, ReadonlyMap<string, string>>;

/** The settings for the plan in this folder. Each engine may have its own; where they share one, Postgres's count. */
export function sqitchTargetFor(folder: string, disk: Disk): SqitchTarget {
  const path = findUpwards(folder, ['sqitch.conf']);
  const conf: Conf = path === undefined ? new Map() : parseConf(disk.file(path).text);
  const engines = [...conf.keys()].flatMap((section) => /^engine\.([^.]+)$/.exec(section)?.[1] ?? []);
  const targets = [...engines.filter((engine) => engine === 'pg'), conf.get('core')?.get('engine'), ...engines].map(
    (engine) => targetOf(engine, conf, path === undefined ? folder : dirname(path)),
  );
  return targets.find(({ plan }) => dirname(plan) === folder) ?? targetOf(undefined, new Map(), folder);
}

function targetOf(engine: string | undefined, conf: Conf, home: string): SqitchTarget {
  const engineSection = `engine.${engine ?? ''}`;
  const setting = (key: string) => conf.get(engineSection)?.get(key) ?? conf.get('core')?.get(key);
  const place = (key: string, fallback: string) => resolve(home, setting(key) ?? fallback);
  const top = place('top_dir', '.');
  const reworkedTop = setting('reworked_dir');
  const deploy = place('deploy_dir', join(top, 'deploy'));
  const reworked = place('reworked_deploy_dir', reworkedTop === undefined ? deploy : join(reworkedTop, 'deploy'));
  const variables = ['core', 'deploy', engineSection].flatMap((name) => [...(conf.get(`${name}.variables`) ?? [])]);
  const [revert, verify] = [place('revert_dir', join(top, 'revert')), place('verify_dir', join(top, 'verify'))];
  return {
    engine,
    plan: place('plan_file', join(top, 'sqitch.plan')),
    deploy,
    reworked,
    extension: setting('extension') ?? 'sql',
    revert,
    verify,
    scriptFolders: [deploy, reworked, revert, verify],
    variables: new Map(variables),
  };
}

/** The format is git's: `[section "name"]`, then `key = value`. */
function parseConf(text: string): Conf {
  const conf = new Map<string, Map<string, string>>();
  let section = new Map<string, string>();
  for (const line of text.split(/[\r\n]+/)) {
    const header = /^\s*\[([\w.]+)(?:\s+"([^"]*)")?\]/.exec(line);
    const [, key, quoted, bare = ''] = /^\s*([\w-]+)\s*=\s*(?:"([^"]*)"|([^#;]*))/.exec(line) ?? [];
    if (header) {
      const name = header.slice(1).filter(Boolean).join('.');
      section = conf.get(name) ?? new Map<string, string>();
      conf.set(name, section);
    } else if (key !== undefined) section.set(key, quoted ?? bare.trim());
  }
  return conf;
}
