import type { Rule } from '../../rules/rule.js';
import type { AcceptedFinding } from '../config/config.js';
import type { LoadedConfig } from '../config/load.js';
import type { Diagnostic } from '../source/diagnostic.js';
import { SourceFile, type Span } from '../source/source-file.js';
import { type Directive, directivesOf } from './comments.js';
import { type Found, subjectOf } from './findings.js';
import type { RuleSet } from './rule-set.js';

const DIRECTIVES = ['disable-next-line', 'disable-file'];

interface Suppression {
  /** Undefined for all rules. */
  readonly rule: Rule | undefined;
  readonly covers: (found: Found) => boolean;
  readonly ifUnused: Diagnostic;
}

export interface Sifted {
  readonly kept: readonly Found[];
  readonly diagnostics: readonly Diagnostic[];
}

/** Takes out what comments and the config's `accept` list silence, and reports those that silence nothing. */
export function sift(
  found: readonly Found[],
  files: readonly SourceFile[],
  loaded: LoadedConfig,
  rules: RuleSet,
  reads: Rule['needsDatabase'],
): Sifted {
  const diagnostics: Diagnostic[] = [];
  const distinct = new Map(files.map((file) => [file.path, file]));
  const suppressions = [
    ...[...distinct.values()].flatMap(directivesOf).flatMap((directive) => fromComment(directive, rules, diagnostics)),
    ...(loaded.config.accept ?? []).map((entry, place) => fromConfig(entry, loaded.spanOf(['accept', place]), rules)),
  ];
  // What a live database does not need, the files still may, and the other way round.
  const couldFire = (rule: Rule | undefined) =>
    rule?.needsDatabase === reads && (!rule || rules.enabled.includes(rule));
  const unused = new Set(suppressions.filter(({ rule }) => couldFire(rule)));
  const kept = found.filter((each) => {
    const covering = suppressions.filter(({ rule, covers }) => (rule ?? each.rule) === each.rule && covers(each));
    for (const suppression of covering) unused.delete(suppression);
    return covering.length === 0;
  });
  return { kept, diagnostics: [...diagnostics, ...[...unused].map(({ ifUnused }) => ifUnused)] };
}

function fromComment(
  { name, rules: names, at, nextStatement }: Directive,
  rules: RuleSet,
  diagnostics: Diagnostic[],
): Suppression[] {
  const refuse = (message: string): Suppression[] => {
    diagnostics.push({ code: 'invalid-suppression', message, at });
    return [];
  };
  if (!DIRECTIVES.includes(name))
    return refuse(`"safegres-lint-${name}" means nothing. There are disable-next-line and disable-file.`);
  const range = name === 'disable-file' ? { file: at.file, start: 0, end: Infinity } : nextStatement;
  const isWithin = (span: Span | undefined) =>
    range !== undefined && span?.file.path === range.file.path && span.start >= range.start && span.start < range.end;
  // The statement that made the subject counts too, though the finding may point at a later one.
  const covers = ({ problem: { at: place, subject, statement } }: Found) =>
    [place, statement, subject instanceof SourceFile ? undefined : subject.at].some(isWithin);
  const suppression = (rule: Rule | undefined): Suppression => {
    const message = `This comment suppresses no ${rule ? `${rule.id} finding` : 'finding'}. Remove it.`;
    return { rule, covers, ifUnused: { code: 'unused-suppression', message, at } };
  };
  if (names.length === 0) return [suppression(undefined)];
  return names.flatMap((each) => {
    const rule = rules.find(each);
    return rule ? [suppression(rule)] : refuse(rules.complaintAbout(each));
  });
}

function fromConfig({ rule: id, object, policy }: AcceptedFinding, at: Span | undefined, rules: RuleSet): Suppression {
  const rule = rules.require(id, at);
  const literal = (part: string) => part.replace(/[\\^$.+?()[\]{}|]/g, '\\$&');
  const pattern = new RegExp(`^${object.split('*').map(literal).join('.*')}$`, 's');
  const covers = ({ problem }: Found) => {
    const subject = subjectOf(problem);
    const names =
      subject.schema === ''
        ? [subject.name]
        : [`${subject.schema}.${subject.name}`, ...(subject.schema === 'public' ? [subject.name] : [])];
    return names.some((name) => pattern.test(name)) && (policy ?? subject.policy) === subject.policy;
  };
  return {
    rule,
    covers,
    ifUnused: {
      code: 'unused-suppression',
      message: `The config accepts ${rule.id} on ${object}, but there is no such finding. Remove the entry.`,
      at,
    },
  };
}
