// Lints the examples, so that the bytecode that is saved holds what a run needs. The build bundles and runs this.
import { loadProgram } from '../src/cli/program.js';

const program = loadProgram();
const status = await program.runCli(['examples/helpdesk', 'examples/courier-flawed', '--fail-on', 'never']);
if (status === 0) program.saveBytecode();
process.exitCode = status;
