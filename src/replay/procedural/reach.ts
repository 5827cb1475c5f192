// What SQL with unknown parts may touch, judged from the words that are known.
import type { Aspect, CatalogObject } from '../../catalog/model.js';
import { nameOf, type Token, tokens } from '../../sql/lexer.js';
import { matchesLike } from '../evaluator/patterns.js';
import { HOLE } from '../evaluator/value.js';
import type { Change } from '../journal.js';
import type { Session } from '../session.js';

const DDL_VERBS = ['create', 'alter', 'drop', 'grant', 'revoke', 'do', 'call', 'reassign'];
const ROUTINE_WORDS = ['function', 'functions', 'procedure', 'procedures', 'routine', 'routines'];
const OBJECT_WORDS = [
  'policy',
  'table',
  'view',
  'index',
  'schema',
  'trigger',
  'type',
  'sequence',
  'publication',
  'role',
  'user',
  'database',
  'extension',
  ...ROUTINE_WORDS,
];
const FILLER_WORDS = ['if', 'not', 'exists', 'only', 'table', ...ROUTINE_WORDS];
/** After the table's name, these begin an ALTER TABLE that leaves access alone. */
const HARMLESS_ACTIONS = [
  'add',
  'alter',
  'validate',
  'replica',
  'cluster',
  'attach',
  'detach',
  'constraint',
  'trigger',
  'column',
];

/** Every side of every object, for SQL of which nothing is known. */
export function everything({ catalog }: Session): Change[] {
  const sides = (objects: readonly CatalogObject[], aspects: readonly Aspect[]) =>
    objects
      .filter(({ origin }) => origin === 'project')
      .flatMap((object) => aspects.map((aspect) => ({ object, aspect })));
  return [
    ...sides(catalog.tables(), ['definition', 'rls', 'policies', 'grants', 'indexes']),
    ...sides([...catalog.views(), ...catalog.routines()], ['definition', 'grants']),
  ];
}

/** Undefined if the SQL has no bearing on access, whatever fills its holes. */
export function reachOf(template: string, session: Session): Change[] | undefined {
  const statements: Token[][] = [[]];
  for (const token of tokens(template)) {
    if (token.text === ';') statements.push([]);
    else statements.at(-1)?.push(token);
  }
  const reaches = statements
    .map((statement) => reachOfStatement(statement, session))
    .filter((reach) => reach !== undefined);
  return reaches.length > 0 ? reaches.flat() : undefined;
}

/** SQL that does not parse never ran. Its author meant it to, so nothing is held against the objects that it names. */
export function reachOfBroken(text: string, session: Session, reach = reachOf(text, session) ?? []): Change[] {
  const names = namesIn(text);
  const sweptSchemas = names.filter((_, place) => names[place - 2] === 'in' && names[place - 1] === 'schema');
  const named = new Set(names);
  return reach.filter(
    ({ object }) => named.has(object.name) || ('schema' in object && sweptSchemas.includes(object.schema?.name ?? '')),
  );
}

/** Literals count too, since they may be code. */
function namesIn(text: string): string[] {
  return [...tokens(text)].flatMap((token) =>
    token.kind.endsWith('string') ? namesIn(token.text.replace(/['$]/g, ' ')) : nameOf(token),
  );
}

function reachOfStatement(statement: readonly Token[], session: Session): Change[] | undefined {
  const words = statement.map(({ text }) => text);
  const [verb = ''] = words;
  if (!verb.includes(HOLE) && !DDL_VERBS.includes(verb)) return undefined;
  const { catalog } = session;
  const named = (objects: readonly CatalogObject[], after: string, aspect: Aspect): Change[] => {
    const isMatch = namePattern(statement.slice(words.indexOf(after) + 1));
    return objects
      .filter((object) => object.origin !== 'system' && isMatch(object))
      .map((object) => ({ object, aspect }));
  };
  if (verb === 'grant' || verb === 'revoke') {
    const target = words[words.indexOf('on') + 1] ?? '';
    if (['database', 'sequence', 'type'].includes(target) || words.includes('sequences')) return undefined;
    const objects = words.some((word) => ROUTINE_WORDS.includes(word)) ? catalog.routines() : catalog.relations();
    const isBroad = !words.includes('on') || words.includes('schema');
    return isBroad ? objects.map((object) => ({ object, aspect: 'grants' })) : named(objects, 'on', 'grants');
  }
  const kind = words.slice(1, 5).find((word) => OBJECT_WORDS.includes(word) || word.includes(HOLE));
  if (kind === undefined && ['create', 'alter', 'drop'].includes(verb))
    return words.includes('privileges') ? [] : undefined;
  if (kind === undefined || kind.includes(HOLE) || verb.includes(HOLE)) return everything(session);
  if (kind === 'policy') {
    const tables = named(catalog.tables(), 'on', 'policies');
    const isMatch = namePattern(statement.slice(words.indexOf('policy') + 1));
    const policies = tables.flatMap(({ object }) =>
      verb !== 'create' && object.kind === 'table' ? object.policies.filter(isMatch) : [],
    );
    return [...tables, ...policies.map((object): Change => ({ object, aspect: 'definition' }))];
  }
  if (kind === 'index') return verb === 'create' ? named(catalog.relations(), 'on', 'indexes') : undefined;
  if (kind === 'schema') return [];
  if (kind === 'view' || ROUTINE_WORDS.includes(kind))
    return named(kind === 'view' ? catalog.views() : catalog.routines(), kind, 'definition');
  if (kind !== 'table' || words.includes('temp') || words.includes('temporary')) return undefined;
  if (verb === 'create') return [];
  if (words.includes('security')) return named(catalog.tables(), kind, 'rls');
  if (verb === 'alter' && words.some((word, place) => place > 1 && HARMLESS_ACTIONS.includes(word))) return undefined;
  return named(catalog.tables(), kind, words.includes('owner') ? 'grants' : 'definition');
}

/** Tests objects against the dotted name that the tokens begin with, where a hole stands for anything. */
function namePattern(following: readonly Token[]): (object: CatalogObject) => boolean {
  const [first, dot, second] = following.slice(following.findIndex(({ text }) => !FILLER_WORDS.includes(text)));
  const [schema, name] = dot?.text === '.' ? [first, second] : [undefined, first];
  const fits = (text: string, token: Token | undefined) =>
    !token ||
    matchesLike(
      text,
      nameOf(token)
        .split(HOLE)
        .map((part) => part.replace(/[\\%_]/g, '\\$&'))
        .join('%'),
      false,
    );
  return (object) => fits(object.name, name) && (!('schema' in object) || fits(object.schema?.name ?? '', schema));
}
