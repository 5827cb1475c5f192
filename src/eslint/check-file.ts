// Runs the rules for application code on one file, as an editor has it.
import type { Problem, Rule } from '../../rules/rule.js';
import type { Application } from '../analysis/clients/application.js';
import { importsIn } from '../app/bundles/skimmed-imports.js';
import { factsOf } from '../app/facts.js';
import { isScript, isTest, skim } from '../app/files.js';
import { isMarkup } from '../app/markup.js';
import { Packages } from '../app/packages.js';
import { AppProject } from '../app/project.js';
import { Resolver } from '../app/resolve.js';
import { RuleSet } from '../engine/rule-set.js';
import { sift } from '../engine/suppressions.js';

export interface Options {
  readonly serverClients?: readonly string[];
  readonly browserClients?: readonly string[];
}

export interface OpenFile {
  /** Absolute. */
  readonly path: string;
  readonly text: string;
  readonly cwd: string;
}

/** The file is read with what it imports, to know what its handles and clients are. Nothing is known of its importers. */
export class FileCheck {
  private readonly project: AppProject;

  constructor(private readonly file: OpenFile) {
    const { path, text, cwd } = file;
    const isCode = (each: string) => isScript(each) || isMarkup(each);
    const imported = importsIn(text, path, new Resolver(new Packages([cwd]))).filter(isCode);
    const code = new Map([...imported.map((each) => [each, skim(each)] as const), [path, text]]);
    if (!isCode(path) || isTest(path, cwd)) code.clear();
    const sources = {
      roots: [cwd],
      folders: new Map<string, string[]>(),
      code,
      declarations: [],
      manifests: [],
      envFiles: [],
    };
    this.project = new AppProject(sources, cwd, new Map([[path, text]]));
  }

  problemsOf(rule: Rule, { serverClients, browserClients }: Options): Problem[] {
    const { path, cwd } = this.file;
    const { codebase } = this.project;
    const facts = factsOf(this.project, { server: serverClients, browser: browserClients, folder: cwd });
    const app: Application = { ...facts, databaseOf: () => undefined };
    const found = [...(rule.checkApp?.(app) ?? [])]
      .filter(({ at }) => at?.file.path === codebase.shown(path))
      .map((problem) => ({ rule, problem, project: '' }));
    const files = found.flatMap(({ problem }) => problem.at?.file ?? []);
    const loaded = { config: {}, folder: cwd, spanOf: () => undefined };
    return sift(found, files, loaded, new RuleSet([rule]), undefined).kept.map(({ problem }) => problem);
  }
}
