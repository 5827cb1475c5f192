import { dirname } from 'node:path';
import { InputError } from '../source/input-error.js';
import { type Disk, tolerantly } from './disk.js';
import { type History, notesOn } from './history.js';
import { historyIn } from './layouts/index.js';
import { supabaseAround, supabaseSettings, withSupabaseAround } from './layouts/supabase.js';
import { STDIN } from './load.js';
import { isDownFile } from './names.js';
import { upwardsFrom } from './paths.js';

/** Files named together are one history. It has the settings of the project that its first file is in. */
export function historyOfFiles(named: readonly string[], disk: Disk): History | undefined {
  // A shell pattern such as migrations/*.sql also names the down files.
  const ups = named.filter((path) => !isDownFile(path, named));
  const files = ups.length > 0 ? ups : named;
  const [root] = files;
  if (root === undefined) return undefined;

  const firstOnDisk = files.find((path) => path !== STDIN);
  const around = firstOnDisk === undefined ? {} : projectAround(firstOnDisk, disk);
  const downs = named.filter((path) => !files.includes(path));
  return {
    layout: firstOnDisk === undefined ? 'stdin' : 'file',
    root,
    files,
    settings: around.settings,
    includes: around.includes,
    notes: [
      ...(around.notes ?? []).filter((note) => files.includes(note.path)),
      ...notesOn(downs, 'ignored-input', 'left out, as down migrations are.'),
    ],
  };
}

export function projectAround(file: string, disk: Disk): Partial<History> {
  for (const path of upwardsFrom(dirname(file))) {
    const history = tolerantly(() => historyIn(disk.folder(path), disk));
    if (!(history instanceof InputError) && history?.files.includes(file)) return withSupabaseAround(history, disk);
  }
  const supabase = supabaseAround(dirname(file), disk);
  return supabase === undefined ? {} : { settings: supabaseSettings(supabase, disk) };
}
