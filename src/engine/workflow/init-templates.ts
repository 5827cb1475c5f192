// The files that `init` writes. `folder` is the way from the repository's root to the project, and may be empty.

/** It runs the copy that the project has installed, and never fetches one. */
const COMMAND = 'npx --no -- safegres-lint';

const shellWord = (text: string) => (/^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
const staged = (folder: string) =>
  folder ? `(cd ${shellWord(`./${folder}`)} && ${COMMAND} --staged)` : `${COMMAND} --staged`;
/** A JSON string is a YAML string too. */
const yaml = (text: string) => (/^(?!(true|false|null)$)[a-z][\w ./-]*$/i.test(text) ? text : JSON.stringify(text));

interface Hook {
  /** What shows that the project uses this manager. */
  readonly sign?: string;
  readonly file: string;
  readonly head: string;
  readonly entry: (folder: string) => string;
}

export const HOOKS: readonly Hook[] = [
  { sign: '.husky', file: '.husky/pre-commit', head: '', entry: (folder) => `${staged(folder)}\n` },
  ...['lefthook.yml', 'lefthook.yaml', '.lefthook.yml', '.lefthook.yaml'].map((file) => ({
    sign: file,
    file,
    head: '',
    entry: (folder: string) => `pre-commit:\n  commands:\n    safegres-lint:\n      run: ${yaml(staged(folder))}\n`,
  })),
  {
    file: '.pre-commit-config.yaml',
    head: 'repos:\n',
    entry: (folder) => `  - repo: local
    hooks:
      - id: safegres-lint
        name: safegres-lint
        entry: ${yaml(folder ? `sh -c ${shellWord(staged(folder))}` : staged(folder))}
        language: system
        pass_filenames: false
        always_run: true
`,
  },
];

const INSTALLS = [
  ['pnpm-lock.yaml', 'corepack pnpm install --frozen-lockfile'],
  ['yarn.lock', 'corepack yarn install'],
  ['package-lock.json', 'npm ci'],
] as const;

const BASELINE = 'safegres-lint.baseline.json';

const where = (folder: string) => (folder ? `\n        working-directory: ${yaml(folder)}` : '');

export function workflowFor(folder: string, has: (file: string) => boolean): string {
  const install = INSTALLS.find(([lockfile]) => has(lockfile))?.[1] ?? 'npm install';
  return `name: safegres-lint

on: [push, pull_request]

permissions:
  contents: read

jobs:
  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 22
          package-manager-cache: false
      - run: ${install}${where(folder)}
${lintStep(folder)}`;
}

/** The baseline counts once the project has one. */
export function lintStep(folder: string): string {
  return `      - run: |
          if [ -f ${BASELINE} ]; then set -- --baseline ${BASELINE}; fi
          ${COMMAND} "$@" --format github --format markdown --output "$GITHUB_STEP_SUMMARY"${where(folder)}
`;
}
