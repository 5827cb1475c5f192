// Postgres's own functions and operators, as far as nulls, data and hostile text pass through them.
import type { Constant } from '../../catalog/expression.js';
import { membersOf } from './logic.js';
import {
  behind,
  computed,
  defused,
  either,
  hasNature,
  isNull,
  lowest,
  type Nature,
  NULL,
  onlyConstant,
  OPEN,
  type Outcome,
  PLAIN,
  record,
  some,
  UNFOLLOWED,
  type Value,
} from './value.js';

const oneOf = (patterns: string) => new RegExp(`^(?:${patterns.trim().split(/\s+/).join('|')})$`);

/** Text goes through these as it is, or nearly. */
const KEEPS_TEXT = oneOf(`
  \\|\\| lower upper initcap [blr]?trim concat concat_ws replace regexp_replace substr substring left right split_part
  [lr]pad repeat unaccent translate string_agg array_(agg|to_string|append|prepend|cat|remove) string_to_(array|table)
  regexp_split_to_\\w+ unnest jsonb?_(array_elements|each|extract_path)(_text)? jsonb?_object_keys to_jsonb? array`);
const TAKES_NULLS = oneOf(`
  concat concat_ws format greatest least array_(append|prepend|cat|remove) jsonb?_build_\\w+ jsonb?_(object_)?agg
  array_agg quote_nullable set_config num_(non)?nulls array jsonb?_populate_record(set)? array_(position|replace)
  string_to_(array|table) jsonb_set_lax`);
/** Only a figure about the data comes out of these. */
const SUMS_UP = oneOf(`count stddev\\w* percentile_\\w+ cardinality array_length jsonb?_array_length
  (char_|octet_)?length similarity word_similarity ts_rank\\w* md5 digest hashtext\\w* row_number (dense_)?rank`);
const MAKES_NEW = oneOf('gen_random_uuid uuid_generate_v\\d\\w* uuidv\\d gen_random_bytes nextval');
const OTHERS = oneOf(`
  now current_(date|time|timestamp|database|schema) [gs]et_(byte|bit) local(time|timestamp) \\w+_timestamp date date_\\w+ age extract timezone make_\\w+
  to_\\w+ abs round floor ceil(ing)? trunc sqrt power exp ln log mod sign random sum avg a?(sin|cos|tan2?) radians pi min max
  bool_(and|or) every any_value mode jsonb?_\\w+ row_to_json array_\\w+ regexp_\\w+ generate_\\w+ quote_\\w+ position
  strpos overlay reverse chr ascii starts_with (en|de)code convert_\\w+ crypt gen_salt hmac sha\\d+ pgp_\\w+ \\w+_tsquery
  \\w*range like_escape similar_to_escape st_\\w+ pg_(try_)?advisory\\w+ pg_notify pg_sleep pg_\\w+_size pg_size_pretty
  isfinite overlaps text`);

export function isBuiltInFunction(name: string): boolean {
  return [KEEPS_TEXT, TAKES_NULLS, SUMS_UP, MAKES_NEW, OTHERS].some((names) => names.test(name));
}

const MOST_FOLDS = 16;
/** Where operands differ in nature, the result has the first of these. */
const PRECEDENCE: readonly Nature[] = ['hostile', 'unknown', 'identity', 'blurred', 'fresh', 'plain'];

/** The result of a function or an operator. */
export function apply(name: string, given: readonly Value[]): Value {
  if (MAKES_NEW.test(name)) return some('fresh', false);
  if (name === 'format') return format(given);
  if (/^jsonb?_build_object$/.test(name)) return buildObject(given);
  const [first] = given;
  if (name.startsWith('to_reg') && first?.outcomes.every(({ kind }) => kind === 'hostile')) return NULL;
  if (first?.fields && /^(to_jsonb?|row_to_json|jsonb?_strip_nulls)$/.test(name)) return first;
  const args = KEEPS_TEXT.test(name) && !isCleaning(name, given) ? given : given.map(defused);
  return derive(name, args, !TAKES_NULLS.test(name), !SUMS_UP.test(name));
}

