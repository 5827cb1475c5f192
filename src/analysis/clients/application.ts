import type { AppFacts } from '../../app/facts.js';
import type { Model } from '../model.js';

/** A database that application code is held against. */
export interface AppDatabase {
  readonly model: Model;
  /** Its settings say which schemas the API serves. */
  readonly isExposureStated: boolean;
  /** Part of its history did not parse, or could not be followed. */
  readonly hasGaps: boolean;
  /** Its catalog was read from a server, so nothing is missing from it. */
  readonly isLive: boolean;
}

/** All that a rule for application code is given. */
export interface Application extends AppFacts {
  /** The one that the file at this absolute path talks to. Undefined where there is none, or it is not clear which. */
  readonly databaseOf: (path: string) => AppDatabase | undefined;
}
