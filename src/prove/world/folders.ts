// Files in storage, whose folders say whose they are.
import type { Model } from '../../analysis/model.js';
import { type Atom, type ColumnTerm, type Term, textsOf } from '../../analysis/predicate/model.js';
import type { Path } from '../../analysis/predicate/paths.js';
import { fullName } from '../../catalog/quote.js';
import { columnRolesOf } from './column-roles.js';
import type { Party } from './party.js';
import type { Value } from './value.js';

/** A part of a file's name is compared with `other`. */
export interface FolderTest {
  readonly file: ColumnTerm;
  readonly other: Term;
}

export function folderTestOf(model: Model, atom: Atom): FolderTest | undefined {
  if (atom.kind !== 'compare' || atom.operator !== '=') return undefined;
  const testOf = (part: Term, other: Term) => {
    const [file, ...rest] = part.kind === 'derived' ? part.from : [];
    if (file?.kind !== 'column' || rest.length > 0) return undefined;
    return columnRolesOf(model).of(fullName(file.row.relation), file.name) === 'path' ? { file, other } : undefined;
  };
  return testOf(atom.left, atom.right) ?? testOf(atom.right, atom.left);
}

/** Names for a file in that folder. Its depth is not known, so it is at the first two, or below one that the path names. */
export function filesIn(folder: string, { word }: Party, { atoms }: Path, model: Model): string[] {
  const parents = atoms.filter((atom) => folderTestOf(model, atom)).flatMap(textsOf);
  return [folder, ...parents].map((parent) => `${parent}/${folder}/${word}.png`);
}

/** The folder that a file is directly in. */
export function folderOf({ text }: Value): Value {
  return { text: text?.split('/').at(-2) ?? null };
}
