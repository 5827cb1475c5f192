import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { printable } from '../../../reporters/printable.js';
import { count } from '../../../reporters/summary.js';
import { type ProveRun, runProve } from '../../engine/proofs/prove.js';
import { InputError } from '../../source/input-error.js';
import type { Arguments } from '../arguments.js';
import { reportFindings } from '../findings.js';
import { inputOf } from '../input.js';
import { isTerminal, showProgress, showStatus, write } from '../io.js';

export async function run(args: Arguments): Promise<number> {
  const { source, levels, emitTests } = args;
  if (source.kind === 'server' || source.kind === 'project')
    throw new InputError(
      'prove works on embedded Postgres and never touches your database, so it takes no --db-url, --live or --project-ref.',
    );
  const proved = await runProve({ ...(await inputOf(args)), levels, onProgress });
  const status = reportFindings(proved, args);
  if (emitTests !== undefined) writeTests(proved, emitTests);
  return status;
}

/** A log gets a line for each phase, where a terminal gets a count. */
function onProgress(phase: 'applying' | 'proving', done: number, total: number): void {
  if (phase === 'applying') showProgress(done, total);
  else showStatus(done < total ? `Trying findings and tables: ${done} of ${total}` : '');
  if (isTerminal() || done > 0 || total === 0) return;
  const what =
    phase === 'applying'
      ? `Applying ${count(total, 'file')} to`
      : `Trying ${count(total, 'finding or table', 'findings and tables')} on`;
  process.stderr.write(`${what} embedded Postgres.\n`);
}

/** A file that is there may have been edited, so it stays. */
function writeTests({ tests, migrations }: ProveRun, folder: string): void {
  if (migrations.some((path) => dirname(resolve(path)) === resolve(folder)))
    throw new InputError(`${folder} holds migrations, so no test was written there. Supabase looks in supabase/tests.`);
  const fresh = tests.filter(({ name }) => !existsSync(join(folder, name)));
  for (const { name, text } of fresh) write(text, join(folder, name), true);
  const kept =
    fresh.length < tests.length
      ? `, and left ${count(tests.length - fresh.length, 'that was', 'that were')} there`
      : '';
  process.stderr.write(`${printable(`Wrote ${count(fresh.length, 'pgTAP test')} to ${folder}${kept}.`)}\n`);
}
