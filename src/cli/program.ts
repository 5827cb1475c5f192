// Most of a small run would go into loading modules and compiling them. So the build puts the commands in one
// CommonJS file, and keeps beside it the bytecode that V8 made of it.
import { createRequire } from 'node:module';
import type * as Run from './run.js';
import { tuneV8 } from './tuning.js';

type Wrapper = (module: { exports: unknown }, require: NodeJS.Require, programUrl: string) => void;

const PROGRAM = new URL('program.cjs', import.meta.url);
const require = createRequire(PROGRAM);
// Importing one of Node's modules would load all that it loads lazily.
const { readFileSync, writeFileSync } = process.getBuiltinModule('node:fs');
const { Script } = process.getBuiltinModule('node:vm');

/** Bytecode fits one build of Node. Any other compiles the program as usual. */
const BYTECODE = new URL(`program-${process.version}-${process.platform}-${process.arch}.bytecode`, PROGRAM);

export function loadProgram(): typeof Run & { saveBytecode(): void } {
  tuneV8();
  const script = new Script(readFileSync(PROGRAM, 'utf8'), { filename: PROGRAM.href, cachedData: readBytecode() });
  const module = { exports: {} };
  (script.runInThisContext() as Wrapper)(module, require, PROGRAM.href);
  return {
    runCli: (module.exports as typeof Run).runCli,
    saveBytecode() {
      writeFileSync(BYTECODE, script.createCachedData());
    },
  };
}

function readBytecode(): Buffer | undefined {
  try {
    return readFileSync(BYTECODE);
  } catch {
    return undefined;
  }
}
