import type { Diagnostic } from '../../source/diagnostic.js';
import type { SourceFile, Span } from '../../source/source-file.js';
import { nameOf, tokens } from '../../sql/lexer.js';
import { isParserReady, loadParser } from '../../sql/parser.js';
import { readScript } from '../../sql/script.js';
import type { EmbeddedHistory } from './history.js';
import { type Step, stepOf } from './steps.js';

export interface Plan {
  /** The steps of each file, with those of the files that it includes. */
  readonly migrations: readonly (readonly Step[])[];
  readonly diagnostics: readonly Diagnostic[];
}

const INCLUDES = ['i', 'ir', 'include', 'include_relative'];
const unquoted = (text: string) => (text.startsWith("'") ? text.slice(1, -1).replaceAll("''", "'") : text);

/** Does psql's part of the work. It comes first, because extensions must be known before Postgres starts. */
export async function planOf(history: EmbeddedHistory): Promise<Plan> {
  const planner = new Planner(history);
  const migrations: Step[][] = [];
  for (const file of history.files) {
    const steps: Step[] = [];
    await planner.read(file, steps);
    migrations.push(steps);
  }
  return { migrations, diagnostics: planner.diagnostics };
}

class Planner {
  readonly diagnostics: Diagnostic[] = [];
  private readonly variables: Map<string, string>;
  private readonly open: SourceFile[] = [];

  constructor(private readonly history: EmbeddedHistory) {
    this.variables = new Map(history.placeholders);
  }

  async read(file: SourceFile, steps: Step[]): Promise<void> {
    if (!isParserReady()) await loadParser();
    this.open.push(file);
    const valueOf = (name: string, at: Span) => this.variables.get(name) ?? this.assume(name, at);
    for (const item of readScript(file, { style: this.history.placeholderStyle, valueOf })) {
      if (item.kind === 'statement') {
        const step = stepOf(item.statement);
        if (step) steps.push(step);
      } else if (item.kind === 'psql') await this.command(item.command, item.argument, item.at, steps);
      else if (item.kind === 'too-complex')
        this.passOver(`This statement was not evaluated: ${item.message}.`, item.at);
      if (!isParserReady()) await loadParser();
    }
    this.open.pop();
  }

  private assume(name: string, at: Span): string {
    const message = `The placeholder ${name} has no known value, so its name stands for it. Set it under "placeholders" in the config.`;
    if (!this.diagnostics.some((known) => known.message === message))
      this.diagnostics.push({ code: 'assumed-input', message, at });
    return name.toLowerCase().replace(/\W/g, '_');
  }

  private async command(command: string, argument: string, at: Span, steps: Step[]): Promise<void> {
    const [first, second] = tokens(argument);
    if (INCLUDES.includes(command)) {
      const file = this.history.include(unquoted(argument.replace(/;$/, '')), at.file);
      const problem = file ? 'includes itself' : 'was not found among the SQL files of the project';
      if (file && !this.open.includes(file)) await this.read(file, steps);
      else this.passOver(`The file that \\${command} names ${problem}.`, at);
    } else if (command === 'set' && first) {
      const name = first.kind === 'word' ? argument.slice(first.start, first.end) : nameOf(first);
      const value = argument.slice(second?.start ?? argument.length);
      // Backticks run a shell command, whose output is not known.
      if (!value.includes('`') && !this.history.placeholders.has(name)) this.variables.set(name, unquoted(value));
    } else if (command === 'gexec') {
      const query = steps.pop();
      if (query) steps.push({ ...query, kind: 'generator' });
    } else if (command === 'if') this.passOver("psql's \\if is not evaluated, so every branch was applied.", at);
  }

  private passOver(message: string, at: Span): void {
    this.diagnostics.push({ code: 'unevaluated-sql', message, at });
  }
}
