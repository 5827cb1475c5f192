import { existsSync } from 'node:fs';
import { explainRules } from '../../reporters/explain.js';
import { printable, printableJson, REPORTERS } from '../../reporters/index.js';
import { didYouMean } from '../config/suggest.js';
import { SEVERITIES } from '../engine/findings.js';
import type { Input } from '../engine/input.js';
import { describeRules, runLint, VERSION } from '../engine/run.js';
import { takeSnapshot } from '../engine/snapshot.js';
import { causeOf, InputError } from '../source/input-error.js';
import { type Arguments, COMMANDS, parseArguments } from './arguments.js';
import { guardStdout, pathInRepository, readStdin, showProgress, wantsColor, write } from './io.js';
import { USAGE } from './usage.js';

/** Returns the exit status. */
export async function runCli(args: readonly string[]): Promise<number> {
  guardStdout();
  try {
    const parsed = parseArguments(args);
    if (parsed.command === 'lint') return await lint(parsed);
    write(await textOf(parsed), parsed.outputs[0]?.file, parsed.command === 'compile');
    return 0;
  } catch (error) {
    const message =
      error instanceof InputError
        ? error.message
        : `A fault in safegres-lint itself stopped the run: ${causeOf(error)}`;
    showProgress(0, 0);
    process.stderr.write(`safegres-lint: ${printable(message)}\n`);
    return 2;
  }
}

async function textOf(args: Arguments): Promise<string> {
  const [rule, ...others] = args.operands;
  if (args.command === 'snapshot') return printableJson(await takeSnapshot(await inputOf(args)));
  if (args.command === 'compile') return (await import('../engine/compile.js')).compile(await inputOf(args));
  if (args.command !== 'explain') return args.command === 'help' ? USAGE : `${VERSION}\n`;
  if (others.length > 0) throw new InputError('explain takes one rule.');
  return explainRules(describeRules(rule), rule !== undefined);
}

async function lint(args: Arguments): Promise<number> {
  const [first] = args.operands;
  const suggestion = first !== undefined && !existsSync(first) ? didYouMean(first, COMMANDS) : '';
  if (suggestion) throw new InputError(`"${first ?? ''}" is neither a command nor a path.${suggestion}`);
  const input = await inputOf(args);
  const run = await runLint({ ...input, levels: args.levels });
  const pathPrefix = pathInRepository(input.cwd);
  for (const { format, file } of args.outputs) {
    write(
      REPORTERS[format](run, { color: file === undefined && wantsColor(), verbose: args.verbose, pathPrefix }),
      file,
    );
  }
  const threshold = SEVERITIES.findIndex((severity) => severity === (args.failOn ?? run.config.failOn ?? 'error'));
  return run.report.findings.some(({ severity }) => SEVERITIES.indexOf(severity) <= threshold) ? 1 : 0;
}

async function inputOf({ operands: paths, config, platform, preset, source }: Arguments): Promise<Input> {
  const stdin = paths.includes('-') ? await readStdin() : undefined;
  return { cwd: process.cwd(), paths, config, platform, preset, stdin, backend: backendOf(source) };
}

function backendOf(source: Arguments['source']): Input['backend'] {
  if (source.kind === 'server' || source.kind === 'project') return { ...source, env: process.env };
  return source.kind === 'embedded' ? { kind: 'embedded', onProgress: showProgress } : undefined;
}
