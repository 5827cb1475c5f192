import { loadProgram } from './program.js';

process.exitCode = await loadProgram().runCli(process.argv.slice(2));
