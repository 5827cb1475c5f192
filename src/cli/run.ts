import packageJson from '../../package.json' with { type: 'json' };
import { printable } from '../../reporters/printable.js';
import { causeOf, InputError, isStackOverflow, TOO_LONG_A_CHAIN } from '../source/input-error.js';
import { type Arguments, parseArguments } from './arguments.js';
import { guardStdout, showProgress, write } from './io.js';
import { USAGE } from './usage.js';

/** A command returns the exit status. */
interface Command {
  run(args: Arguments): number | Promise<number>;
}

const printing = (text: string): Command => ({
  run() {
    write(text, undefined);
    return 0;
  },
});

/** Each is loaded only when it is called. */
const COMMANDS: Record<Arguments['command'], () => Command | Promise<Command>> = {
  lint: () => import('./commands/lint.js'),
  access: () => import('./commands/access.js'),
  diff: () => import('./commands/diff.js'),
  fix: () => import('./commands/fix.js'),
  init: () => import('./commands/init.js'),
  snapshot: () => import('./commands/snapshot.js'),
  explain: () => import('./commands/explain.js'),
  compile: () => import('./commands/compile.js'),
  probe: () => import('./commands/probe.js'),
  prove: () => import('./commands/prove.js'),
  help: () => printing(USAGE),
  version: () => printing(`${packageJson.version}\n`),
};

/** Returns the exit status. */
export async function runCli(args: readonly string[]): Promise<number> {
  guardStdout();
  try {
    const parsed = parseArguments(args);
    return await (await COMMANDS[parsed.command]()).run(parsed);
  } catch (error) {
    const message =
      error instanceof InputError
        ? error.message
        : isStackOverflow(error)
          ? `The run stopped at a limit: ${TOO_LONG_A_CHAIN}, or something is nested too deeply.`
          : `A fault in safegres-lint itself stopped the run: ${causeOf(error)}`;
    showProgress(0, 0);
    process.stderr.write(`safegres-lint: ${printable(message)}\n`);
    return 2;
  }
}
