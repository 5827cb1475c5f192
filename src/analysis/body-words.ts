// What a routine's text may name. That is more than it does name, but it covers dynamic SQL, declarations and names in
// strings, none of which the binder follows.
import type { Routine } from '../catalog/model.js';
import { nameOf, type Token, tokens } from '../sql/lexer.js';

/** What a word may be where it stands with no schema. Any may be a type. */
export type Use = 'type' | 'relation' | 'routine';

export interface BodyWords {
  /** Every word, as a name. One that always follows a dot has no uses. */
  readonly words: ReadonlyMap<string, ReadonlySet<Use>>;
  readonly temporaryTables: readonly string[];
  readonly endsTransaction: boolean;
}

const BEFORE_RELATION = new Set(
  `, ( : from join into update table only using truncate lock view sequence exists like references on analyze as`.split(
    ' ',
  ),
);
const BEFORE_MESSAGE = new Set(['raise', 'debug', 'log', 'info', 'notice', 'warning', 'exception']);
const BEFORE_TEMPORARY_NAME = new Set(['table', 'view', 'if', 'not', 'exists', 'pg_temp', '.']);
const DEEPEST_STRING = 4;

const known = new WeakMap<Routine, BodyWords>();

export function wordsOfBody(routine: Routine): BodyWords {
  const found = known.get(routine) ?? scan(routine);
  known.set(routine, found);
  return found;
}

export const mentions = (routine: Routine, word: string): boolean => wordsOfBody(routine).words.has(word);

function scan({ source, language }: Routine): BodyWords {
  const found = { words: new Map<string, Set<Use>>(), temporaryTables: [] as string[], endsTransaction: false };
  const read = (text: string, depth: number) => {
    const all = [...tokens(text)];
    for (const [place, token] of all.entries()) {
      const [before, after] = [all[place - 1]?.text, all[place + 1]?.text];
      if (token.kind === 'string' || token.kind === 'dollar-string') {
        if (depth < DEEPEST_STRING && !BEFORE_MESSAGE.has(before ?? '')) read(contentOf(token), depth + 1);
      } else if (token.kind === 'word' || token.kind === 'quoted-name') {
        const name = nameOf(token);
        const uses = found.words.get(name) ?? new Set<Use>();
        found.words.set(name, uses);
        if (before === '.') continue;
        uses.add('type');
        if (after === '(') uses.add('routine');
        if (before === undefined || after === '%' || BEFORE_RELATION.has(before)) uses.add('relation');
        if ((name === 'commit' || name === 'rollback') && before !== 'on') found.endsTransaction = true;
        if (name !== 'temp' && name !== 'temporary') continue;
        const table = all.slice(place + 1, place + 8).find((each) => !BEFORE_TEMPORARY_NAME.has(each.text));
        if (table) found.temporaryTables.push(nameOf(table));
      }
    }
  };
  const text = source?.text ?? '';
  // Another language has its own quotes and comments, so there all is taken for code.
  read(language === 'sql' || language === 'plpgsql' ? text : text.replace(/['"`$]|--|\/\*/g, ' , '), 0);
  return found;
}

function contentOf({ kind, text }: Token): string {
  if (kind === 'string') return text.slice(text.indexOf("'") + 1, -1).replaceAll("''", "'");
  const tag = text.indexOf('$', 1) + 1;
  return text.slice(tag, -tag);
}
