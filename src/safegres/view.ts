import type { Model } from '../analysis/model.js';
import type { Policy, Table } from '../catalog/model.js';
import type { DeclaredPolicy, DeclaredTable, Document } from './model.js';

/** The document behind a model, and which of the catalog's objects stands for which of its parts. */
export interface DocumentView {
  readonly document: Document;
  readonly tables: ReadonlyMap<Table, DeclaredTable>;
  /** A policy for several commands may be several in the catalog. */
  readonly policies: ReadonlyMap<Policy, DeclaredPolicy>;
  /** What a finding about a policy has as its subject. */
  readonly subjects: ReadonlyMap<DeclaredPolicy, Policy | Table>;
  /** The tables with a policy that the catalog does not hold in full. */
  readonly inexact: ReadonlySet<DeclaredTable>;
  /** The same tables in the project's SQL. */
  readonly twins: ReadonlyMap<DeclaredTable, Table>;
}

const views = new WeakMap<Model, DocumentView>();

/** Undefined for a model of SQL. */
export const documentViewOf = (model: Model): DocumentView | undefined => views.get(model);

export function setDocumentView(model: Model, view: DocumentView): void {
  views.set(model, view);
}
