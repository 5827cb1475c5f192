// What a client gains by calling a SECURITY DEFINER routine.
import type { Relation, Role, Routine } from '../../catalog/model.js';
import { hasPrivilege } from '../../catalog/privileges.js';
import { isBuiltIn, sameType } from '../../catalog/types.js';
import { namesMoney, namesRecordKeeping } from './data-names.js';
import { type Disclosure, disclosureOf, isOpenTo, mayUseColumn } from './disclosure.js';
import type { Model } from '../model.js';
import { clausesOf, ownPolicies } from '../grants/policy-uses.js';
import { meaningOf } from '../predicate/meaning.js';
import type { Effect } from '../trial/frame.js';
import type { Result } from '../trial/statements.js';
import { trialOf } from '../trial/trial.js';
import { type Barrier, CHECKED, CREDENTIAL, lowest, OPEN, SECRET, UNFOLLOWED } from '../trial/value.js';

export type Change = Effect & { readonly kind: 'write' };

export type Gain = { readonly barrier: Barrier } & (
  | { readonly kind: 'read'; readonly disclosure: Disclosure }
  | { readonly kind: 'write'; readonly change: Change; readonly isSlight: boolean }
  /** A boolean or a figure about a table. */
  | { readonly kind: 'answer'; readonly relation: Relation }
  | { readonly kind: 'unfollowed'; readonly what: string; readonly at: Effect['at'] }
);

export interface Verdict {
  readonly role: Role;
  readonly isAnonymous: boolean;
  /** The gravest. Undefined where a check of the caller stands before all of it, or there is nothing to gain. */
  readonly gain: Gain | undefined;
  /** Nothing stands before it, and it is no trifle. */
  readonly isGrave: boolean;
  /** It looks at who the caller is, to whatever effect. */
  readonly sensesCaller: boolean;
  /** It has an IF on who the caller is. */
  readonly isGuarded: boolean;
}

/** The API roles that can call a routine, least trusted first. */
export function callersOf(routine: Routine, { access, catalog }: Model): Role[] {
  const { origin, form, returns, schema } = routine;
  const isCallable = form === 'function' || (form === 'procedure' && catalog.platform !== 'supabase');
  if (
    origin !== 'project' ||
    !isCallable ||
    isBuiltIn(returns, 'trigger', 'event_trigger') ||
    !access.isExposed(schema)
  )
    return [];
  return access.apiRoles.filter((role) => access.canUse(role, schema) && hasPrivilege(role, 'execute', routine));
}

/** Whether a call can name it. Supabase's APIs pass arguments by name, but for a lone body. */
export function isAddressable(routine: Routine, { catalog }: Model): boolean {
  const { inputs, schema } = routine;
  if (schema.routines.get(routine.name)?.some((other) => overshadows(other, routine))) return false;
  const isBody = inputs.length === 1 && isBuiltIn(inputs[0]?.type, 'json', 'jsonb', 'text', 'bytea', 'xml');
  return catalog.platform !== 'supabase' || isBody || inputs.every(({ name, default: initial }) => name ?? initial);
}

/** An overload that only adds parameters with defaults makes every call of the shorter one ambiguous. */
function overshadows(longer: Routine, { inputs }: Routine): boolean {
  return (
    longer.inputs.length > inputs.length &&
    longer.inputs.every(({ name, type, default: initial }, place) => {
      const twin = inputs[place];
      return twin ? twin.name === name && sameType(twin.type, type) : initial;
    })
  );
}

