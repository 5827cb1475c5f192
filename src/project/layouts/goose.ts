import { type Layout, notesOn } from '../history.js';
import { folderHistory, hasMarker } from '../migration-folder.js';
import { byNumber } from '../order.js';

const isVersioned = (name: string) => /^0*[1-9]\d*_/.test(name);

export const goose: Layout = (folder, disk) => {
  if (!hasMarker(folder, /^--\s*\+goose\s+up(?!\S)/im, disk)) return undefined;
  const inGo = folder.files.filter((name) => isVersioned(name) && /(?<!_test)\.go$/.test(name)).sort(byNumber);
  const notes = notesOn(folder.pathsOf(inGo), 'ignored-input', 'migrations written in Go are not replayed.');
  return folderHistory('goose', folder, folder.sqlFiles.filter(isVersioned).sort(byNumber), notes);
};
