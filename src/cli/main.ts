import { setFlagsFromString } from 'node:v8';

// V8's optimising pass over the parser's WebAssembly costs more than it ever saves here.
setFlagsFromString('--liftoff-only');

// Loaded after the flag is set, since the parser compiles as it loads.
const { runCli } = await import('./run.js');
process.exitCode = await runCli(process.argv.slice(2));
