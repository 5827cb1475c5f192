// What can be settled only when all the documents of a run have been read.
import type { Catalog } from '../catalog/catalog.js';
import type { Table } from '../catalog/model.js';
import { faultsInColumns } from './columns.js';
import { faultsInScope } from './membership.js';
import { type DeclaredTable, type Document, leavesOf, nodesOf } from './model.js';
import { permitOf } from './read/nodes.js';
import { LEAF_TYPES } from './registry.js';
import { faultsInConfig } from './validate.js';

/** Completes the documents' tables from each other and from the project's SQL, and then finds their policies' faults. */
export function link(documents: readonly Document[], catalogs: readonly Catalog[]): void {
  const twinOf = twinFinder(catalogs);
  const entityTypes = documents.flatMap((document) => document.entityTypes);
  for (const document of documents) {
    if (document.entityTypes.length === 0) document.entityTypes.push(...entityTypes);
    for (const table of document.tables.filter(({ isNamed }) => isNamed)) {
      const makers = table.isCreated ? [] : documents.flatMap((other) => other.find(table.name, table.schema) ?? []);
      for (const maker of makers.filter(({ isCreated }) => isCreated)) addTo(maker, table);
      const twin = twinOf(table);
      if (twin) takeColumns(table, twin);
    }
  }
  for (const document of documents) {
    for (const policy of document.policies) {
      const nodes = nodesOf(policy).flatMap((node) => [node, ...leavesOf(permitOf(node, policy.faults))]);
      for (const node of nodes) {
        const type = node.kind === 'leaf' ? LEAF_TYPES.get(node.type) : undefined;
        if (node.kind !== 'leaf' || !type) continue;
        const faults = faultsInConfig(node, type);
        // What seems to be left out may be a key that is misspelt.
        const inScope = faultsInScope(node, document).filter(({ at }) => faults.length === 0 || at !== node.at);
        policy.faults.push(...faults, ...inScope);
      }
      // A column that is missing by default says nothing while the key that would name another is misspelt.
      const isSound = policy.faults.length === 0;
      for (const node of nodes) {
        const faults = node.kind === 'unknown' ? [] : faultsInColumns(node, policy.table, document);
        policy.faults.push(...faults.filter(({ at }) => isSound || at !== node.at));
      }
    }
  }
}

/** Finds the table that the project's SQL has for a declared one. */
export function twinFinder(catalogs: readonly Catalog[]): (table: DeclaredTable) => Table | undefined {
  const byName = new Map<string, Table[]>();
  for (const table of catalogs.flatMap((catalog) => catalog.tables()))
    if (table.origin === 'project' || table.origin === 'assumed')
      byName.set(table.name, [...(byName.get(table.name) ?? []), table]);
  return ({ name, schema }) => {
    const named = byName.get(name) ?? [];
    const exact = named.find((table) => table.schema.name === (schema ?? 'public'));
    // Constructive puts the application's name before a blueprint's schema.
    const loose = named.filter((table) => schema === undefined || table.schema.name.endsWith(`_${schema}`));
    return exact ?? (loose.length === 1 ? loose[0] : undefined);
  };
}

/** One document adds to a table that another makes. */
function addTo(maker: DeclaredTable, addition: DeclaredTable): void {
  for (const name of [...addition.columns.keys(), ...addition.possibleColumns]) maker.possibleColumns.add(name);
  if (addition.policies.length > 0) maker.hasUnknownPolicies = true;
  if (addition.grants.length > 0) maker.hasUnknownGrants = true;
  for (const [name, type] of maker.columns) if (!addition.columns.has(name)) addition.columns.set(name, type);
  for (const name of maker.scopeColumns) addition.scopeColumns.add(name);
}

function takeColumns(table: DeclaredTable, twin: Table): void {
  if (twin.origin !== 'project') return;
  // Unless the document may add columns of its own, the catalog's are all there are.
  const isOnlyNamed = table.columns.size === 0;
  for (const { name, type } of twin.columns) {
    const typeName = type && !type.definition ? type.name + (type.isArray ? '[]' : '') : undefined;
    if (!table.columns.has(name)) table.columns.set(name, typeName);
  }
  if (isOnlyNamed && twin.columnsKnown && twin.doubts.length === 0 && !table.mayGainColumns)
    table.areColumnsKnown = true;
}
