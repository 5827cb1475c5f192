// Times whole runs on histories of several sizes, beside squawk and embedded Postgres: `npm run bench`.
import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { historyOf } from './history.js';
import { measure, median } from './measure.js';

const USAGE = `Usage: npm run bench -- [folder...] [options]

A folder holds migrations as .sql files.

  --sizes LIST       Migrations in each generated history. Default, without a folder: 10,100,1000,10000
  --contenders LIST  Of safegres-lint, squawk, squawk-binary, postgres. Default: all, and postgres up to 2,000 files
  --runs N           Runs of each, of which the median counts. Default: 5. postgres runs once`;

const HERE = fileURLToPath(new URL('.', import.meta.url));
const CLI = join(HERE, '../dist/cli.js');
const SQUAWK = join(HERE, 'node_modules/squawk-cli');
const OURS = 'safegres-lint';
const MOST_FILES_FOR_POSTGRES = 2000;

/** Each is started in the folder of the migrations. */
const CONTENDERS = {
  [OURS]: { label: OURS, command: () => [process.execPath, CLI, '.'] },
  squawk: { label: 'squawk, from npm', command: () => [process.execPath, join(SQUAWK, 'js/bin/squawk'), '*.sql'] },
  'squawk-binary': {
    label: "squawk's binary alone",
    command: () => [createRequire(import.meta.url)(join(SQUAWK, 'js/index.js')).getBinaryPath(), '*.sql'],
  },
  postgres: { label: '`--engine postgres`', command: () => [process.execPath, CLI, '.', '--engine', 'postgres'] },
};

function refuse(message) {
  console.error(`${message}\n\n${USAGE}`);
  process.exit(2);
}

function readOptions() {
  const text = { type: 'string' };
  const options = { sizes: text, contenders: text, runs: text, help: { type: 'boolean' } };
  try {
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    // npm starts a script in the package's folder.
    return { ...values, folders: positionals.map((path) => resolve(process.env.INIT_CWD ?? '', path)) };
  } catch (error) {
    return refuse(error.message);
  }
}

const countOf = (text) => (/^[1-9]\d*$/.test(text) ? Number(text) : refuse(`"${text}" is not a positive number.`));

function inputAt(folder, name) {
  const files = statSync(folder, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(folder) : [];
  const sizes = files.filter((file) => file.endsWith('.sql')).map((file) => statSync(join(folder, file)).size);
  if (sizes.length === 0) refuse(`${folder} is not a folder of .sql files.`);
  return { name, folder, files: sizes.length, bytes: sizes.reduce((sum, size) => sum + size) };
}

function generate(size, scratch) {
  const folder = join(scratch, String(size), 'supabase/migrations');
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of historyOf(size)) writeFileSync(join(folder, name), text);
  return inputAt(folder, 'generated');
}

/** Contenders take turns, so that a busy moment falls on all of them. */
function race({ folder }, names, runs, scratch) {
  const samples = new Map(names.map((name) => [name, []]));
  for (let round = 0; round < runs; round++) {
    for (const name of names.filter((each) => round === 0 || each !== 'postgres'))
      samples.get(name).push(measure(CONTENDERS[name].command(), folder, scratch));
  }
  return new Map(
    [...samples].map(([name, all]) => {
      const of = (key) => median(all.map((sample) => sample[key]));
      return [name, { wall: of('wall'), cpu: of('cpu'), memory: of('memory') }];
    }),
  );
}

const shown = (number, unit, digits = 0) => (number === undefined ? '' : `${number.toFixed(digits)} ${unit}`);
const printRow = (...cells) => console.log(`| ${cells.join(' | ')} |`);

function printRows({ name, files, bytes }, results) {
  const size = bytes < 1e6 ? shown(bytes / 1e3, 'kB') : shown(bytes / 1e6, 'MB', 1);
  const ours = results.get(OURS);
  for (const [place, [contender, { wall, cpu, memory }]] of [...results].entries()) {
    const ratio = ours && contender !== OURS ? ours.wall / wall : undefined;
    printRow(
      place === 0 ? `${name}, ${files.toLocaleString('en')} files, ${size}` : '',
      CONTENDERS[contender].label,
      shown(wall, 's', wall < 0.1 ? 3 : 2),
      shown(cpu, 's', 2),
      shown(memory, 'MB'),
      ratio > 1 ? shown(ratio, 'times slower', 1) : shown(ratio && 1 / ratio, 'times faster', 1),
    );
  }
}

const options = readOptions();
if (options.help) {
  console.log(USAGE);
  process.exit();
}
const sizes = (options.sizes ?? (options.folders.length > 0 ? undefined : '10,100,1000,10000'))
  ?.split(',')
  .map(countOf);
const runs = countOf(options.runs ?? '5');
const names = [...new Set(options.contenders?.split(',') ?? Object.keys(CONTENDERS))];
for (const name of names) if (!Object.hasOwn(CONTENDERS, name)) refuse(`"${name}" is not a contender.`);
const given = options.folders.map((folder) => inputAt(folder, 'folder'));
if (names.some((name) => name.startsWith('squawk')) && !existsSync(SQUAWK))
  execSync('npm install --no-package-lock --no-audit --no-fund', { cwd: HERE, stdio: ['ignore', 2, 2] });

const scratch = mkdtempSync(join(tmpdir(), 'safegres-bench-'));
try {
  console.log(`Median of ${runs} runs; Node ${process.version}; ${cpus().length} x ${cpus()[0].model}`);
  console.log(`Load average at the start: ${loadavg()[0].toFixed(1)}\n`);
  printRow('History', 'Contender', 'Wall', 'CPU', 'Peak memory', `${OURS} is`);
  printRow('---', '---', '--:', '--:', '--:', '---');
  for (const input of [...(sizes ?? []).map((size) => generate(size, scratch)), ...given]) {
    const isTooLong = !options.contenders && input.files > MOST_FILES_FOR_POSTGRES;
    const entered = names.filter((name) => name !== 'postgres' || !isTooLong);
    printRows(input, race(input, entered, runs, scratch));
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
