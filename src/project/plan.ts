import { join } from 'node:path';
import type { Disk } from './disk.js';
import { type Note, notesOn } from './history.js';
import { isFile, isInside } from './paths.js';

export interface PlanPlaces {
  readonly plan: string;
  readonly deploy: string;
  /** Where the earlier versions of reworked changes are. */
  readonly reworked: string;
  readonly extension: string;
}

/** The deploy scripts of a sqitch or pgpm plan, in its order. */
export function deployScripts(places: PlanPlaces, disk: Disk): { files: string[]; notes: Note[] } {
  const entries = entriesOf(disk.file(places.plan).text);
  const paths = entries.flatMap((entry, index) => (isTag(entry) ? [] : [scriptOf(entry, index, entries, places)]));
  const exists = (path: string) =>
    isFile(path) && [places.deploy, places.reworked].some((folder) => isInside(path, folder));
  const missing = paths.filter((path) => !exists(path));
  return { files: paths.filter(exists), notes: notesOn(missing, 'ignored-input', 'listed in the plan, but missing.') };
}

const isTag = (entry: string) => entry.startsWith('@');

/** Changes and `@tags`, without pragmas, comments and `-change` lines, which revert. */
export function entriesOf(plan: string): string[] {
  return plan.split(/[\r\n]+/).flatMap((line) => /^\s*(?:\+\s*)?([^\s%#+-][^\s[#]*)/.exec(line)?.[1] ?? []);
}

/** A change that is reworked later was saved as `name@tag`, with a tag from between the two; the last is tried first. */
function scriptOf(change: string, index: number, entries: readonly string[], places: PlanPlaces): string {
  const { deploy, reworked, extension } = places;
  const rework = entries.indexOf(change, index + 1);
  const tags = rework < 0 ? [] : entries.slice(index, rework).filter(isTag).reverse();
  const saved = tags.map((tag) => join(reworked, `${change}${tag}.${extension}`));
  return saved.find(isFile) ?? saved[0] ?? join(deploy, `${change}.${extension}`);
}
