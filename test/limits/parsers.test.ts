// Seeded property tests of the parsers that are written here and not taken from Postgres.
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { directivesOf } from '../../src/engine/comments.js';
import { PostgresError } from '../../src/replay/errors.js';
import { TEXT_FUNCTIONS } from '../../src/replay/evaluator/functions/text.js';
import { SourceFile } from '../../src/source/source-file.js';
import { outlineOf } from '../../src/sql/bulk.js';
import { loadParser, parseSql } from '../../src/sql/parser.js';
import { readScript } from '../../src/sql/script.js';
import { chunksOf } from '../../src/sql/split.js';
import { onPostgres } from '../support/postgres.js';

const RUNS = { seed: 20260101, numRuns: 1500 };

const joined = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((parts) => parts.join(''));

/** What opens, closes or ends something, and so may mislead a splitter. */
const SIGNS = [...`;'"\\()$-*/ \n\t:.,é😀`, '\r\n', '--', '/*', '*/', '$$', '$a$', "E'", '\\.', '\n\\.\n'];
const WORDS = ['select ', 'create ', 'function ', 'rule ', 'begin atomic ', 'case ', 'end', 'copy t from stdin;'];
const DIRECTIVE = '-- safegres-lint-disable-next-line';
const noise = joined([...SIGNS, ...WORDS, DIRECTIVE, '--> statement-breakpoint'], 40);
const content = joined([...SIGNS, ...WORDS, DIRECTIVE], 10);
const oneLine = (text) => text.replace(/[\r\n]/g, ' ');

const literal = fc.oneof(
  content.map((text) => `'${text.replaceAll("'", "''")}'`),
  content.map((text) => `E'${text.replace(/['\\]/g, '\\$&')}'`),
  content.map((text) => `$q$${text.replaceAll(DIRECTIVE, '')} $q$`),
);
const comment = fc.oneof(
  content.map((text) => `-- x${oneLine(text)}\n`),
  content.map((text) => `/* x /* ${text.replaceAll('*', '')} */ ; */`),
);
const statement = fc.oneof(
  fc.tuple(literal, comment).map(([value, remark]) => `select ${remark} ${value};`),
  content.map((text) => `create table "t${text.replaceAll('"', '""')}" (a$b$ int);`),
  literal.map((value) => `create function f() returns text begin atomic select case when true then ${value} end; end;`),
  literal.map((value) => `create rule r as on insert to t do (select ${value}; select 2);`),
);
/** What a file holds between statements. */
const filler = fc.oneof(
  fc.constantFrom('', ' ', '\n', '\r\n', ';'),
  comment,
  content.map((text) => `\n\\echo x${oneLine(text).replace(/--|\/\*|\$/g, '')}\n`),
  content.map((text) => `copy t from stdin;\n1\t${oneLine(text).replaceAll('\\', '\\\\')}\n\\.\n`),
);

const itemsOf = (text) => [...readScript(new SourceFile('a.sql', text))];
const statementsOf = (text) =>
  itemsOf(text).flatMap(({ kind, statement }) =>
    kind === 'statement' && !statement.node.CopyStmt ? [text.slice(statement.at.start, statement.at.end)] : [],
  );

beforeAll(loadParser);

test('the splitter gives back every statement, whatever is in it and around it', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(filler, statement), { maxLength: 6 }), (parts) => {
      expect(statementsOf(parts.flat().join(''))).toEqual(parts.map(([, written]) => written));
    }),
    RUNS,
  );
});

test("it finds as many statements as Postgres's parser does in the whole text", () => {
  const plain = joined([...SIGNS.filter((sign) => !sign.includes('\\')), 'select 1', ';select ', ';select '], 12);
  let compared = 0;
  fc.assert(
    fc.property(plain, (text) => {
      const whole = parseSql(text);
      if (!Array.isArray(whole)) return;
      compared += whole.length;
      expect([...chunksOf(text)]).toHaveLength(whole.length);
    }),
    { ...RUNS, numRuns: 6000 },
  );
  expect(compared).toBeGreaterThan(100);
});

test('on any text its chunks are in order and within the text, and reading them ends', () => {
  fc.assert(
    fc.property(noise, (text) => {
      let from = 0;
      for (const { start, end, next } of chunksOf(text)) {
        expect(from <= start && start < end && end <= next && next <= text.length).toBe(true);
        from = next;
      }
      expect(itemsOf(text).length).toBeLessThanOrEqual(2 * text.length);
    }),
    RUNS,
  );
});

