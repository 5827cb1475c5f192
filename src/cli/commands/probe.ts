import { runProbe } from '../../engine/probe/probe.js';
import { InputError } from '../../source/input-error.js';
import type { Arguments } from '../arguments.js';
import { reportFindings } from '../findings.js';
import { inputOf } from '../input.js';

export async function run(args: Arguments): Promise<number> {
  const { url, operands, source, levels } = args;
  // Taken for a path, it would be echoed.
  if (operands.some((operand) => /^(sb_(publishable|secret)_|sbp_|eyJ)/.test(operand)))
    throw new InputError('probe takes its key from the environment, such as SUPABASE_PUBLISHABLE_KEY.');
  if (url === undefined || operands.some((operand) => /^https?:\/\//i.test(operand)))
    throw new InputError("probe takes the project's API URL after --url, such as --url https://<ref>.supabase.co.");
  if (source.kind !== 'replay')
    throw new InputError(
      'probe replays the files and contacts only --url. It takes no --db-url, --live, --project-ref or --engine postgres.',
    );
  const probe = await runProbe({ ...(await inputOf(args)), url, env: process.env, levels });
  const status = reportFindings(probe, args);
  const { targets } = probe.report.probe;
  const { length } = targets.filter(({ outcome }) => outcome === 'unanswered');
  if (status === 0 && length > 0)
    throw new InputError(`The probe is incomplete: there was no answer for ${length} of ${targets.length} names.`);
  return status;
}
