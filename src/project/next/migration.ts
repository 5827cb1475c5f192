import type { Disk } from '../disk.js';

export const TITLE = 'safegres_lint_fixes';

export interface Writing {
  readonly path: string;
  readonly text: string;
  /** It takes the place of a tool's list of migrations. Nothing else is ever written over. */
  readonly isListing?: true;
}

/** Where a project's next migration goes, and what its tool needs to run it. Paths are absolute. */
export interface NextMigration {
  readonly path: string;
  /** How many of the project's files run before it. */
  readonly place: number;
  /** Its text, from blocks of SQL. */
  readonly frame?: (sql: string) => string;
  /** What the tool wants after each statement. */
  readonly breakpoint?: string;
  readonly companions?: readonly Writing[];
  /** What is left for the user to do. */
  readonly advice?: readonly string[];
}

/** Why a project has no place for one. */
export interface Nowhere {
  readonly reason: string;
  /** The text of the file that is in the way. */
  readonly occupant?: string;
}

/** A project as it lies on disk. */
export interface Site {
  readonly root: string;
  readonly files: readonly string[];
  readonly disk: Disk;
  readonly now: Date;
}

export type Placer = (site: Site) => NextMigration | Nowhere;

/** The place after the last of a project's files that passes a test. */
export const placeAfter = ({ files }: Site, test: (path: string) => boolean): number => files.findLastIndex(test) + 1;

/** The title, with a count if it is taken. */
export function freeTitle(isTaken: (title: string) => boolean): string {
  let title = TITLE;
  for (let count = 2; isTaken(title); count++) title = `${TITLE}_${String(count).padStart(2, '0')}`;
  return title;
}
