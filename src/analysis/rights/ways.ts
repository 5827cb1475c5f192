// A way is one path through a policy, sorted into what it asks of the row and what of the caller.
import type { Column, Relation } from '../../catalog/model.js';
import { type Caller, decideFor, missesInput, sessionInputsOf } from './callers.js';
import { asksForPrivilege } from '../tenancy/gates.js';
import { namesProfileTable, namesStanding, namesUser, wordsOf } from '../names.js';
import {
  type Atom,
  columnsOf,
  type ColumnTerm,
  isOpaque,
  type Predicate,
  type RowVariable,
  type SessionTerm,
  termsOf,
  textsOf,
} from '../predicate/model.js';
import { linkedRows, type Path, pathsOf } from '../predicate/paths.js';
import { isIdentity } from '../predicate/session.js';

/** Rows of other tables that a path needs together, and its conditions on them. */
export interface Lookup extends Path {
  /** The guarded row's columns that they are matched with. */
  readonly links: readonly ColumnTerm[];
}

/** What makes a row the caller's. */
export type Tie = { readonly columns: readonly ColumnTerm[] } & (
  | { readonly kind: 'owner' | 'session'; readonly input: SessionTerm }
  /** `member`: the lookup names the caller. `parent`: it finds only what RLS shows them. */
  | { readonly kind: 'member' | 'parent'; readonly lookup: Lookup }
);

export interface Demands {
  readonly ties: readonly Tie[];
  /** What the caller must be or have, whatever the row. */
  readonly gates: readonly (Atom | Lookup)[];
  /** What the row must be like, whoever the caller. */
  readonly filters: readonly (Atom | Lookup)[];
  /** Part of it could not be followed. */
  readonly isUnknown: boolean;
  /** It asks about the session, and passes because there is none or because any will do. */
  readonly sessionTests: readonly Atom[];
}

/** How much of a looked-up row's table the caller sees: `own` if RLS is known to show a stranger nothing. */
export type Sight = (row: RowVariable) => 'none' | 'own' | 'some' | 'all';

export const isLookup = (part: Atom | Lookup): part is Lookup => 'rows' in part;

/** Undefined if the path cannot hold for the caller. */
export function demandsOf(path: Path, row: RowVariable, caller: Caller, sightOf: Sight): Demands | undefined {
  const [ties, gates, filters] = [[] as Tie[], [] as (Atom | Lookup)[], [] as (Atom | Lookup)[]];
  const [sessionTests, left] = [[] as Atom[], [] as Atom[]];
  for (const atom of path.atoms) {
    const outcome = decideFor(caller, atom) ?? (isPassedByAll(atom, caller, sightOf) || undefined);
    if (outcome === false) return undefined;
    if (!outcome) left.push(atom);
    else if (sessionInputsOf(atom).length > 0) sessionTests.push(atom);
  }
  if (path.rows.some((each) => sightOf(each) === 'none')) return undefined;
  let isUnknown = left.some((atom) => termsOf(atom).some(isOpaque));

  const isLookedUp = ({ row: of }: ColumnTerm) => path.rows.includes(of);
  for (const atom of left.filter((each) => !columnsOf(each).some(isLookedUp) && !termsOf(each).some(isOpaque))) {
    const columns = columnsOf(atom).filter((column) => column.row === row);
    const [input] = sessionInputsOf(atom);
    if (columns.length === 0) gates.push(atom);
    else if (!input || isInequality(atom)) filters.push(atom);
    else if (atom.kind === 'not') isUnknown = true;
    else ties.push({ kind: isOwnerTest(input, columns) ? 'owner' : 'session', columns, input });
  }

  const owned = ties.flatMap(({ kind, columns }) => (kind === 'owner' ? columns.map(({ name }) => name) : []));
  for (const lookup of lookupsOf({ rows: path.rows, atoms: left }, row)) {
    const { links: columns, rows, atoms } = lookup;
    const namesCaller =
      atoms.some((atom) => sessionInputsOf(atom).length > 0 && !isInequality(atom)) ||
      columns.some(({ name }) => owned.includes(name));
    const isFiltered = rows.some((each) => sightOf(each) !== 'all');
    if (columns.length === 0) {
      if (namesCaller && isEveryones(lookup)) sessionTests.push(...atoms);
      else gates.push(lookup);
    } else if (namesCaller || isFiltered) ties.push({ kind: namesCaller ? 'member' : 'parent', columns, lookup });
    else filters.push(lookup);
  }
  return { ties, gates, filters, isUnknown, sessionTests };
}

function isOwnerTest(input: SessionTerm, columns: readonly ColumnTerm[]): boolean {
  return isIdentity(input) || (input.kind === 'setting' && columns.some(({ name }) => namesUser(name)));
}

function isInequality(atom: Atom): boolean {
  if (atom.kind === 'not') return atom.arg.kind === 'compare' && atom.arg.operator === '=';
  return atom.kind === 'compare' && atom.operator === '<>';
}

