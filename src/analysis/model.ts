import type { Catalog } from '../catalog/catalog.js';
import type { Aspect, CatalogObject, Doubt, Table } from '../catalog/model.js';
import type { Config, HouseConfig } from '../config/config.js';
import type { SyntaxProblem } from '../source/diagnostic.js';
import type { SourceFile } from '../source/source-file.js';
import { Access, type Exposure } from './access.js';
import { withConstructiveMemberships } from './tenancy/constructive.js';
import { type Drift, findDrift } from './live/drift.js';
import { findRecursions, type Recursion } from './recursion.js';
import { NO_STATISTICS, type Statistics } from './live/statistics.js';
import { Tenancy } from './tenancy/tenancy.js';

/** A lint of Supabase's security advisor. */
export interface Advice {
  readonly name: string;
  readonly title: string;
  readonly level: 'ERROR' | 'WARN' | 'INFO';
  readonly detail: string;
  readonly remediation: string;
  readonly cacheKey: string;
  readonly schema: string | undefined;
  readonly object: string | undefined;
}

export interface Facts {
  readonly catalog: Catalog;
  readonly exposure: Exposure;
  readonly config: Pick<Config, 'tenancy' | 'house'>;
  /** The migrations, in order. */
  readonly files: readonly SourceFile[];
  readonly syntaxProblems?: readonly SyntaxProblem[] | undefined;
  /** For a live database: what its migrations make, if they are at hand. */
  readonly written?: Catalog | undefined;
  readonly advice?: readonly Advice[] | undefined;
  readonly statistics?: Statistics | undefined;
}

/** All that a rule is given. Each analysis is made once, when a rule first asks for it. */
export class Model {
  readonly catalog: Catalog;
  readonly access: Access;
  readonly house: HouseConfig;
  readonly files: readonly SourceFile[];
  readonly syntaxProblems: readonly SyntaxProblem[];
  readonly advice: readonly Advice[];
  readonly statistics: Statistics;
  /** The rules that ran out of stack. */
  readonly unfinished = new Set<string>();
  private knownTenancy: Tenancy | undefined;
  private knownRecursions: readonly Recursion[] | undefined;

  constructor(private readonly facts: Facts) {
    this.catalog = facts.catalog;
    this.access = new Access(facts.catalog, facts.exposure);
    this.house = facts.config.house ?? {};
    this.files = facts.files;
    this.syntaxProblems = facts.syntaxProblems ?? [];
    this.advice = facts.advice ?? [];
    this.statistics = facts.statistics ?? NO_STATISTICS;
  }

  get drift(): Drift[] {
    return this.facts.written ? findDrift(this.catalog, this.facts.written, this.access) : [];
  }

  /** The tables that the project can change, whether or not its history creates them. */
  get tables(): Table[] {
    return this.catalog.tables().filter(({ origin }) => origin === 'project' || origin === 'assumed');
  }

  get tenancy(): Tenancy {
    return (this.knownTenancy ??= new Tenancy(
      this.catalog,
      withConstructiveMemberships(this.facts.config.tenancy ?? {}, this.catalog),
    ));
  }

  get recursions(): readonly Recursion[] {
    return (this.knownRecursions ??= findRecursions(this.catalog, this.access));
  }
}

/** What is uncertain about these sides of an object. */
export function doubtsAbout({ doubts }: CatalogObject, ...aspects: Aspect[]): Doubt[] {
  return doubts.filter(({ aspect }) => aspects.includes(aspect));
}