test('after any damage a statement is read, or else the loss is reported', () => {
  fc.assert(
    fc.property(noise, (damage) => {
      const text = `select 0;\n${damage}\n;\ncreate table last ();\n`;
      const isReported = itemsOf(text).some(({ kind }) => ['syntax-error', 'note', 'too-complex'].includes(kind));
      expect(statementsOf(text).includes('create table last ();') || isReported).toBe(true);
    }),
    RUNS,
  );
});

test("an outline parses exactly where the dump's statement does", () => {
  const value = fc.oneof(
    { arbitrary: literal, weight: 8 },
    {
      arbitrary: fc.constantFrom('1', '-2.5', '1e-3', 'NULL', 'true', 'default', "'{}'::jsonb", "f(1, 'a')"),
      weight: 20,
    },
    fc.constantFrom('', '1 2', '(', ')', 'null null', "'a' 1", '-', 'from'),
  );
  const rows = fc.array(fc.array(value, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 5 });
  const parses = (text) => text !== undefined && Array.isArray(parseSql(text));
  fc.assert(
    fc.property(rows, fc.constantFrom('', ' on conflict (a) do nothing', ','), (values, tail) => {
      const text = `insert into t (a) values ${values.map((row) => `(${row.join(', ')})`).join(',\n')}${tail};`;
      expect(parses(outlineOf(text, 0, text.length))).toBe(parses(text));
    }),
    RUNS,
  );
});

test('a suppression comment is found with its statement, and its like in a literal or in data is not', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(filler, fc.boolean(), statement), { maxLength: 5 }), (parts) => {
      const text = parts
        .map(([before, isMarked, sql], place) => `${before}${isMarked ? `${DIRECTIVE} r${place} -- why\n` : ''}${sql}`)
        .join('');
      const found = directivesOf(new SourceFile('a.sql', text));
      expect(found.map(({ rules, nextStatement: { start, end } }) => [rules, text.slice(start, end)])).toEqual(
        parts.flatMap(([, isMarked, sql], place) => (isMarked ? [[[`r${place}`], sql]] : [])),
      );
    }),
    RUNS,
  );
});

test('in any text, what is taken for a suppression comment is one', () => {
  fc.assert(
    fc.property(noise, (text) => {
      for (const { at } of directivesOf(new SourceFile('a.sql', text)))
        expect(text.slice(at.start, at.end)).toMatch(/^(--|\/\*)[^]*safegres-lint-/);
    }),
    RUNS,
  );
  const nested = Array.from({ length: 20_000 }, (_, depth) => `$t${depth}$ `).join('');
  expect(directivesOf(new SourceFile('a.sql', nested + DIRECTIVE))).toEqual([]);
});

test('format() gives what Postgres gives, and fails where it fails', async () => {
  const specifiers = ['%s', '%I', '%L', '%%', '%2$s', '%1$I', '%-4s', '%5L', '%*s', '%-*1$s', '%2$*3$I'];
  const pattern = fc.oneof(joined([...specifiers, 'a', ' '], 4), joined([...'%%%sIL-*$0123x😀'], 7));
  const argument = fc.constantFrom(null, '', 'a', 'Ab', 'select', 'it\'s "x"', 'a\\b', 'é😀', '3', '-6');
  const cases = fc.sample(fc.tuple(pattern, fc.array(argument, { minLength: 1, maxLength: 4 })), RUNS);
  const setup = `create function attempt(pattern text, args text[]) returns text language plpgsql as $$
    begin return format(pattern, variadic args); exception when others then return 'fails'; end $$;`;
  const { rows } = await onPostgres(setup, (client) =>
    client.query(
      `select attempt(item ->> 0, array(select jsonb_array_elements_text(item -> 1))) as text
       from jsonb_array_elements($1) item`,
      [JSON.stringify(cases)],
    ),
  );
  const ours = ([text, args]) => {
    try {
      return TEXT_FUNCTIONS.format([text, ...args]);
    } catch (error) {
      if (error instanceof PostgresError) return 'fails';
      throw error;
    }
  };
  const differences = cases.flatMap((each, place) =>
    ours(each) === rows[place].text ? [] : [[each, ours(each), rows[place].text]],
  );
  expect(differences).toEqual([]);
  expect(rows.filter(({ text }) => text !== 'fails').length).toBeGreaterThan(500);
});
