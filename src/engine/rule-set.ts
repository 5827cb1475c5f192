import type { Rule } from '../../rules/rule.js';
import type { Config, Level } from '../config/config.js';
import type { LoadedConfig } from '../config/load.js';
import { didYouMean } from '../config/suggest.js';
import { InputError } from '../source/input-error.js';
import type { Span } from '../source/source-file.js';
import { locationOf } from './locations.js';
import type { RuleInfo } from './report.js';

/** The rules of a run, and the levels that the user gave them. */
export class RuleSet {
  private readonly levels = new Map<Rule, Level>();
  private config: Config = {};

  constructor(readonly all: readonly Rule[]) {
    const repeated = all.find(({ id }, place) => all.findIndex((each) => each.id === id) < place);
    if (repeated) throw new InputError(`Two rules have the id "${repeated.id}".`);
  }

  /** Levels from the command line win over those of the config. */
  configure({ config, spanOf }: LoadedConfig, overrides: Readonly<Record<string, Level>>): this {
    this.config = config;
    for (const [name, level] of Object.entries(config.rules ?? {}))
      this.levels.set(this.require(name, spanOf(['rules', name])), level);
    for (const [name, level] of Object.entries(overrides)) this.levels.set(this.require(name), level);
    return this;
  }

  get enabled(): Rule[] {
    const { preset, house = {} } = this.config;
    const isOnByItself = ({ strict, isConfigured }: Rule) =>
      (strict && preset === 'strict') || (isConfigured ? isConfigured(house) : !strict);
    return this.all.filter((rule) => (this.levels.has(rule) ? this.levels.get(rule) !== 'off' : isOnByItself(rule)));
  }

  levelOf(rule: Rule): Exclude<Level, 'off'> | undefined {
    const level = this.levels.get(rule);
    return level === 'off' ? undefined : level;
  }

  find(name: string): Rule | undefined {
    return this.all.find(({ id, advisorNames }) => id === name || advisorNames?.includes(name));
  }

  require(name: string, at?: Span): Rule {
    const rule = this.find(name);
    if (rule) return rule;
    const place = at && locationOf(at);
    throw new InputError(`${place ? `${place.file}:${place.line}:${place.column}: ` : ''}${this.complaintAbout(name)}`);
  }

  complaintAbout(name: string): string {
    const suggestion = didYouMean(
      name,
      this.all.map(({ id }) => id),
    );
    return `Unknown rule "${name}".${suggestion || ' "safegres-lint explain" lists the rules.'}`;
  }
}

export function infoOf({ id, level, category, summary, description, remedy, strict, isConfigured }: Rule): RuleInfo {
  const enabledBy = strict ? 'strict' : isConfigured ? 'house' : 'default';
  return { id, level, category, enabledBy, summary, description, remedy };
}
