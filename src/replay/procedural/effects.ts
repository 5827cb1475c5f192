import { TEMPORARY_SCHEMA } from '../../catalog/lookup.js';
import type { Relation, Routine, RoutineSource } from '../../catalog/model.js';
import { nameOf, tokens } from '../../sql/lexer.js';
import { NameCache } from '../name-cache.js';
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
  'create_non_partitioned',
  'create_partitioned',
  'create_unlogged',
  'drop_queue',
];

export const WRITING_WORDS = new Set(['insert', 'update', 'delete', 'merge', 'truncate']);
/** In tokens: `into`, a schema, a dot and a name. */
const LONGEST_TARGET = 4;

interface Vocabulary {
  readonly words: ReadonlySet<string>;
  /** The words that a parenthesis follows. */
  readonly calls: ReadonlySet<string>;
  /** The names that follow INSERT INTO and its like. */
  readonly written: ReadonlySet<string>;
}

const vocabularies = new WeakMap<RoutineSource, Vocabulary>();

function vocabularyOf(text: string): Vocabulary {
  const [words, calls, written] = [new Set<string>(), new Set<string>(), new Set<string>()];
  let previous = '';
  let wordsOfTarget = 0;
  for (const token of tokens(text)) {
    if (token.text === '(') calls.add(previous);
    previous = token.kind === 'word' || token.kind === 'quoted-name' ? nameOf(token) : '';
    words.add(previous);
    if (wordsOfTarget-- > 0) written.add(previous);
    if (WRITING_WORDS.has(previous)) wordsOfTarget = LONGEST_TARGET;
  }
  return { words, calls, written };
}

/**
 * Whether running this SQL or PL/pgSQL could change the catalog, going by its words. Most DO blocks and calls only
 * move data, and those need not be evaluated, nor doubted where they cannot be.
 */
export function mayChangeCatalog(text: string, session: Session): boolean {
  return mayChange(vocabularyOf(text), session, new Set());
}

const verdicts = new NameCache<Routine, boolean>();

export function routineMayChangeCatalog(routine: Routine, session: Session): boolean {
  return verdicts.get(routine, session, () => routineMayChange(routine, session, new Set()));
}

function routineMayChange(routine: Routine, session: Session, seen: Set<Routine>): boolean {
  const { source } = routine;
  if (!source || seen.has(routine)) return false;
  return mayChange(vocabularyOfBody(source), session, seen.add(routine));
}

function vocabularyOfBody(source: RoutineSource): Vocabulary {
  const vocabulary = vocabularies.get(source) ?? vocabularyOf(source.text);
  vocabularies.set(source, vocabulary);
  return vocabulary;
}

/** The tables that this code, or a routine that it calls, may write to. */
export function tablesWrittenBy(text: string, session: Session): Relation[] {
  const schemas = [...session.catalog.schemas.values()];
  const reached = new Set([vocabularyOf(text)]);
  for (const { calls } of reached) {
    for (const { source } of routinesNamed(calls, session)) if (source) reached.add(vocabularyOfBody(source));
  }
  const names = [...reached].flatMap(({ written }) => [...written]);
  return schemas.flatMap(({ relations }) => names.flatMap((name) => relations.get(name) ?? []));
}

function routinesNamed(names: ReadonlySet<string>, { catalog }: Session): Routine[] {
  const found: Routine[] = [];
  for (const { routines } of catalog.schemas.values())
    if (routines.size > 0) for (const name of names) if (routines.has(name)) found.push(...(routines.get(name) ?? []));
  return found;
}

function mayChange({ words, calls }: Vocabulary, session: Session, seen: Set<Routine>): boolean {
  const { schemas } = session.catalog;
  const temporary = schemas.get(TEMPORARY_SCHEMA)?.relations.keys() ?? [];
  if ([...CHANGING_WORDS, ...temporary].some((word) => words.has(word))) return true;
  return routinesNamed(calls, session).some((routine) => routineMayChange(routine, session, seen));
}
