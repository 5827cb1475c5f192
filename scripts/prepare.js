import { execSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, realpathSync, renameSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const NAME = 'safegres-lint';
const BUILD_TOOLS = ['esbuild', 'oxc-parser', 'typescript'];

// npm runs this even in a dry run, where only `pack` and `publish` need a build.
if (process.env.npm_config_dry_run === 'true' && !['pack', 'publish'].includes(process.env.npm_command)) process.exit();

undoGlobalLinkToClone();

// In a global install from git, npm runs this in a clone that has no development dependencies.
if (!BUILD_TOOLS.every((name) => existsSync(`node_modules/${name}`))) {
  execSync('npm install --global=false --dry-run=false --include=dev --ignore-scripts --no-save --no-audit --no-fund', {
    stdio: ['ignore', process.stderr, process.stderr],
  });
}

await import('./build.js');

/**
 * `npm install -g git+...` prepares a temporary clone with a second `npm install`, which inherits `--global`. That one
 * moves the package's real folder aside and links the clone in its place, so the install ends as a dangling link.
 */
function undoGlobalLinkToClone() {
  const { _PACOTE_NO_PREPARE_: preparingClone, npm_config_global_prefix: prefix } = process.env;
  if (!preparingClone || !prefix) return;
  const modules = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules');
  const installed = join(modules, NAME);
  if (!existsSync(installed) || realpathSync(installed) !== realpathSync('.')) return;

  unlinkSync(installed);
  const movedAside = readdirSync(modules).find((entry) => entry.startsWith(`.${NAME}-`));
  if (movedAside) renameSync(join(modules, movedAside), installed);
  else mkdirSync(installed);
  // Dependencies that the first npm unpacked through the link meanwhile.
  if (existsSync('node_modules')) cpSync('node_modules', join(installed, 'node_modules'), { recursive: true });
}
