import {
  callersOf,
  type Gain,
  isAddressable,
  isPolicyTest,
  type Verdict,
  verdictOn,
} from '../../src/analysis/bypass/definers.js';
import type { Model } from '../../src/analysis/model.js';
import { CREDENTIAL, OPEN, SECRET, SHARED } from '../../src/analysis/trial/value.js';
import type { Role, Routine } from '../../src/catalog/model.js';
import { argumentTypes } from '../../src/catalog/signature.js';
import { headOf } from '../../src/source/source-file.js';
import { describeData, doubtsOnWay } from '../bypass/wording.js';
import type { Problem, Rule } from '../rule.js';
import { listOf, nameOf, whoActsAs } from '../wording.js';
import { closeRoutine } from './close-routine.js';

export const definerFunctionExposed: Rule = {
  id: 'definer-function-exposed',
  level: 'error',
  category: 'security',
  advisorNames: ['anon_security_definer_function_executable', 'authenticated_security_definer_function_executable'],
  fixes: 'unsafe',
  summary: 'A SECURITY DEFINER function that an API role can call.',
  description:
    "It runs with its owner's rights, so RLS does not bind it, and every new function is granted to PUBLIC. It is an error where a caller with no session reads or changes protected data through it, info where it checks the caller, and a warning in between.",
  remedy:
    'Check the caller in its body, or revoke EXECUTE from PUBLIC and the API roles. Move a helper that policies call to a schema that is not exposed: they need EXECUTE on it.',

  *check(model) {
    for (const routine of model.catalog.routines()) {
      const roles = routine.securityDefiner ? callersOf(routine, model).filter((role) => role !== routine.owner) : [];
      const verdicts = roles.map((role) => verdictOn(routine, role, model));
      const verdict =
        verdicts.find(({ isGrave, isAnonymous }) => isGrave && isAnonymous) ??
        verdicts.find(({ isGrave }) => isGrave) ??
        verdicts.find(({ gain }) => gain && !isOrdinary(routine, gain, model)) ??
        verdicts.find(({ gain }) => gain) ??
        verdicts[0];
      if (!verdict) continue;
      const name = `${nameOf(routine)}(${argumentTypes(routine)})`;
      const opening = `${whoActsAs(verdict.role)} can call ${name}, which runs as ${routine.owner.name}`;
      const { gain } = verdict;
      const isChecked = verdicts.some(({ sensesCaller }) => sensesCaller);
      yield {
        subject: routine,
        at: headOf(routine.at),
        ...(gain
          ? graded(routine, verdict, gain, opening, verdicts, model)
          : {
              severity: 'info',
              message: `${opening}. ${isChecked ? 'It checks the caller.' : 'It reaches no data that they could not reach directly.'}`,
              help: isChecked
                ? 'Make sure that its check is the one you mean: RLS does not back it up.'
                : "If it does not need its owner's rights, make it SECURITY INVOKER.",
            }),
      };
    }
  },
};

/** It knows its caller by a secret, or gives no more than the yes or no that policies ask it for. */
function isOrdinary(routine: Routine, { kind, barrier }: Gain, model: Model): boolean {
  return barrier === SECRET || (kind === 'answer' && isPolicyTest(routine, model));
}

function graded(
  routine: Routine,
  verdict: Verdict,
  gain: Gain,
  opening: string,
  all: readonly Verdict[],
  model: Model,
): Omit<Problem, 'subject' | 'at'> {
  const { isGrave, isAnonymous, isGuarded } = verdict;
  const gainers: Role[] = all.filter((each) => each.gain).map(({ role }) => role);
  const closing = closeRoutine(routine, isAnonymous ? gainers : all.map(({ role }) => role), model);
  const { relation, at } =
    gain.kind === 'read'
      ? (gain.disclosure.data[0] ?? {})
      : gain.kind === 'write'
        ? gain.change
        : { relation: undefined, at: undefined, ...gain };
  const advice =
    isAnonymous && isGuarded && isGrave
      ? 'Refuse a caller with no session first. Test with IS NULL or IS DISTINCT FROM: <> and NOT give null there, and current_user is the owner.'
      : 'If clients need it, have it check that the data is theirs, by auth.uid() and not by an argument.';
  const severity = isOrdinary(routine, gain, model)
    ? 'info'
    : isGrave && isAnonymous && isAddressable(routine, model)
      ? 'error'
      : 'warning';
  return {
    severity,
    message: `${opening} and ${deedOf(gain)}. ${hindranceOf(gain, verdict)}`.trim(),
    related: [{ message: 'It does so here.', at: headOf(at) }],
    help: `${advice} ${closing.help}`,
    sql: closing.sql,
    // A lesser finding is mostly about a function that clients are meant to call.
    fix: severity === 'error' ? closing.fix : undefined,
    isUrgent: isGrave,
    doubts: doubtsOnWay(routine, relation),
  };
}

function deedOf(gain: Gain): string {
  if (gain.kind === 'read') return `returns ${describeData(gain.disclosure)}`;
  if (gain.kind === 'answer') return `answers a question about ${nameOf(gain.relation)}`;
  if (gain.kind === 'unfollowed') return gain.what;
  const { command, relation, influence, args } = gain.change;
  if (influence === 'counter') return `changes a counter in ${nameOf(relation)}`;
  const by = influence === 'chosen' && args.length > 0 ? `, trusting ${listOf(args.slice(0, 3))}` : '';
  return `${command === 'insert' ? 'adds rows to' : `${command}s rows of`} ${nameOf(relation)}${by}`;
}

function hindranceOf({ kind, barrier }: Gain, { isAnonymous, isGuarded }: Verdict): string {
  if (barrier === SECRET) return 'It checks the caller by a stored token or key.';
  if (barrier === CREDENTIAL) return 'A token or a code that they pass is its only guard.';
  if (kind === 'unfollowed') return 'What that does could not be followed.';
  if (barrier === SHARED) return 'It seems to keep to rows that are public.';
  if (barrier > OPEN) return 'Something on the way, which may stop them, could not be followed.';
  if (!isGuarded) return 'It does not check that the data is theirs.';
  return isAnonymous
    ? 'Its check of the caller lets one with no session through.'
    : 'Being signed in is enough to pass its check.';
}
