import type { Rule } from '../../rules/rule.js';
import { InputError } from '../source/input-error.js';
import { headOf } from '../source/source-file.js';
import { type CustomRule, defineRule } from './custom-rule.js';
import { describe } from './snapshot.js';

/** Runs a team's rule on a snapshot, so that the model behind it stays free to change. */
export function adoptRule(custom: CustomRule): Rule {
  const { id, level, summary } = defineRule(custom);
  return {
    id,
    level,
    category: 'security',
    summary,
    description: summary,
    remedy: summary,
    *check(model) {
      const { snapshot, objects } = describe(model, []);
      for (const { subject: entry, message, help = summary, severity } of custom.check(snapshot)) {
        const subject = objects.get(entry);
        if (!subject)
          throw new InputError(`Rule ${id} reported a subject that is not an entry of the snapshot it was given.`);
        yield { subject, severity, message, help, at: headOf(subject.at), doubts: subject.doubts };
      }
    },
  };
}
