/** Once a flag is set, Node can no longer use the bytecode that it has of its own modules. */
const ALWAYS_NEEDED = ['node:crypto', 'node:tty', 'node:stream/consumers'];

const FLAGS = [
  // The optimising pass over the parser's WebAssembly costs more than it saves: in Node 24, a second and 600 MB.
  '--liftoff-only',
  // That implies these, but in Node 24 only when it is given on the command line.
  '--no-wasm-tier-up',
  '--no-wasm-dynamic-tiering',
  // With the default, optimising takes as much CPU time as the run itself.
  '--max-inlined-bytecode-size-cumulative=100',
];

/** Most functions never repay being optimised, so that is put off. V8 complains of a flag that its version lacks. */
const LATER_OPTIMISING: Partial<Record<number, string>> = {
  11: '--interrupt-budget=600000',
  12: '--invocation-count-for-turbofan=30000',
  13: '--invocation-count-for-turbofan=30000',
};

/** V8 is tuned for programs that run for hours. That is the CLI's to change, and not the library's. */
export function tuneV8(): void {
  for (const name of ALWAYS_NEEDED) process.getBuiltinModule(name);
  const { setFlagsFromString } = process.getBuiltinModule('node:v8');
  for (const flag of FLAGS) setFlagsFromString(flag);
  const later = LATER_OPTIMISING[parseInt(process.versions.v8)];
  if (later) setFlagsFromString(later);
}
