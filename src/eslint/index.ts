// The ESLint plugin. It imports nothing of ESLint, whose types are spelled out here as far as they are needed.
import { resolve } from 'node:path';
import packageJson from '../../package.json' with { type: 'json' };
import { serviceRoleInClient } from '../../rules/app/service-role-in-client.js';
import { supabaseWrongClientImport } from '../../rules/app/supabase-wrong-client-import.js';
import { rowgateUnguardedTable } from '../../rules/rowgate/rowgate-unguarded-table.js';
import { ROWGATE_RULES } from '../../rules/rowgate/index.js';
import type { Rule } from '../../rules/rule.js';
import { maskSecrets } from '../source/secrets.js';
import { FileCheck, type Options } from './check-file.js';

interface Position {
  line: number;
  column: number;
}

interface Context {
  readonly cwd: string;
  readonly filename: string;
  readonly options: readonly Options[];
  readonly sourceCode: { readonly text: string };
  report(problem: { messageId: string; data: Record<string, string>; loc: { start: Position; end: Position } }): void;
}

interface RuleModule {
  readonly meta: { type: 'problem'; docs: { description: string }; schema: object[]; messages: Record<string, string> };
  create(context: object): { Program(): void };
}

interface Plugin {
  readonly meta: { name: string; version: string; namespace: string };
  readonly rules: Record<string, RuleModule>;
  readonly configs: {
    recommended: {
      name: string;
      plugins: Record<string, Omit<Plugin, 'configs'>>;
      rules: Record<string, 'error' | 'warn'>;
    };
  };
}

const { name, version } = packageJson;
/** Those that need no database. */
const RULES = [
  serviceRoleInClient,
  supabaseWrongClientImport,
  ...ROWGATE_RULES.filter((rule) => rule !== rowgateUnguardedTable),
];
const PATHS = { type: 'array', items: { type: 'string' } };
const CLIENTS = {
  type: 'object',
  properties: { serverClients: PATHS, browserClients: PATHS },
  additionalProperties: false,
};

/** The rules share one reading of a file. */
const checks = new WeakMap<object, FileCheck>();

function moduleOf(rule: Rule): RuleModule {
  return {
    meta: {
      type: 'problem',
      docs: { description: rule.summary },
      schema: rule === supabaseWrongClientImport ? [CLIENTS] : [],
      messages: { finding: '{{ message }} {{ help }}' },
    },
    create: (given) => ({
      Program() {
        const context = given as Context;
        const { cwd, filename, sourceCode, options } = context;
        const check =
          checks.get(sourceCode) ?? new FileCheck({ path: resolve(cwd, filename), text: sourceCode.text, cwd });
        checks.set(sourceCode, check);
        for (const { at, message, help } of check.problemsOf(rule, options[0] ?? {})) {
          if (!at) continue;
          const [start, end] = [at.file.position(at.start), at.file.position(at.end)];
          context.report({
            messageId: 'finding',
            data: { message: maskSecrets(message), help },
            loc: { start: { ...start, column: start.column - 1 }, end: { ...end, column: end.column - 1 } },
          });
        }
      },
    }),
  };
}

const plugins: Plugin['configs']['recommended']['plugins'] = {};
const plugin: Plugin = {
  meta: { name, version, namespace: name },
  rules: Object.fromEntries(RULES.map((rule) => [rule.id, moduleOf(rule)])),
  configs: {
    recommended: {
      name: `${name}/recommended`,
      plugins,
      rules: Object.fromEntries(RULES.map(({ id, level }) => [`${name}/${id}`, level === 'error' ? 'error' : 'warn'])),
    },
  },
};
plugins[name] = plugin;

export default plugin;
