import { expect, test } from 'vitest';
import { fixOf } from '../support/lint.js';
import { migration, strictFindingsOf } from '../support/live.js';
import { onPostgres } from '../support/postgres.js';

const outdated = (client, files) => strictFindingsOf('extension-outdated', client, files);

test.each(['extensions', 'pg_catalog'])('an old version in %s is reported, and the help updates it', (schema) => {
  const sql = `create table t ();\ncreate extension citext schema ${schema} version '1.4';\ncreate extension hstore;`;
  return onPostgres(sql, async (client) => {
    const findings = await outdated(client, migration(sql));
    expect(findings).toMatchObject([
      {
        severity: 'warning',
        subject: { kind: 'extension', name: 'citext' },
        location: { line: 2 },
        details: { installed: '1.4', offered: expect.stringMatching(/^1\.[6-9]$/) },
      },
    ]);
    await client.query(fixOf(findings[0]));
    expect(await outdated(client)).toEqual([]);
  });
});

test('a version that the server has no script for cannot be updated, and is left alone', () =>
  onPostgres(
    `create extension citext; update pg_extension set extversion = '0.1' where extname = 'citext';`,
    async (client) => expect(await outdated(client)).toEqual([]),
  ));
