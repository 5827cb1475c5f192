// A run of `probe`: the files give the names, the API the counts, and the probe's rules the findings.
import { RULES } from '../../../rules/index.js';
import { PROBE_RULES } from '../../../rules/live/index.js';
import type { Rule } from '../../../rules/rule.js';
import { attachProbe } from '../../analysis/live/probe.js';
import type { Config, Level } from '../../config/config.js';
import { InputError } from '../../source/input-error.js';
import { projectUrlOf } from '../../supabase/probe/address.js';
import { publicKeyIn } from '../../supabase/probe/key.js';
import type { Limits } from '../../supabase/probe/transport.js';
import { toFindings } from '../findings.js';
import { type Input, readConfig } from '../input.js';
import { reportedDiagnostic } from '../locations.js';
import { gapsOf, overviewOf, type ReportedResult, reportedResult, requireContact, type Result } from './account.js';
import { readProbeInput } from './input.js';
import type { Report, Run } from '../report.js';
import { countsOf } from '../summary.js';
import { infoOf, RuleSet } from '../rule-set.js';
import { VERSION } from '../run.js';
import { sift } from '../suppressions.js';

export interface ProbeOptions extends Input {
  readonly url: string;
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly levels?: Readonly<Record<string, Level>> | undefined;
  readonly limits?: Partial<Limits> | undefined;
}

export interface ProbeRun extends Run {
  readonly report: Report & { readonly probe: { readonly url: string; readonly targets: readonly ReportedResult[] } };
  readonly config: Config;
}

/** It knows every rule, as the config may name any, and runs the probe's alone. */
class ProbeRules extends RuleSet {
  override get enabled(): Rule[] {
    return super.enabled.filter((rule) => PROBE_RULES.includes(rule));
  }
}

export async function runProbe(options: ProbeOptions): Promise<ProbeRun> {
  const url = projectUrlOf(options.url);
  const key = publicKeyIn(options.env);
  const loaded = await readConfig(options);
  const rules = new ProbeRules(RULES).configure(loaded, options.levels ?? {});
  const { database, relations, buckets } = await readProbeInput(options, loaded);
  const { model, files, path, layout } = database;
  if (relations.length + buckets.length === 0)
    throw new InputError(`Nothing to probe: ${path} has no table, view or bucket.`);

  const { probeProject } = await import('../../supabase/probe/index.js');
  const answers = await probeProject({ url, key: key.value, relations, buckets, limits: options.limits });
  const results: Result[] = [
    ...answers.relations.map(([target, outcome]) => ({ target, outcome })),
    ...answers.buckets.map(([bucket, outcome]): Result => ({
      target: { kind: 'bucket', at: undefined, ...bucket },
      outcome,
    })),
  ];
  requireContact(results, url.origin, key.variable);

  attachProbe(model, {
    sightings: results.flatMap(({ target, outcome }) => (outcome.kind === 'readable' ? [{ target, ...outcome }] : [])),
    recursing: results.filter(({ outcome }) => outcome.kind === 'recursion').map(({ target }) => target),
  });
  const found = rules.enabled.flatMap((rule) =>
    Array.from(rule.check(model), (problem) => ({ rule, problem, project: path })),
  );
  const { kept, diagnostics } = sift(found, files, loaded, rules, 'api');
  const findings = toFindings(kept, rules.all, (rule) => rules.levelOf(rule));
  // A table that is empty today may need its suppression tomorrow.
  const invalid = diagnostics.filter(({ code }) => code !== 'unused-suppression');
  const byPath = new Map(files.map((file) => [file.path, file]));
  return {
    report: {
      version: 1,
      findings,
      diagnostics: [
        ...[...gapsOf(results), ...database.diagnostics, ...invalid].map(reportedDiagnostic),
        { code: 'probe-summary', message: overviewOf(results, url.origin, key.variable), location: null },
      ],
      summary: {
        ...countsOf(findings),
        suppressed: found.length - kept.length,
        files: files.length,
        tables: relations.filter(({ relation }) => relation?.kind !== 'view').length,
        policies: model.catalog.tables().reduce((sum, { policies }) => sum + policies.length, 0),
      },
      projects: [{ path, layout, platform: model.catalog.platform, files: files.length }],
      probe: { url: url.origin, targets: results.map(reportedResult) },
    },
    config: loaded.config,
    toolVersion: VERSION,
    rules: rules.enabled.map(infoOf),
    sourceLine: (file, line) => byPath.get(file)?.line(line),
  };
}
