import type { Catalog } from '../catalog/catalog.js';
import type { Aspect, CatalogObject, Doubt, Table } from '../catalog/model.js';
import type { TenancyConfig } from '../config/config.js';
import type { SyntaxProblem } from '../source/diagnostic.js';
import { Access, type Exposure } from './access.js';
import { findRecursions, type Recursion } from './recursion.js';
import { Tenancy } from './tenancy.js';

/** All that a rule is given. Each analysis is made once, when a rule first asks for it. */
export class Model {
  readonly access: Access;
  private knownTenancy: Tenancy | undefined;
  private knownRecursions: readonly Recursion[] | undefined;

  constructor(
    readonly catalog: Catalog,
    readonly syntaxProblems: readonly SyntaxProblem[],
    exposure: Exposure,
    private readonly tenancyConfig: TenancyConfig,
  ) {
    this.access = new Access(catalog, exposure);
  }

  /** The tables that the project can change, whether or not its history creates them. */
  get tables(): Table[] {
    return this.catalog.tables().filter(({ origin }) => origin === 'project' || origin === 'assumed');
  }

  get tenancy(): Tenancy {
    return (this.knownTenancy ??= new Tenancy(this.catalog, this.tenancyConfig));
  }

  get recursions(): readonly Recursion[] {
    return (this.knownRecursions ??= findRecursions(this.catalog, this.access));
  }
}

/** What is uncertain about these sides of an object. */
export function doubtsAbout({ doubts }: CatalogObject, ...aspects: Aspect[]): Doubt[] {
  return doubts.filter(({ aspect }) => aspects.includes(aspect));
}
