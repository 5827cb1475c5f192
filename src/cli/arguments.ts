import { parseArgs } from 'node:util';
import { type Format, REPORTERS } from '../../reporters/index.js';
import type { Config, Level } from '../config/config.js';
import { didYouMean } from '../config/suggest.js';
import { InputError } from '../source/input-error.js';

export const COMMANDS = ['access', 'diff', 'fix', 'snapshot', 'explain', 'init', 'compile', 'probe', 'prove'] as const;

/** The formats of the commands that do not report findings. */
const FORMATS: Partial<Record<(typeof COMMANDS)[number], readonly string[]>> = {
  access: ['text', 'json', 'markdown'],
  diff: ['text', 'json', 'markdown'],
  fix: [],
  init: ['text'],
  snapshot: ['json'],
  explain: ['text'],
  compile: [],
};

const OPTIONS = {
  format: { type: 'string', multiple: true },
  output: { type: 'string', multiple: true },
  rule: { type: 'string', multiple: true },
  'fail-on': { type: 'string' },
  preset: { type: 'string' },
  platform: { type: 'string' },
  config: { type: 'string' },
  engine: { type: 'string' },
  'db-url': { type: 'string' },
  live: { type: 'boolean' },
  'project-ref': { type: 'string' },
  url: { type: 'string' },
  'emit-tests': { type: 'string' },
  baseline: { type: 'string' },
  'update-baseline': { type: 'boolean' },
  since: { type: 'string' },
  staged: { type: 'boolean' },
  unsafe: { type: 'boolean' },
  'dry-run': { type: 'boolean' },
  verbose: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

const DEFAULT_BASELINE = 'safegres-lint.baseline.json';

export interface Output {
  format: Format;
  /** Undefined for stdout. */
  file: string | undefined;
}

export interface Arguments {
  readonly command: (typeof COMMANDS)[number] | 'lint' | 'help' | 'version';
  readonly operands: readonly string[];
  readonly outputs: readonly Output[];
  readonly levels: Readonly<Record<string, Level>>;
  readonly failOn: Config['failOn'] | undefined;
  readonly platform: Config['platform'] | undefined;
  readonly preset: Config['preset'] | undefined;
  readonly config: string | undefined;
  readonly verbose: boolean;
  /** The API that `probe` asks. */
  readonly url: string | undefined;
  /** The folder that `prove` writes pgTAP tests to. */
  readonly emitTests: string | undefined;
  readonly baseline: { readonly file: string; readonly update: boolean } | undefined;
  readonly since: string | undefined;
  readonly staged: boolean;
  readonly unsafe: boolean;
  readonly dryRun: boolean;
  readonly source:
    | { readonly kind: 'replay' | 'embedded' }
    | { readonly kind: 'server'; readonly url: string | undefined }
    | { readonly kind: 'project'; readonly ref: string };
}

interface Given {
  readonly name: string;
  readonly value: string;
}

export function parseArguments(args: readonly string[]): Arguments {
  const { tokens, positionals } = parseArgs({
    args: [...args],
    options: OPTIONS,
    strict: false,
    allowPositionals: true,
    tokens: true,
  });
  const given = tokens.flatMap((token) => (token.kind === 'option' ? [checked(token)] : []));
  const last = (name: string) => given.findLast((option) => option.name === name);
  const choice = <T extends string>(name: string, choices: readonly T[]) => {
    const option = last(name);
    return option && oneOf(`--${name}`, option.value, choices);
  };
  // Taken for a path, it would be echoed with its password.
  if (positionals.some((operand) => /^postgres(ql)?:/.test(operand)))
    throw new InputError('A connection string goes after --db-url.');
  const named = COMMANDS.find((command) => command === positionals[0]);
  const formats = named && FORMATS[named];
  if (named && formats && given.some(({ name, value }) => name === 'format' && !formats.includes(value)))
    throw new InputError(
      `${named} prints ${formats.map((format) => (format === 'json' ? 'JSON' : format)).join(', ') || 'SQL'} only.`,
    );
  if (!last('help')) refuseClashes(named, given);
  const update = last('update-baseline') !== undefined;
  const baseline = last('baseline')?.value ?? (update ? DEFAULT_BASELINE : undefined);
  return {
    command: last('help') ? 'help' : last('version') ? 'version' : (named ?? 'lint'),
    operands: positionals.slice(named ? 1 : 0),
    outputs: outputsOf(given),
    levels: Object.fromEntries(given.filter(({ name }) => name === 'rule').map(({ value }) => levelOf(value))),
    failOn: choice('fail-on', ['error', 'warning', 'info', 'never']),
    platform: choice('platform', ['supabase', 'postgres']),
    preset: choice('preset', ['recommended', 'strict']),
    config: last('config')?.value,
    verbose: last('verbose') !== undefined,
    url: last('url')?.value,
    emitTests: last('emit-tests')?.value,
    baseline: baseline === undefined ? undefined : { file: baseline, update },
    since: last('since')?.value,
    staged: last('staged') !== undefined,
    unsafe: last('unsafe') !== undefined,
    dryRun: last('dry-run') !== undefined,
    source: sourceOf(given, choice('engine', ['replay', 'postgres'])),
  };
}

function refuseClashes(command: string | undefined, given: readonly Given[]): void {
  const first = (...names: string[]) => given.find(({ name }) => names.includes(name))?.name;
  if (first('url') && command !== 'probe')
    throw new InputError('--url belongs to probe. A connection string goes after --db-url.');
  if (first('emit-tests') && command !== 'prove') throw new InputError('--emit-tests belongs to prove.');
  const ofFix = first('unsafe', 'dry-run');
  if (ofFix && command !== 'fix') throw new InputError(`--${ofFix} belongs to fix.`);
  if (first('dry-run') && first('output'))
    throw new InputError('--dry-run writes nothing, so it cannot go with --output.');
  if (command === 'fix' && given.some(({ name, value }) => name === 'engine' && value === 'postgres'))
    throw new InputError(
      'fix works by replay. To try its migration on Postgres, lint with --engine postgres afterwards.',
    );
  const narrowing = first(...(command === 'fix' ? [] : ['baseline']), 'update-baseline', 'since', 'staged');
  if (command && narrowing) throw new InputError(`${command} does not take --${narrowing}.`);
  const [live, fromGit] = [first('db-url', 'live', 'project-ref'), first('since', 'staged')];
  const onFiles = fromGit ? `--${fromGit}` : ['diff', 'fix', 'init'].find((each) => each === command);
  if (live && onFiles) throw new InputError(`${onFiles} is about files, so it cannot go with --${live}.`);
  if (fromGit && first('update-baseline'))
    throw new InputError(`A baseline holds all findings, so --update-baseline cannot go with --${fromGit}.`);
}

function sourceOf(given: readonly Given[], engine: string | undefined): Arguments['source'] {
  const [url, live, ref] = ['db-url', 'live', 'project-ref'].map((name) =>
    given.findLast((option) => option.name === name),
  );
  if ([url ?? live, ref, engine === 'postgres'].filter(Boolean).length > 1) {
    throw new InputError('Choose one of --db-url or --live, --project-ref, and --engine postgres.');
  }
  if (ref) return { kind: 'project', ref: ref.value };
  return (url ?? live) ? { kind: 'server', url: url?.value } : { kind: engine === 'postgres' ? 'embedded' : 'replay' };
}

function checked({
  name,
  rawName,
  value,
  inlineValue,
}: {
  name: string;
  rawName: string;
  value?: string | undefined;
  inlineValue?: boolean | undefined;
}): Given {
  const type = Object.entries(OPTIONS).find(([known]) => known === name)?.[1].type;
  if (!type)
    throw new InputError(
      `Unknown option ${rawName}.${
        didYouMean(
          rawName,
          Object.keys(OPTIONS).map((known) => `--${known}`),
        ) || ' See --help.'
      }`,
    );
  if (type === 'string' && (!value || (!inlineValue && value.startsWith('--'))))
    throw new InputError(`${rawName} needs a value.`);
  if (type === 'boolean' && value !== undefined) throw new InputError(`${rawName} takes no value.`);
  return { name, value: value ?? '' };
}

function oneOf<T extends string>(what: string, value: string, choices: readonly T[]): T {
  const found = choices.find((choice) => choice === value);
  if (found === undefined)
    throw new InputError(`${what} must be one of ${choices.join(', ')}, not "${value}".${didYouMean(value, choices)}`);
  return found;
}

function levelOf(setting: string): [string, Level] {
  const [id = '', level] = setting.split('=', 2);
  if (level === undefined) throw new InputError(`--rule takes ID=LEVEL, such as --rule ${id}=off.`);
  return [id, oneOf(`The level of ${id}`, level, ['error', 'warning', 'info', 'off'])];
}

/** Each --output belongs to the --format before it, or to the first one if none comes before. */
function outputsOf(given: readonly Given[]): Output[] {
  const formats = given.filter(({ name }) => name === 'format');
  const outputs = (formats.length > 0 ? formats : [{ value: 'text' }]).map(({ value }): Output => ({
    format: oneOf('--format', value, Object.keys(REPORTERS) as Format[]),
    file: undefined,
  }));
  const files = new Set<string>();
  let place = -1;
  for (const { name, value } of given) {
    if (name === 'format') place++;
    const output = name === 'output' ? outputs[Math.max(place, 0)] : undefined;
    if (output?.file !== undefined || (output && files.has(value)))
      throw new InputError('Each --format takes one --output, and each file one format.');
    if (output && value !== '-') files.add((output.file = value));
  }
  const printed = outputs.filter(({ file }) => file === undefined).map(({ format }) => format);
  if (printed.length > 1 && printed.some((format) => format === 'json' || format === 'sarif')) {
    throw new InputError(`${printed.join(' and ')} cannot share stdout. Put --output FILE after one of them.`);
  }
  return outputs;
}