function derive(name: string, args: readonly Value[], isStrict: boolean, keepsData: boolean): Value {
  const choices = args.map(({ outcomes }) => (isStrict ? outcomes.filter((each) => !isNull(each)) : outcomes));
  const nulls = isStrict ? args.flatMap(({ outcomes }) => outcomes.filter(isNull)) : [];
  const isFew = choices.reduce((count, { length }) => count * length, 1) <= MOST_FOLDS;
  const combinations = (isFew ? choices : choices.map(coarsened)).reduce<Outcome[][]>(
    (all, outcomes) => thinned(all.flatMap((chosen) => outcomes.map((each) => [...chosen, each]))),
    [[]],
  );
  const outcomes = combinations.map((chosen): Outcome => {
    const barrier = Math.max(OPEN, ...chosen.map((each) => each.barrier));
    const constants = chosen.flatMap((each) => (each.kind === 'constant' ? [each.value] : []));
    const value = constants.length === chosen.length ? fold(name, constants) : undefined;
    if (value !== undefined) return { kind: 'constant', value, barrier };
    const natures = chosen.map(({ kind }, place) =>
      kind === 'constant' && args[place]?.sensesCaller ? 'blurred' : kind,
    );
    const nullable = chosen.some((each) => each.kind !== 'constant' && each.nullable);
    return { kind: PRECEDENCE.find((nature) => natures.includes(nature)) ?? 'plain', nullable, barrier };
  });
  return computed([...outcomes, ...nulls], args, keepsData);
}

/** Its easiest outcome, and any that is hostile. */
function coarsened(outcomes: readonly Outcome[]): Outcome[] {
  const least = lowest(outcomes);
  const isSeveral = outcomes.length > 1;
  const easiest = outcomes.filter(({ barrier }) => barrier === least).slice(0, 1);
  return [
    ...easiest.map((each): Outcome =>
      isSeveral && each.kind === 'constant' ? { kind: 'plain', nullable: false, barrier: least } : each,
    ),
    ...outcomes.filter((each) => each.kind === 'hostile' && !easiest.includes(each)),
  ];
}

function thinned(combinations: Outcome[][]): Outcome[][] {
  return combinations.slice(0, MOST_FOLDS);
}

const LONGEST_TEXT = 4000;

function fold(name: string, args: readonly Constant[]): Constant | undefined {
  const [first = null] = args;
  if (name === 'array')
    return args.some((each) => each === null || /[{},"]/.test(String(each))) ? undefined : `{${args.join()}}`;
  if (name === 'cardinality') return membersOf(first)?.length;
  if (name === 'array_length') return first === '{}' ? null : membersOf(first)?.length;
  if (typeof first !== 'string') return undefined;
  if (name === '||') return first.length > LONGEST_TEXT || /^[{[]/.test(first) ? undefined : args.join('');
  if (args.length > 1) return undefined;
  if (name === 'lower' || name === 'upper') return name === 'lower' ? first.toLowerCase() : first.toUpperCase();
  if (name === 'length' || name === 'char_length') return first.length;
  return name === 'btrim' ? first.trim() : undefined;
}

/** Doubling or dropping quotes, and keeping only listed characters. */
function isCleaning(name: string, [, pattern]: readonly Value[]): boolean {
  const text = pattern && onlyConstant(pattern);
  if (typeof text !== 'string') return false;
  if (name === 'regexp_replace') return text.startsWith('[^') || text.startsWith('\\W') || text.includes("'");
  return (name === 'replace' || name === 'translate') && /['"]/.test(text);
}

function format([template = NULL, ...args]: readonly Value[]): Value {
  const results = template.outcomes.map((outcome) => {
    const text = { ...template, outcomes: [outcome] };
    const raw = outcome.kind === 'constant' ? unquotedPlaces(String(outcome.value)) : undefined;
    const inserted = args.map((arg, place) => {
      if (raw) return raw.has(place) ? arg : defused(arg);
      return hasNature(arg, 'hostile') ? either(defused(arg), behind(arg, UNFOLLOWED)) : arg;
    });
    return derive('format', [text, ...inserted], false, true);
  });
  return either(...results);
}

/** The arguments that a format string puts in with %s. */
function unquotedPlaces(template: string): Set<number> {
  const places = new Set<number>();
  let next = 0;
  for (const [, position, width, type] of template.matchAll(/%(?:%|(?:(\d+)\$)?-?(\*(?:\d+\$)?|\d*)([sIL]))/g)) {
    if (!type) continue;
    if (width === '*') next++;
    if (position) next = Number(position) - 1;
    if (type === 's') places.add(next);
    next++;
  }
  return places;
}

function buildObject(args: readonly Value[]): Value {
  const fields = new Map<string, Value>();
  for (let place = 0; place < args.length; place += 2) {
    const key = onlyConstant(args[place] ?? PLAIN);
    if (typeof key !== 'string') return derive('', args, false, true);
    fields.set(key, args[place + 1] ?? NULL);
  }
  return record(fields, NULL);
}
