// Checks application code. Loaded only by a run whose code uses Supabase or RowGate.
import type { Problem, Rule } from '../../../rules/rule.js';
import type { Application } from '../../analysis/clients/application.js';
import { factsOf } from '../../app/facts.js';
import { AppProject } from '../../app/project.js';
import type { Sources } from '../../app/sources.js';
import { unknownClients } from '../../app/supabase/clients.js';
import type { LoadedConfig } from '../../config/load.js';
import type { Diagnostic } from '../../source/diagnostic.js';
import { DIRECTIVE_PREFIX, type SourceFile } from '../../source/source-file.js';
import { databaseFinder } from './databases.js';
import type { Database } from '../database.js';
import type { Found } from '../findings.js';

export interface CheckedApp {
  readonly found: readonly Found[];
  /** All that were searched, as reports have them. */
  readonly paths: readonly string[];
  /** Those that were parsed, or that a finding points into. */
  readonly files: readonly SourceFile[];
  readonly diagnostics: readonly Diagnostic[];
}

/** Up to this many files, parsing all costs nothing that shows, and finds each one that is broken. */
const MOST_PARSED_IN_FULL = 100;

export class App {
  readonly facts: Application;
  private readonly project: AppProject;
  private readonly clients;

  constructor(
    private readonly sources: Sources,
    private readonly databases: readonly Database[],
    private readonly loaded: LoadedConfig,
    private readonly cwd: string,
    read?: App,
  ) {
    const { config, folder } = loaded;
    this.project = read?.project ?? new AppProject(sources, cwd);
    this.clients = { server: config.app?.serverClients, browser: config.app?.browserClients, folder };
    const candidates = databases
      .filter(({ layout }) => layout !== 'safegres')
      .map(({ path, model, layout, diagnostics, isExposureStated = false }) => ({
        path,
        model,
        isLive: layout === 'live',
        hasGaps:
          layout !== 'live' &&
          (model.syntaxProblems.length > 0 || diagnostics.some(({ code }) => code === 'unevaluated-sql')),
        isExposureStated,
      }));
    this.facts = {
      ...(read?.facts ?? factsOf(this.project, this.clients)),
      databaseOf: databaseFinder(candidates, this.project.packages, cwd),
    };
  }

  /** The same code, which is not read again, held against other databases. */
  against(databases: readonly Database[]): App {
    return new App(this.sources, databases, this.loaded, this.cwd, this);
  }

  check(rules: readonly Rule[]): CheckedApp {
    const { project, sources } = this;
    const found = rules.flatMap((rule) =>
      Array.from(rule.checkApp?.(this.facts) ?? [], (problem) => ({
        rule,
        problem: this.withRealPlaces(problem),
        project: '',
      })),
    );
    const isSmall = sources.code.size <= MOST_PARSED_IN_FULL;
    const paths = project.pathsWhere(
      (text, path) => (isSmall && !/\.html?$/.test(path) && !text.includes('@flow')) || text.includes(DIRECTIVE_PREFIX),
    );
    for (const path of paths) project.codebase.module(path);
    const unknown = unknownClients(project, this.clients).map((name): Diagnostic => ({
      code: 'unused-config',
      message: `The config names "${name}" as a Supabase client, but it is no source file of the project.`,
      at: this.loaded.spanOf(['app']),
    }));
    return {
      found,
      paths: [...sources.code.keys(), ...sources.envFiles].map((path) => project.codebase.shown(path)),
      files: [...new Set([...project.codebase.filesRead, ...found.flatMap(({ problem }) => problem.at?.file ?? [])])],
      diagnostics: [...project.codebase.diagnostics, ...unknown],
    };
  }

  /** A catalog from Postgres has no lines. */
  private withRealPlaces(problem: Problem): Problem {
    const scripts = this.databases.map(({ origin }) => origin?.script);
    return {
      ...problem,
      related: (problem.related ?? []).filter(({ at }) => at && !scripts.includes(at.file)),
      doubts: (problem.doubts ?? []).map((doubt) =>
        scripts.includes(doubt.at?.file) ? { ...doubt, at: undefined } : doubt,
      ),
    };
  }
}
