// Says in plain words which rows a set of ways admits.
import { sessionInputsOf } from './callers.js';
import { isUniqueAlone, nounOf } from '../keys.js';
import { namesProfileTable, namesUser } from '../names.js';
import { type Atom, columnsOf, isPresenceTest, type Term, termsOf } from '../predicate/model.js';
import { callerColumnsOf } from '../predicate/paths.js';
import { type Demands, isLookup, type Lookup, type Tie } from './ways.js';

/** A way in words. Ways that differ only in the value of one condition are said as one. */
interface Phrase {
  readonly rows: string;
  readonly conditions: readonly Condition[];
}

interface Condition {
  readonly about: 'row' | 'caller';
  readonly text: string;
  readonly values: readonly string[];
}

const OPERATORS: Partial<Record<string, string>> = {
  '=': 'is',
  '<>': 'is not',
  '~~': 'is like',
  '~~*': 'is like',
  '?': 'has',
  '@>': 'has',
};

/** One phrase for each kind of row, with none that another covers. */
export function wordsFor(ways: readonly Demands[]): string[] {
  const phrases: Phrase[] = [];
  for (const phrase of ways.map(phraseOf)) {
    const place = phrases.findIndex((other) => merged(other, phrase));
    phrases.splice(place < 0 ? phrases.length : place, 1, (phrases[place] && merged(phrases[place], phrase)) ?? phrase);
  }
  const covers = (a: Phrase, b: Phrase) =>
    a !== b &&
    a.rows === b.rows &&
    a.conditions.length < b.conditions.length &&
    a.conditions.every((each) => b.conditions.some((other) => say(each) === say(other)));
  return [...new Set(phrases.filter((phrase) => !phrases.some((other) => covers(other, phrase))).map(sentenceOf))];
}

function merged(a: Phrase, b: Phrase): Phrase | undefined {
  if (a.rows !== b.rows || a.conditions.map(({ text }) => text).join() !== b.conditions.map(({ text }) => text).join())
    return undefined;
  const conditions = a.conditions.map((each, place) => ({
    ...each,
    values: [...new Set([...each.values, ...(b.conditions[place]?.values ?? [])])],
  }));
  const differing = a.conditions.filter((each, place) => b.conditions[place]?.values.join() !== each.values.join());
  return differing.length <= 1 ? { rows: a.rows, conditions } : undefined;
}

const say = ({ text, values }: Condition) => [text, values.join(' or ')].filter(Boolean).join(' ');

function sentenceOf({ rows, conditions }: Phrase): string {
  const list = (about: Condition['about'], word: string) => {
    const texts = new Set(conditions.filter((each) => each.about === about).map(say));
    return texts.size > 0 ? ` ${word} ${[...texts].join(' and ')}` : '';
  };
  const where = list('row', 'where');
  return `${rows || (where ? 'rows' : 'all rows')}${where}${list('caller', 'if')}`;
}

function phraseOf({ ties, filters, gates, isUnknown }: Demands): Phrase {
  if (isUnknown) return { rows: 'unknown', conditions: [] };
  const marks = (lookup: Lookup, about: Condition['about']) =>
    lookup.atoms.filter(isMark).map((atom) => conditionOf(atom, about, true));
  const ofLookup = (lookup: Lookup, about: Condition['about'], otherwise: string) =>
    marks(lookup, about).length > 0
      ? marks(lookup, about)
      : [{ about, text: `${otherwise} ${tablesOf(lookup)}`, values: [] }];
  return {
    rows: [...new Set(ties.map(rowsOf))].join(' and '),
    conditions: [
      ...filters
        .filter((each) => !isImplied(each, filters))
        .flatMap((each) =>
          isLookup(each) ? ofLookup(each, 'row', 'there is a match in') : [conditionOf(each, 'row', false)],
        ),
      ...ties.flatMap((tie) => ('lookup' in tie ? marks(tie.lookup, tie.kind === 'member' ? 'caller' : 'row') : [])),
      ...gates.flatMap((each) =>
        isLookup(each) ? ofLookup(each, 'caller', 'listed in') : [conditionOf(each, 'caller', true)],
      ),
    ],
  };
}

