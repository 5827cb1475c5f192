// What the migration that created a table did for it.
import type { Table } from '../catalog/model.js';
import type { SourceFile } from '../source/source-file.js';
import { wordsIn } from './statement-words.js';

export interface Creation {
  readonly namesSchema: boolean;
  readonly enablesRls: boolean;
  readonly addsPolicy: boolean;
}

const FILLERS = ['create', 'unlogged', 'table', 'if', 'not', 'exists'];

const secured = new WeakMap<SourceFile, { readonly rls: Set<string>; readonly policies: Set<string> }>();

/** The catalog keeps the last ENABLE and the policies that survive, so for earlier ones the file itself is asked. */
export function creationOf({ at, name, rlsAt, rls, policies, policyDroppedAt }: Table): Creation | undefined {
  if (!at) return undefined;
  const words = wordsIn(at);
  // A name that is put together at run time cannot be judged.
  const isPlain = words[0] === 'create';
  const place = words.findIndex((word) => !FILLERS.includes(word));
  const isQualified = words[place + 1] === '.';
  const written = (isPlain ? words[isQualified ? place + 2 : place] : undefined) ?? name;
  return {
    namesSchema: !isPlain || isQualified,
    enablesRls:
      rlsAt?.file === at.file ? rls : rlsAt !== undefined && (!isPlain || securedIn(at.file).rls.has(written)),
    addsPolicy:
      policies.some((policy) => policy.at?.file === at.file) ||
      (policyDroppedAt !== undefined && (!isPlain || securedIn(at.file).policies.has(written))),
  };
}

/** The names of the tables on which a file enables RLS, and creates a policy. */
function securedIn(file: SourceFile) {
  const known = secured.get(file);
  if (known) return known;
  const words = wordsIn({ file, start: 0, end: file.text.length });
  const names = { rls: new Set<string>(), policies: new Set<string>() };
  const tableAt = (place: number) => words[words[place + 1] === '.' ? place + 2 : place] ?? '';
  let altered = '';
  words.forEach((word, place) => {
    const next = words[place + 1];
    if (word === 'alter' && next === 'table')
      altered = tableAt(
        place + 2 + words.slice(place + 2, place + 6).findIndex((each) => !['if', 'exists', 'only'].includes(each)),
      );
    else if (word === 'enable' && next === 'row') names.rls.add(altered);
    else if (word === 'create' && next === 'policy') names.policies.add(tableAt(place + 4));
  });
  secured.set(file, names);
  return names;
}
