import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import tseslint from 'typescript-eslint';

const FOUNDATION = ['source', 'catalog', 'sql'];
const BELOW_ENGINE = [
  ...FOUNDATION,
  'binder',
  'replay',
  'postgres',
  'supabase',
  'project',
  'config',
  'app',
  'safegres',
  'analysis',
  'prove',
  'rules',
];
const LAYERS = [...BELOW_ENGINE, 'engine', 'reporters', 'cli', 'eslint'];

/** What each layer may import besides itself: whole layers, single modules, or only the types of a module. */
const MAY_IMPORT = {
  source: {},
  catalog: { layers: ['source'] },
  sql: { layers: ['source', 'catalog'] },
  binder: { layers: FOUNDATION },
  replay: { layers: [...FOUNDATION, 'binder'] },
  postgres: { layers: [...FOUNDATION, 'supabase'] },
  supabase: { layers: FOUNDATION },
  project: { layers: [...FOUNDATION, 'supabase'], modules: ['safegres/signs'] },
  config: { layers: FOUNDATION },
  app: { layers: ['source'], modules: ['sql/lexer'] },
  safegres: { layers: [...FOUNDATION, 'app', 'analysis'], modules: ['config/suggest'], types: ['config/config'] },
  analysis: {
    layers: ['source', 'catalog'],
    modules: ['app/rowgate/model', 'sql/lexer'],
    types: ['config/config', 'app/facts'],
  },
  prove: { layers: [...FOUNDATION, 'analysis', 'postgres'] },
  rules: {
    layers: ['source', 'catalog', 'analysis', 'safegres', 'app'],
    modules: ['config/suggest'],
    types: ['config/config'],
  },
  engine: { layers: BELOW_ENGINE },
  reporters: {
    modules: ['source/secrets'],
    types: ['engine/report', 'engine/access-types', 'engine/diff-types', 'engine/fix-types'],
  },
  eslint: { layers: ['source', 'app', 'analysis', 'rules', 'engine'] },
  cli: { layers: ['source', 'config', 'engine', 'reporters'] },
};

const PARSER = { regex: '^libpg-query($|/)', message: 'Only src/sql talks to the parser.' };
const PRINTING = 'Only src/cli prints or exits.';
const PROCESS_MEMBERS = ['exit', 'exitCode', 'stdout', 'stderr'];
const PROCESS = { regex: '^(node:)?process$', importNames: PROCESS_MEMBERS, message: PRINTING };

const folderOf = (layer) => (layer === 'rules' || layer === 'reporters' ? layer : `src/${layer}`);
const climbingTo = (target) => `^(\\.\\./)+(src/)?${target}`;

function importDirection([layer, { layers = [], modules = [], types = [] }]) {
  const forbidden = LAYERS.filter((other) => other !== layer && !layers.includes(other));
  const exceptions = [...modules, ...types].map((module) => `(?!${module}\\.js$)`).join('');
  const patterns = [
    {
      regex: climbingTo(`${exceptions}(${forbidden.join('|')})/`),
      message: `Imports point one way: see what ${layer} may import in eslint.config.js.`,
    },
    ...types.map((module) => ({
      regex: climbingTo(`${module}\\.js$`),
      allowTypeImports: true,
      message: `${layer} may import only its types.`,
    })),
    ...(layer === 'sql' ? [] : [PARSER]),
    ...(layer === 'cli' ? [] : [PROCESS]),
  ];
  return { files: [`${folderOf(layer)}/**/*.ts`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  globalIgnores(['dist', 'coverage', 'test/fixtures']),
  js.configs.recommended,
  {
    files: ['**/*.js', '**/*.mjs', 'test/**/*.ts'],
    extends: [tseslint.configs.recommended],
    languageOptions: {
      globals: { console: 'readonly', performance: 'readonly', process: 'readonly', URL: 'readonly' },
    },
  },
  {
    files: ['{src,rules,reporters}/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/no-explicit-any': 'error',
      '@typescript-eslint/restrict-template-expressions': [
        'error',
        { allowAny: false, allowBoolean: false, allowNullish: false, allowNumber: true, allowRegExp: false },
      ],
      'no-restricted-imports': ['error', { patterns: [PARSER, PROCESS] }],
    },
  },
  {
    files: ['{src,rules,reporters}/**/*.ts'],
    ignores: ['src/cli/**'],
    rules: {
      'no-console': 'error',
      'no-restricted-properties': [
        'error',
        ...PROCESS_MEMBERS.map((property) => ({ object: 'process', property, message: PRINTING })),
      ],
    },
  },
  Object.entries(MAY_IMPORT).map(importDirection),
);
