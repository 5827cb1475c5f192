import { expect, test } from 'vitest';
import { folderWith } from '../support/cli.js';
import { dataApi, serve } from '../support/data-api.js';
import { migration } from '../support/live.js';
import { onPostgres } from '../support/postgres.js';
import { fill, gistOf, outcomesOf, probeCli, table } from './support.js';

const TYPES = `export type Json = string | number | null;
export type Database = {
  __InternalSupabase: { PostgrestVersion: '13' };
  public: {
    Tables: { notes: { Row: { id: number } }; "by hand": { Row: { id: number } } };
    Views: { totals: { Row: { id: number } } };
    Functions: { wipe: { Args: never; Returns: undefined } };
  };
  storage: { Tables: { objects: { Row: { id: string } } } };
};`;
const DATABASE = `${table('notes')}${table('"by hand"')}${fill('notes', '"by hand"')}
  create view totals as select id from notes where false;`;

test.each([
  ['beside migrations', { ...migration(table('notes')), 'src/db.ts': TYPES }, [], 'error notes'],
  ['alone in a folder', { 'src/db.ts': TYPES }, [], 'warning notes'],
  ['named as a path', { ...migration(table('other')), 'src/db.ts': TYPES }, ['src/db.ts'], 'warning notes'],
  ['named with migrations', { ...migration(table('notes')), 'db.d.ts': TYPES }, ['supabase', 'db.d.ts'], 'error notes'],
])('generated types %s give names', (_, files, paths, notes) =>
  onPostgres(DATABASE, async (client) => {
    const { url } = await dataApi(client);
    const report = JSON.parse((await probeCli(['--url', url, '--format', 'json', ...paths], folderWith(files))).stdout);
    expect(outcomesOf(report)).toEqual({ notes: 'readable', 'by hand': 'readable', totals: 'not-shown' });
    expect(gistOf(report).sort()).toEqual([notes, 'warning by hand'].sort());
    expect(report.findings.find(({ subject }) => subject.name === 'by hand')).toMatchObject({
      subject: { kind: 'table', schema: 'public' },
      location: { file: expect.stringMatching(/db(\.d)?\.ts$/), line: 2 },
    });
  }),
);

test.each([
  ['export const a = 1;', 'No generated Database type was found in db.ts.'],
  [TYPES.slice(0, -2), 'does not parse'],
])('a named file that gives no names is refused', async (text, message) => {
  const { url, requests } = await serve(() => ({ status: 200 }));
  const { status, stderr } = await probeCli(['--url', url, 'db.ts'], folderWith({ 'db.ts': text }));
  expect([status, stderr, requests]).toEqual([2, expect.stringContaining(message), []]);
});