/** Groups the looked-up rows by the conditions that join them. */
function lookupsOf({ rows, atoms }: Path, own: RowVariable): Lookup[] {
  const lookups: Lookup[] = [];
  for (const first of rows) {
    if (lookups.some((lookup) => lookup.rows.includes(first))) continue;
    const group = linkedRows(first, { rows, atoms }, own);
    const conditions = atoms.filter((atom) => columnsOf(atom).some((column) => group.has(column.row)));
    const links = conditions
      .flatMap((atom) => (isInequality(atom) ? [] : columnsOf(atom)))
      .filter(({ row }) => row === own);
    lookups.push({ rows: rows.filter((row) => group.has(row)), atoms: conditions, links });
  }
  return lookups;
}

/** It asks only that the caller has an account in good standing. */
function isEveryones(lookup: Lookup): boolean {
  const asksMore = (atom: Atom) =>
    sessionInputsOf(atom).length === 0 && !columnsOf(atom).every(({ name }) => namesStanding(name));
  return (
    lookup.rows.every(({ relation }) => isProfile(relation)) &&
    !lookup.atoms.some(asksMore) &&
    lookup.atoms.every(isPlain)
  );
}

const isProfile = ({ name }: Relation) => namesProfileTable(name);

/** Approval is not everyone's, and what is computed may ask for anything. */
function isPlain(atom: Atom): boolean {
  const asksApproval = columnsOf(atom).some(({ name }) => /approved|verified/i.test(name));
  return !asksApproval && !textsOf(atom).includes('approved') && termsOf(atom).every(({ kind }) => kind !== 'derived');
}

/** Conditions that look like a test, and that no stranger fails. */
function isPassedByAll(atom: Atom, caller: Caller, sightOf: Sight): boolean {
  if (atom.kind === 'not' && atom.arg.kind === 'exists') return isNeverFound(atom.arg, caller, sightOf);
  if (termsOf(atom).some(isOpaque)) return false;
  if (atom.kind === 'compare' && atom.operator === '=') {
    const { left, right } = atom;
    if (left.kind === 'column' && right.kind === 'column') return left.row === right.row && left.name === right.name;
    if (left.kind === 'claim' && right.kind === 'claim') return left.path.join() === right.path.join();
  }
  const inputs = sessionInputsOf(atom);
  if (!caller.isSignedIn || inputs.length === 0 || columnsOf(atom).length > 0) return false;
  // Having some tenant is part of being signed in; having some rank is not.
  // Someone who has just signed up has no tenant yet.
  if (atom.kind === 'is-null') return caller.platform === 'supabase' && inputs.every(isOrdinaryInput);
  if (atom.kind === 'not') return atom.arg.kind === 'is-null' ? inputs.every(isOrdinaryInput) : isInequality(atom);
  return atom.kind === 'compare' && atom.operator !== '<>' && !asksForPrivilege(atom);
}

function isOrdinaryInput(input: SessionTerm): boolean {
  const name = input.kind === 'claim' ? input.path.at(-1) : input.kind === 'setting' ? input.name : undefined;
  return name?.endsWith('id') ?? false;
}

/** Whether a lookup finds nothing for a stranger, as with a list of those who are banned. */
function isNeverFound(lookup: Predicate, caller: Caller, sightOf: Sight): boolean {
  // Looking for other people's rows with the caller's rights finds none.
  const isBlind = ({ rows, atoms }: Path) =>
    rows.some(
      (row) =>
        sightOf(row) === 'none' ||
        (sightOf(row) === 'own' &&
          !isProfile(row.relation) &&
          atoms.every((atom) => sessionInputsOf(atom).length === 0)),
    );
  return pathsOf(lookup).every(
    ({ rows, atoms }) =>
      isBlind({ rows, atoms }) ||
      atoms.some((atom) => {
        if (decideFor(caller, atom) === false) return true;
        const isTied = atom.kind === 'compare' && atom.operator === '=' && sessionInputsOf(atom).some(isIdentity);
        const [column] = isTied && !missesInput(atom, caller) ? columnsOf(atom) : [];
        if (!column || !rows.includes(column.row)) return false;
        const isOnePerUser = isProfile(column.row.relation) || atoms.some(asksForRank);
        return !isOnePerUser || atoms.flatMap(columnsOf).some(({ name }) => namesStanding(name));
      }),
  );
}

/** A stranger has a role too, so the lack of a lowly one is a rank. */
function asksForRank(atom: Atom): boolean {
  return columnsOf(atom).some(({ name }) => wordsOf(name).includes('role'));
}

/** The columns of the guarded row that a condition is about. */
export function ownColumnsOf(part: Atom | Lookup, table: Relation): Column[] {
  const terms = isLookup(part)
    ? part.atoms.flatMap(columnsOf).filter(({ row }) => !part.rows.includes(row))
    : columnsOf(part);
  return terms.flatMap(({ column, row }) => (column && row.relation === table ? [column] : []));
}
