import type { DiagnosticCode } from '../source/diagnostic.js';
import type { Disk } from './disk.js';
import type { Folder } from './folder.js';
import type { Project } from './project.js';

export type Settings = Partial<Omit<Project, 'layout' | 'path' | 'files' | 'include'>>;

/** Something to say about one file. Many with the same reason become one diagnostic, so it must fit any number. */
export interface Note {
  readonly code: DiagnosticCode;
  readonly path: string;
  readonly reason: string;
}

/** A project before its SQL is read. Paths are absolute. */
export interface History {
  readonly layout: string;
  readonly root: string;
  readonly files: readonly string[];
  /** The folders that belong to this history, so that no other is looked for in them. */
  readonly owns?: readonly string[];
  readonly settings?: Settings;
  readonly notes?: readonly Note[];
  /** The database that it is written for, where the tool records one. */
  readonly dialect?: string | undefined;
  /** How the tool includes files, if not as psql does. */
  readonly includes?: { readonly folder: string; readonly toPsql: (text: string) => string };
}

/** One tool's conventions: the history that a folder holds, if it is one of this tool's. */
export type Layout = (folder: Folder, disk: Disk) => History | undefined;

export function notesOn(paths: readonly string[], code: DiagnosticCode, reason: string): Note[] {
  return paths.map((path) => ({ code, path, reason }));
}
