import { expect } from 'vitest';
import { planFixes } from '../../src/engine/fix/plan.js';
import { lintSql } from '../support/lint.js';

export const ANN = '00000000-0000-0000-0000-00000000000a';
export const BOB = '00000000-0000-0000-0000-00000000000b';

/** What `fix` makes of one migration. Whatever it writes brings up no error or warning, and leaves nothing to write. */
export async function fixesOf(history, { unsafe = false, ...config } = {}) {
  const plan = async (texts) => {
    const sources = texts.map((text, place) => ({ path: `${place + 1}.sql`, text }));
    const options = { cwd: '.', paths: [], sources, config: { platform: 'supabase', ...config } };
    return (await planFixes({ ...options, unsafe, now: new Date(), dryRun: true }))[0];
  };
  const fixes = await plan([history]);
  const sql = fixes.migration?.text ?? '';
  if (sql) {
    const [before, after] = [await lintSql(history, config), await lintSql([history, sql], config)];
    const known = before.findings.map(({ fingerprint }) => fingerprint);
    expect(after.findings.filter((each) => each.severity !== 'info' && !known.includes(each.fingerprint))).toEqual([]);
    expect((await plan([history, sql])).migration).toBeUndefined();
  }
  return { ...fixes, sql, reasons: fixes.left.map(({ reason }) => reason) };
}
