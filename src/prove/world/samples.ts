// Values that a column may take, likeliest first. Postgres sorts out those that its type refuses.
import { namesRank } from '../../analysis/intent.js';
import { quoteText } from '../../catalog/quote.js';
import { tokens } from '../../sql/lexer.js';
import type { Scene } from '../scene.js';
import { columnRolesOf, roleByName } from './column-roles.js';
import type { Party } from './party.js';
import type { Laboratory } from '../laboratory.js';
import { exampleOf } from './patterns.js';
import { type ColumnShape, isInUniqueKey, type Shape } from './shape.js';
import { arrayOf } from './value.js';

const LONGEST_FILLER = 2000;

const BY_CATEGORY: Partial<Record<string, readonly string[]>> = {
  B: ['false', 'true'],
  N: ['1', '0', '2', '10', '100', '0.5', '-1'],
  D: ['now', 'tomorrow', 'yesterday', '09:00', '17:00', 'infinity', '-infinity'],
  T: ['1 day', '1 hour'],
  A: ['{}'],
};

/** For strings that must have a format. */
const FORMATTED = ['+15555550100', '5555550100', '#112233', '2030-01-01', '2030-01', '09:00', '1.0.0', 'en-US', 'UTC'];
const OF_OTHER_TYPES = [
  '{}',
  '[]',
  '{1}',
  '\\x01',
  '192.0.2.1',
  '(0,0)',
  '[1,2)',
  '[today,tomorrow)',
  '1',
  '02:00:00:00:00:01',
];

/** `conditions` are SQL that the value must meet, whose constants are worth trying. */
export async function samplesOf(
  scene: Scene,
  { shape, column, party }: { readonly shape: Shape; readonly column: ColumnShape; readonly party: Party },
  conditions: readonly string[] = [],
  wishes: readonly string[] = [],
): Promise<string[]> {
  const named = [
    ...[...conditions, ...column.checks].flatMap((condition) => suggestedBy(condition, column, party)),
    ...(await namedConstantsIn(scene.lab, conditions)),
    ...column.labels.flatMap((label) => (column.category === 'A' ? [arrayOf(label)] : [label])),
  ];
  const guesses = [
    ...wishes,
    ...ownValues(scene, shape, column, party),
    // No one is to hold a rank by chance.
    ...named.toSorted((a, b) => heightOf(a) - heightOf(b)),
    ...(BY_CATEGORY[column.category] ?? []),
    ...generalValues(column, party),
  ];
  return validAmong(scene.lab, [...new Set(guesses)], column.type);
}

/** Where every label is a rank, as with `admin` and `employee`, the lesser one is taken. */
const heightOf = (label: string) => Number(namesRank(label)) + Number(/admin|owner|super|root/i.test(label));

/** What the functions with no arguments return, as `scope in (org_scope(), app_scope())` has them. */
async function namedConstantsIn(lab: Laboratory, conditions: readonly string[]): Promise<string[]> {
  const constants: string[] = [];
  for (const condition of conditions) {
    const all = [...tokens(condition)];
    for (const [place, { kind, start }] of all.entries()) {
      const [open, close] = all.slice(place + 1);
      if (kind !== 'word' || open?.text !== '(' || close?.text !== ')') continue;
      const from = all[place - 1]?.text === '.' ? all[place - 2]?.start : start;
      constants.push(
        ...((await lab.ask<string[]>(`select json_agg(${condition.slice(from, close.end)}::text)`)) ?? []).filter(
          Boolean,
        ),
      );
    }
  }
  return constants;
}

async function validAmong(lab: Laboratory, guesses: readonly string[], type: string): Promise<string[]> {
  const query = (texts: readonly string[]) =>
    `select json_agg(guess order by place) from unnest(array[${texts.map(quoteText).join(', ')}])
     with ordinality guesses (guess, place) where pg_input_is_valid(guess, ${quoteText(type)})`;
  // The types of some extensions raise an error where Postgres's own say no.
  const oneByOne = async () => {
    const valid: string[] = [];
    for (const guess of guesses) valid.push(...((await lab.ask<string[]>(query([guess]))) ?? []));
    return valid;
  };
  return (await lab.recall<string[]>(query(guesses), oneByOne)) ?? [];
}

