import { PGlite } from '@electric-sql/pglite';
import { pgtap } from '@electric-sql/pglite-pgtap';
import { expect, test } from 'vitest';
import { supabaseSql } from '../../src/supabase/platform.js';
import { fixture, proveSql } from '../support/prove.js';

const PLATFORM = supabaseSql({ autoExposeNewTables: true }).replace(/^create extension.*|alter role postgres.*/gm, '');

async function verdictsOf(db, tests) {
  const verdicts = [];
  for (const { text } of tests) {
    const lines = (await db.exec(text)).flatMap(({ rows }) => rows.flatMap(Object.values));
    expect(lines).toContain('1..1');
    verdicts.push(...lines.flatMap((line) => /^(not )?ok 1/.exec(line)?.[0] ?? []));
  }
  return verdicts;
}

test('each emitted test fails under pgTAP, and passes once the fault is mended', async () => {
  const { tests } = await proveSql(fixture('leaks'));
  expect(new Set(tests.map(({ name }) => name)).size).toBe(20);
  const db = await PGlite.create({ extensions: { pgtap } });
  try {
    await db.exec(`set search_path = public, extensions; set max_stack_depth = '100kB'; ${PLATFORM}`);
    await db.exec(fixture('leaks'));
    expect(await verdictsOf(db, tests)).toEqual(tests.map(() => 'not ok 1'));
    await db.exec(fixture('leaks-mended'));
    expect(await verdictsOf(db, tests)).toEqual(tests.map(() => 'ok 1'));
  } finally {
    await db.close();
  }
});