/** A column that is compared is not null. */
function isImplied(filter: Atom | Lookup, all: readonly (Atom | Lookup)[]): boolean {
  const [tested] = !isLookup(filter) && isPresenceTest(filter) ? columnsOf(filter) : [];
  return all.some(
    (other) =>
      !isLookup(other) && other.kind === 'compare' && columnsOf(other).some(({ name }) => name === tested?.name),
  );
}

/** A test of one looked-up row by itself, and not a join or the match with the caller. */
function isMark(atom: Atom): boolean {
  return (
    !isPresenceTest(atom) &&
    sessionInputsOf(atom).length === 0 &&
    new Set(columnsOf(atom).map(({ row }) => row)).size === 1
  );
}

function tablesOf({ rows }: Lookup): string {
  const names = [...new Set(rows.map(({ relation }) => relation.name))];
  return [names.slice(0, -1).join(', '), names.at(-1)].filter(Boolean).join(' and ');
}

function rowsOf(tie: Tie): string {
  const [first] = tie.columns;
  const name = [...new Set(tie.columns.map((column) => column.name))].join(' and ');
  if (!('lookup' in tie))
    return tie.kind === 'owner' ? `own rows by ${name}` : `rows whose ${name} matches ${termOf(tie.input, false)}`;
  const noun = first?.column ? nounOf(first.column) : name;
  const via = tablesOf(tie.lookup);
  if (tie.kind === 'parent') return `rows whose ${name} is visible in ${via}`;
  if (!namesUser(noun) && !namesProfileTable(noun)) return `rows of own ${noun} via ${via}`;
  // A person is either the caller under another key, or someone whom they have to do with.
  const callers = callerColumnsOf(tie.lookup);
  const isCaller = tie.lookup.rows.length === 1 && callers.some(({ column }) => column && isUniqueAlone(column));
  return isCaller && namesProfileTable(via) && !tie.lookup.atoms.some(isMark)
    ? `own rows by ${name} via ${via}`
    : `rows whose ${name} is linked to the caller via ${via}`;
}

function conditionOf(atom: Atom, about: Condition['about'], isQualified: boolean): Condition {
  const [left, right] = termsOf(atom).map((term) => termOf(term, isQualified));
  const plain = (text: string) => ({ about, text, values: [] });
  const inner = atom.kind === 'not' ? atom.arg : atom;
  const is = atom.kind === 'not' ? 'is not' : 'is';
  if (inner.kind === 'exists') return plain(`nothing matches in ${inner.row.relation.name}`);
  if (inner.kind === 'is-null') return plain(`${left ?? ''} ${is} null`);
  if (inner.kind !== 'compare' || (atom.kind === 'not' && inner.operator !== '='))
    return plain(`a test of ${left ?? 'something'} passes`);
  if (inner.expr.kind === 'call' && inner.left.kind === 'derived')
    return plain(`${inner.expr.name}() ${is} ${right ?? ''}`);
  const isTurned = inner.left.kind === 'constant' && ['=', '<>'].includes(inner.operator);
  const [subject = '', value = ''] = isTurned ? [right, left] : [left, right];
  const verb = atom.kind === 'not' ? is : (OPERATORS[inner.operator] ?? inner.operator);
  return { about, text: `${subject} ${verb}`, values: [value] };
}

function termOf(term: Term, isQualified: boolean): string {
  switch (term.kind) {
    case 'column':
      return isQualified ? `${term.row.relation.name}.${term.name}` : term.name;
    case 'constant':
      return String(term.value);
    case 'claim':
      return term.path.join() === 'sub'
        ? 'the caller'
        : term.path.length > 0
          ? `the claim ${term.path.join('.')}`
          : 'the token';
    case 'setting':
      return `the setting ${term.name}`;
    case 'database-role':
      return 'the database role';
    case 'positive':
      return 'a count';
    default:
      return term.from[0] ? `a value from ${termOf(term.from[0], isQualified)}` : 'a computed value';
  }
}