/** Those by which the row is known for the party's. */
function ownValues({ model }: Scene, shape: Shape, { name, category }: ColumnShape, party: Party): string[] {
  const roles = columnRolesOf(model);
  // Two columns that refer to one parent must look alike to a check, as they will be.
  const parent = shape.foreignKeys.find(({ columns }) => columns.includes(name));
  const target = parent?.targets[parent.columns.indexOf(name)];
  const inherited = parent && target !== undefined ? (roles.of(parent.table, target) ?? roleByName(target)) : undefined;
  const role = inherited ?? roles.of(shape.name, name) ?? roleByName(name);
  if (category === 'A' && role)
    return [role === 'key' ? party.key : role === 'email' ? party.email : party.user, party.number].map(arrayOf);
  if (!['S', 'N', 'U'].includes(category)) return [];
  if (role === 'path') return [`${party.user}/${party.word}.png`];
  if (role === 'email' && category === 'S') return [party.email];
  if (role === 'user') return roles.areUsersNumbered ? [party.number, party.user] : [party.user, party.number];
  if (role === 'key') return [party.key, party.number, party.word];
  if (category === 'N') return isInUniqueKey(shape, name) ? [party.number] : [];
  return category === 'S' ? [party.word] : [];
}

function generalValues({ category, type }: ColumnShape, { word, key, email, letter, number }: Party): string[] {
  if (category === 'S') {
    const fills = [2, 3, 1].flatMap((length) => fillersOf(length, letter));
    return [
      word,
      email,
      `https://example.com/${word}`,
      `${word}-${word}`,
      `${word}.example.com`,
      number,
      key,
      ...fills,
      ...FORMATTED,
    ];
  }
  if (category === 'A') return [word, key, '1'].map(arrayOf);
  const size = Number(/\((\d+)\)$/.exec(type)?.[1] ?? 3);
  const vector = `[${Array.from({ length: size }, () => 1).join(',')}]`;
  return category in BY_CATEGORY ? [] : [key, ...OF_OTHER_TYPES, vector, '1'.repeat(size), word];
}

function fillersOf(length: number, letter: string): string[] {
  const digit = String(letter.charCodeAt(0) % 10);
  return length > LONGEST_FILLER ? [] : [letter.toLowerCase(), letter, digit].map((each) => each.repeat(length));
}

function suggestedBy(condition: string, { category, type }: ColumnShape, party: Party): string[] {
  const constants = [...tokens(condition)];
  const texts = constants.flatMap(({ kind, text }) =>
    kind === 'string' ? [text.slice(text.indexOf("'") + 1, -1).replaceAll("''", "'")] : [],
  );
  const numbers = [...constants.filter(({ kind }) => kind === 'number').map(({ text }) => text), ...texts]
    .map(Number)
    .filter(Number.isFinite);
  if (category === 'N') return numbers.flatMap((number) => [number, number + 1, number - 1]).map(String);
  const sizes = numbers.filter((number) => Number.isInteger(number) && number > 0 && number <= LONGEST_FILLER);
  if (category === 'A')
    return [...texts, ...texts.map(arrayOf), ...sizes.map((size) => `{${Array(size).fill(1).join()}}`)];
  if (type.startsWith('json')) return [...texts, ...documentsOf(texts)];
  if (category !== 'S') return texts;
  return [
    ...texts.flatMap((text) => [text, text.replaceAll('%', party.word), exampleOf(text, party.letter)]),
    ...texts
      .filter((text) => text.includes('%'))
      .flatMap((text) => [party.key, party.user].map((id) => id + text.replaceAll('%', party.word))),
    ...sizes.flatMap((length) => [...fillersOf(length, party.letter), ...fillersOf(length + 1, party.letter)]),
    ...texts.flatMap((text) => [`${text}/${party.user}/${party.word}.png`, `${party.user}/${party.word}.${text}`]),
  ];
}

/** JSON that has the texts as keys, as a path to a value, or as members. */
function documentsOf(texts: readonly string[]): string[] {
  const nested = (keys: readonly string[], value: unknown) =>
    keys.reduceRight((inner, key) => ({ [key]: inner }), value);
  const [keys, last] = [texts.slice(0, -1), texts.at(-1)];
  if (last === undefined) return [];
  const documents = [
    nested(keys, last),
    nested(texts, true),
    nested(keys, [last]),
    Object.fromEntries(texts.map((text) => [text, text])),
  ];
  return documents.map((document) => JSON.stringify(document));
}
