// The step of action.yml that lints. One run gives the annotations, the job summary and the SARIF file.
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** GitHub shows this many annotations of each level for a step. */
const MOST_ANNOTATIONS = 10;
const OPTIONS = ['config', 'preset', 'fail-on', 'baseline', 'since'];

const { env } = process;
const input = (name) => env[`INPUT_${name.toUpperCase().replace('-', '_')}`]?.trim() ?? '';
const folder = mkdtempSync(join(env.RUNNER_TEMP ?? tmpdir(), 'safegres-lint-'));
const fileOf = (format) => join(folder, `report.${format}`);
const read = (format) => readFileSync(fileOf(format), 'utf8');

const { status } = spawnSync(
  process.execPath,
  [
    fileURLToPath(new URL('../dist/cli.js', import.meta.url)),
    ...['github', 'markdown', 'sarif', 'json'].flatMap((format) => [
      `--format=${format}`,
      `--output=${fileOf(format)}`,
    ]),
    ...OPTIONS.filter(input).map((name) => `--${name}=${input(name)}`),
    '--',
    // A path that is named like a command stays a path.
    ...input('paths')
      .split('\n')
      .map((line) => line.trim())
      .filter(Boolean)
      .map((path) => (/[/\\]/.test(path) ? path : `./${path}`)),
  ],
  { stdio: ['ignore', 'inherit', 'inherit'] },
);

if (status === 0 || status === 1) {
  const counts = { error: 0, warning: 0, notice: 0 };
  const isShown = (line) => {
    const level = Object.keys(counts).find((each) => line.startsWith(`::${each} `));
    return level === undefined || ++counts[level] <= MOST_ANNOTATIONS;
  };
  process.stdout.write(read('github').split('\n').filter(isShown).join('\n'));
  if (Object.values(counts).some((count) => count > MOST_ANNOTATIONS))
    console.log(`GitHub shows ${MOST_ANNOTATIONS} annotations of each level. The job summary has the rest.`);
  const { errors, warnings } = JSON.parse(read('json')).summary;
  if (env.GITHUB_STEP_SUMMARY) appendFileSync(env.GITHUB_STEP_SUMMARY, read('markdown'));
  if (env.GITHUB_OUTPUT)
    appendFileSync(env.GITHUB_OUTPUT, `errors=${errors}\nwarnings=${warnings}\nsarif-file=${fileOf('sarif')}\n`);
}
process.exitCode = status ?? 2;
