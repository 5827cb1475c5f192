import { TEMPORARY_SCHEMA } from '../../catalog/lookup.js';
import type { Routine, RoutineSource } from '../../catalog/model.js';
import { nameOf, tokens } from '../../sql/lexer.js';
import type { Session } from '../session.js';

const CHANGING_WORDS = [
  'create',
  'alter',
  'drop',
  'grant',
  'revoke',
  'execute',
  'reassign',
  'reset',
  'set_config',
  'search_path',
  'buckets',
];

interface Vocabulary {
  readonly words: ReadonlySet<string>;
  /** The words that a parenthesis follows. */
  readonly calls: ReadonlySet<string>;
}

const vocabularies = new WeakMap<RoutineSource, Vocabulary>();

function vocabularyOf(text: string): Vocabulary {
  const [words, calls] = [new Set<string>(), new Set<string>()];
  let previous = '';
  for (const token of tokens(text)) {
    if (token.text === '(') calls.add(previous);
    previous = token.kind === 'word' || token.kind === 'quoted-name' ? nameOf(token) : '';
    words.add(previous);
  }
  return { words, calls };
}

/**
 * Whether running this SQL or PL/pgSQL could change the catalog, going by its words. Most DO blocks and calls only
 * move data, and those need not be evaluated, nor doubted where they cannot be.
 */
export function mayChangeCatalog(text: string, session: Session): boolean {
  return mayChange(vocabularyOf(text), session, new Set());
}

export function routineMayChangeCatalog(routine: Routine, session: Session, seen = new Set<Routine>()): boolean {
  const { source } = routine;
  if (!source || seen.has(routine)) return false;
  const vocabulary = vocabularies.get(source) ?? vocabularyOf(source.text);
  vocabularies.set(source, vocabulary);
  return mayChange(vocabulary, session, seen.add(routine));
}

function mayChange({ words, calls }: Vocabulary, session: Session, seen: Set<Routine>): boolean {
  const { schemas } = session.catalog;
  const temporary = schemas.get(TEMPORARY_SCHEMA)?.relations.keys() ?? [];
  if ([...CHANGING_WORDS, ...temporary].some((word) => words.has(word))) return true;
  const routines = [...schemas.values()].flatMap((schema) =>
    [...calls].flatMap((name) => schema.routines.get(name) ?? []),
  );
  return routines.some((routine) => routineMayChangeCatalog(routine, session, seen));
}
