import type { Claim } from '../src/analysis/claims.js';
import type { Application } from '../src/analysis/clients/application.js';
import type { Model } from '../src/analysis/model.js';
import type { CatalogObject, Column, Doubt, Extension, Policy, Routine, Table, View } from '../src/catalog/model.js';
import type { HouseConfig } from '../src/config/config.js';
import type { SourceFile, Span } from '../src/source/source-file.js';

export type Severity = 'error' | 'warning' | 'info';

export interface Note {
  readonly message: string;
  /** A note with no place is left out. */
  readonly at: Span | undefined;
}

/** Something that the catalog does not hold, such as a setting of the hosted project. */
export interface Elsewhere {
  readonly kind: 'project';
  /** It is a table that only application code names. */
  readonly shownAs?: 'table';
  readonly schema: string;
  readonly name: string;
  readonly at?: undefined;
}

/** What the `fix` command writes for a problem. */
export interface Fix {
  readonly sql: string;
  /** What it may change for someone. With one, it takes `--unsafe`. */
  readonly risk?: string | undefined;
  /** What else its reviewer should know. */
  readonly remark?: string | undefined;
  /** The objects, and the new names, that no other fix may meet at the same time. By default the subject. */
  readonly touches?: readonly (CatalogObject | string)[];
}

/** Why a problem is left to a person. */
export interface Obstacle {
  readonly obstacle: string;
}

/** What a rule has found. The engine makes a finding of it. */
export interface Problem {
  readonly subject: Table | View | Column | Routine | Policy | Extension | SourceFile | Elsewhere;
  /** By default the rule's level. */
  readonly severity?: Severity | undefined;
  /** Who can do what to which data. */
  readonly message: string;
  readonly at: Span | undefined;
  /** The statement that it is in, where the subject does not say. */
  readonly statement?: Span | undefined;
  readonly related?: readonly Note[];
  readonly help: string;
  /** Statements that mend it. */
  readonly sql?: string | undefined;
  /** Only a problem that has this is mended by the `fix` command, which alone calls it. */
  readonly fix?: (() => Fix | Obstacle) | undefined;
  /** What is uncertain about the facts that it rests on. Any doubt lowers its level. */
  readonly doubts?: readonly Doubt[];
  /** Puts it ahead of the rule's other findings of the same level. */
  readonly isUrgent?: boolean;
  /** It is the advisor's lint of this name, which one of our rules may cover. */
  readonly advisorName?: string;
  /** Tells it from the rule's other findings on the same subject. */
  readonly key?: string;
  readonly details?: Readonly<Record<string, unknown>>;
  /** What `prove` should try. */
  readonly claim?: Claim | undefined;
}

export interface Rule {
  readonly id: string;
  /** The level of its gravest findings. */
  readonly level: Severity;
  readonly category: 'security' | 'correctness' | 'performance';
  /** The names of the matching lints of Supabase's advisor, which config accepts for the id. */
  readonly advisorNames?: readonly string[];
  /** It is off until it is given a level, or the strict preset is chosen. */
  readonly strict?: true;
  /** For a house rule: whether the config has the names that turn it on. */
  readonly isConfigured?: (house: HouseConfig) => boolean;
  /** The ids of more specific rules. Where one of them reports the same subject, this one does not. */
  readonly yieldsTo?: readonly string[];
  /** It reports nothing on files alone. With `api`, only a probe gives it anything to report, and with `proof`, only `prove`. */
  readonly needsDatabase?: true | 'api' | 'proof';
  /** Its problems may have a `fix`: as a rule one that changes no one's rows, or always one that does. */
  readonly fixes?: 'safe' | 'unsafe';
  readonly summary: string;
  readonly description: string;
  readonly remedy: string;
  check(model: Model): Iterable<Problem>;
  /** Runs once, where there is application code. */
  checkApp?(app: Application): Iterable<Problem>;
}
