// The names in the house config, as objects. A bare name is in `public`.
import type { Catalog } from '../../catalog/catalog.js';
import type { Column, Schema } from '../../catalog/model.js';
import type { Model } from '../model.js';

interface Named {
  readonly schema: Schema;
  readonly name: string;
}

export function spellingsOf({ schema, name }: Named): string[] {
  return [`${schema.name}.${name}`, ...(schema.name === 'public' ? [name] : [])];
}

export function isCalled(object: Named, stated: string): boolean {
  return spellingsOf(object).includes(stated);
}

export function columnSpellingsOf({ relation, name }: Column): string[] {
  return [name, ...spellingsOf(relation).map((table) => `${table}.${name}`)];
}

export function tableCalled(catalog: Catalog, stated: string | undefined) {
  return catalog.tables().find((table) => stated !== undefined && isCalled(table, stated));
}

/** The column of the identity table that is null in shared rows. */
export function ownerColumnOf({ catalog, house: { identity } }: Model): Column | undefined {
  return tableCalled(catalog, identity?.table)?.columns.find(({ name }) => name === identity?.ownerColumn);
}