export function verdictOn(routine: Routine, role: Role, model: Model): Verdict {
  const trial = trialOf(model, role);
  const { isAnonymous } = trial.caller;
  const result = trial.call(routine);
  if (!result) {
    const what = ['sql', 'plpgsql'].includes(routine.language)
      ? 'has a body that could not be followed'
      : `is written in ${routine.language}`;
    const gain = { kind: 'unfollowed', what, barrier: UNFOLLOWED, at: undefined } as const;
    return { role, isAnonymous, gain, isGrave: false, sensesCaller: false, isGuarded: false };
  }
  const { isGuarded, value, effects } = result;
  const sensesCaller = isGuarded || value.sensesCaller || effects.some(({ barrier }) => barrier === CHECKED);
  const gains = gainsOf(routine, result, role, model).filter(({ barrier }) => barrier < CHECKED);
  const [weighty] = gains.filter(isWeighty).sort((a, b) => a.barrier - b.barrier || rankOf(a) - rankOf(b));
  // A function that checks its caller may still log the attempt, say that a row is missing, or look up whose a key is.
  const slights = gains.filter(
    ({ kind, barrier }) =>
      !isGuarded || kind === 'unfollowed' || (kind === 'read' && barrier !== CREDENTIAL && barrier !== SECRET),
  );
  const ranked = [weighty, ...slights].filter((each) => each !== undefined);
  const gain = ranked.find(({ barrier }) => barrier < SECRET) ?? ranked[0];
  return { role, isAnonymous, gain, isGrave: weighty?.barrier === OPEN, sensesCaller, isGuarded };
}

const helpers = new WeakMap<Model, ReadonlySet<Routine>>();

/** A policy's yes-or-no question, such as `has_role(user, role)`. */
export function isPolicyTest(routine: Routine, model: Model): boolean {
  const known =
    helpers.get(model) ??
    new Set(
      ownPolicies(model)
        .flatMap((policy) => clausesOf(policy))
        .flatMap((clause) => meaningOf(clause).helpers),
    );
  helpers.set(model, known);
  return isBuiltIn(routine.returns, 'bool') && known.has(routine);
}

/** Of equally easy gains, the one to name. */
function rankOf(gain: Gain): number {
  if (gain.kind === 'write') return gain.change.command === 'insert' ? 3 : 1;
  return gain.kind === 'read' && gain.disclosure.worth === 'private' ? 0 : 2;
}

function isWeighty(gain: Gain): boolean {
  if (gain.kind === 'read') return ['private', 'content'].includes(gain.disclosure.worth);
  return gain.kind === 'write' && !gain.isSlight;
}

function gainsOf(routine: Routine, { value, effects }: Result, role: Role, model: Model): Gain[] {
  const isSilent = isBuiltIn(routine.returns, 'void');
  const isYesOrNo = isBuiltIn(routine.returns, 'bool');
  // A lone number is a figure about the data, unless it is somebody's money.
  const isFigure =
    !routine.returnsSet && isBuiltIn(routine.returns, 'int2', 'int4', 'int8', 'numeric', 'float4', 'float8');
  const data =
    isSilent || isYesOrNo
      ? []
      : value.data.filter(
          ({ name, relation, reader }) => (!relation || reader !== role) && (!isFigure || namesMoney(name)),
        );
  const disclosure = disclosureOf(model, role, routine.name, data, effects);
  const telling = lowest(value.outcomes.filter((each) => each.kind !== 'constant' || Boolean(each.value)));
  const gains = effects.flatMap((effect): Gain[] => {
    const { barrier } = effect;
    if (effect.kind === 'unfollowed') return [effect];
    if (effect.kind === 'write' && !couldWrite(effect, role, model)) {
      const isSlight =
        effect.influence !== 'chosen' || (effect.command !== 'delete' && namesRecordKeeping(effect.relation.name));
      return [{ kind: 'write', change: effect, isSlight, barrier }];
    }
    if (
      effect.kind !== 'read' ||
      isSilent ||
      effect.relation.origin === 'system' ||
      isOpenTo(model, role, 'select', effect.relation)
    )
      return [];
    return [
      {
        kind: 'answer',
        relation: effect.relation,
        barrier: Math.max(barrier, telling, value.sensesCaller && !isYesOrNo ? CHECKED : OPEN),
      },
    ];
  });
  const all = [...gains, ...(disclosure ? [{ kind: 'read', disclosure, barrier: disclosure.barrier } as const] : [])];
  return (['write', 'read', 'unfollowed', 'answer'] as const).flatMap((kind) =>
    all.filter((gain) => gain.kind === kind),
  );
}

function couldWrite({ relation, command, columns }: Change, role: Role, model: Model): boolean {
  return (
    isOpenTo(model, role, command, relation) &&
    columns.every((column) => mayUseColumn(role, command, { relation, column }))
  );
}
