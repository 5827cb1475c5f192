/** Once a flag is set, Node can no longer use the bytecode that it has of its own modules. */
const ALWAYS_NEEDED = ['node:crypto', 'node:tty', 'node:stream/consumers'];

const FLAGS = [
  // The optimising pass over the parser's WebAssembly costs more than it saves.
  '--liftoff-only',
  // With the default, optimising takes as much CPU time as the run itself.
  '--max-inlined-bytecode-size-cumulative=100',
];

/** V8 is tuned for programs that run for hours. That is the CLI's to change, and not the library's. */
export function tuneV8(): void {
  for (const name of ALWAYS_NEEDED) process.getBuiltinModule(name);
  const { setFlagsFromString } = process.getBuiltinModule('node:v8');
  for (const flag of FLAGS) setFlagsFromString(flag);
}
