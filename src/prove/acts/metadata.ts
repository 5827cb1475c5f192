// The actor chooses what their metadata says: when they sign up, or afterwards.
import { bodyOf } from '../../analysis/bodies.js';
import type { Copy } from '../../analysis/isolation/sign-up.js';
import { copiesOfMetadata } from '../../analysis/isolation/sign-up.js';
import type { Trust } from '../../analysis/isolation/trust.js';
import { readsMetadata, USER_METADATA_CLAIM, USER_METADATA_COLUMN } from '../../analysis/isolation/user-metadata.js';
import { meaningOf } from '../../analysis/predicate/meaning.js';
import { type Atom, columnsOf, inputsOf, termsOf } from '../../analysis/predicate/model.js';
import { claimOf, pickOf } from '../../analysis/predicate/session.js';
import type { Way } from '../../analysis/rights/rights.js';
import type { Constant, Expr } from '../../catalog/expression.js';
import type { Policy } from '../../catalog/model.js';
import { quoteText } from '../../catalog/quote.js';
import { walk, withoutCasts } from '../../catalog/walk.js';
import { Obstacle, type Outcome } from '../outcome.js';
import type { Scene } from '../scene.js';
import { castActor } from '../world/actor.js';
import { folderOf, folderTestOf } from '../world/folders.js';
import { routeOf } from '../world/routes.js';
import { USERS } from '../world/seed.js';
import { findShape } from '../world/shape.js';
import type { Value } from '../world/value.js';
import { trustedRow } from './escalation.js';
import { byPromise, showGain, type Target, targetOf } from './gain.js';

/** A member of the metadata, with SQL for its value. */
interface Entry {
  readonly keys: readonly string[];
  readonly sql: string;
}

const valueSql = ({ text, setting }: Value) =>
  setting === undefined ? quoteText(text ?? '') : `current_setting(${quoteText(setting)})`;

export function proveMetadata(scene: Scene, policy: Policy, ways: readonly Way[]): Promise<Outcome> {
  const attempt = (way: Way, isList: boolean) => async () => {
    const actor = { ...(await castActor(scene, way.caller)), label: 'a signed-in user' };
    const target = await targetOf(scene, actor, way);
    const entries = await entriesFor(scene, policy, target);
    if (entries.length === 0) throw new Obstacle('what the metadata must say could not be worked out');
    const metadata = documentSql(
      entries.map(({ keys, sql }) => ({ keys, sql: isList ? `jsonb_build_array(${sql})` : sql })),
    );
    target.staging.doubt ??= 'the metadata may have to take another form';
    return showGain(scene, actor, target, async () => {
      scene.note('What auth.updateUser() does for any user:');
      if (await findShape(scene.lab, USERS))
        await scene.setUp(
          `update ${USERS} set ${USER_METADATA_COLUMN} = ${metadata} where id = ${quoteText(actor.party?.user ?? '')}`,
        );
      const names = [...new Set(entries.map(({ keys }) => keys.join('.')))].join(' and ');
      return { actor: { ...actor, metadata }, did: `set ${names} in their own metadata` };
    });
  };
  const ordered = byPromise(ways, (way) => way, scene);
  return scene.firstOf(ordered.flatMap((way) => [attempt(way, false), attempt(way, true)]));
}

async function entriesFor({ model }: Scene, policy: Policy, { way, staging }: Target): Promise<Entry[]> {
  const { picks, constants } = mentionsIn(policy);
  const entries: Entry[] = [];
  const atoms = routeOf(way).atoms.filter(readsMetadata);
  for (const atom of atoms.toSorted((a, b) => Number(b.kind === 'compare') - Number(a.kind === 'compare'))) {
    const column = columnsOf(atom).find(({ name }) => name !== USER_METADATA_COLUMN);
    const whole = column && (await staging.valueOf(column));
    const linked = whole && folderTestOf(model, atom) ? folderOf(whole) : whole;
    const constant = termsOf(atom).find((term) => term.kind === 'constant')?.value;
    const contained = atom.kind === 'compare' && atom.operator === '@>' ? entriesIn(constant) : [];
    const claim = inputsOf(termsOf(atom)).find((input) => input.kind === 'claim')?.path;
    if (contained.length > 0)
      entries.push(
        ...contained.map(({ keys, sql }) => ({ keys: [...(claim ?? [USER_METADATA_CLAIM]), ...keys].slice(1), sql })),
      );
    else
      for (const keys of claim && claim.length > 1 ? [claim.slice(1)] : picks)
        entries.push({ keys, sql: linked ? valueSql(linked) : passingSql(atom, constant) });
  }
  // A helper that could not be followed most likely compares it with a constant of its own.
  const [guess = true] = constants;
  return atoms.length > 0 ? entries : picks.map((keys) => ({ keys, sql: constantSql(guess) }));
}

function constantSql(value: Constant | undefined): string {
  if (typeof value !== 'string') return String(value ?? true);
  // Compared as JSON, a string is written in quotes.
  return /^".*"$/.test(value) ? `${quoteText(value)}::jsonb` : quoteText(value);
}

function passingSql(atom: Atom, constant: Constant | undefined): string {
  if (atom.kind !== 'compare' || !['<>', '>', '<'].includes(atom.operator)) return constantSql(constant);
  if (typeof constant !== 'number') return constantSql(typeof constant === 'boolean' ? !constant : 'other');
  return String(constant + ((atom.operator === '<') === (atom.right.kind === 'constant') ? -1 : 1));
}

/** The members of a JSON document that is given as text. */
function entriesIn(text: Constant | undefined): Entry[] {
  const flatten = (value: unknown, keys: readonly string[]): Entry[] =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? Object.entries(value).flatMap(([key, inner]) => flatten(inner, [...keys, key]))
      : [{ keys, sql: `${quoteText(JSON.stringify(value))}::jsonb` }];
  try {
    return flatten(JSON.parse(String(text)), []);
  } catch {
    return [];
  }
}

/** The members of the metadata that a policy and its helpers pick out, and what they compare anything with. */
function mentionsIn({ using, check }: Policy): { picks: (readonly string[])[]; constants: Constant[] } {
  const [picks, constants] = [[] as (readonly string[])[], [] as Constant[]];
  const keysOf = (expr: Expr): readonly string[] | undefined => {
    const plain = withoutCasts(expr);
    if (plain.kind === 'column' && plain.name === USER_METADATA_COLUMN) return [];
    const claim = claimOf(plain);
    if (claim?.kind === 'claim' && claim.path[0] === USER_METADATA_CLAIM) return claim.path.slice(1);
    const pick = pickOf(plain);
    const outer = pick && keysOf(pick.of);
    return outer && [...outer, ...pick.keys];
  };
  const note = (expr: Expr) => {
    const keys = keysOf(expr);
    if (keys?.length) picks.push(keys);
    const right = expr.kind === 'operator' || expr.kind === 'quantified' ? withoutCasts(expr.right) : undefined;
    const [first] = right?.kind === 'array' ? right.args : [right];
    if ('operator' in expr && expr.operator === '=' && first?.kind === 'constant') constants.push(first.value);
  };
  for (const clause of [using, check].filter((each) => each !== undefined))
    for (const root of [clause.expr, ...meaningOf(clause).helpers.flatMap((helper) => bodyOf(helper)?.evaluates ?? [])])
      walk(root, { expr: note });
  return { picks, constants };
}

/** The first entry for a key wins. */
function documentSql(entries: readonly Entry[]): string {
  const members = [...new Set(entries.flatMap(({ keys }) => keys.slice(0, 1)))].map((key) => {
    const own = entries.filter(({ keys }) => keys[0] === key).map(({ keys, sql }) => ({ keys: keys.slice(1), sql }));
    return `${quoteText(key)}, ${own[0]?.keys.length === 0 ? own[0].sql : documentSql(own)}`;
  });
  return `jsonb_build_object(${members.join(', ')})`;
}

/** One user signs up plainly and is denied. Another sends the value, and is let in. */
export function proveSignUp(scene: Scene, { column, key }: Copy, trusts: readonly Trust[]): Promise<Outcome> {
  const others = copiesOfMetadata(scene.model.catalog).filter((copy) => copy.column.notNull && copy.key !== key);
  const attempt = (trust: Trust) => async () => {
    const actor = { ...(await castActor(scene, trust.way.caller)), label: 'a signed-in user' };
    if (!actor.party) throw new Obstacle('it takes a session');
    const target = await targetOf(scene, actor, trust.way, trust.row);
    const value = (await trustedRow(trust, target, actor.party)).pins.get(column.name);
    if (!value) throw new Obstacle(`what ${column.name} must be could not be worked out`);
    if (trust.asksMore || trust.needs.length > 1) target.staging.doubt ??= 'the policy asks for more than that value';
    const party = actor.party.fellow;
    const metadata = documentSql([
      { keys: key.split('.'), sql: valueSql(value) },
      ...others.map((copy) => ({ keys: copy.key.split('.'), sql: quoteText(party.word) })),
    ]);
    return showGain(scene, actor, target, async () => {
      scene.note('What auth.signUp() does with the metadata that it is sent:');
      await scene.setUp(
        `insert into ${USERS} (id, email, ${USER_METADATA_COLUMN})\n  values (${quoteText(party.user)}, ${quoteText(party.email)}, ${metadata})`,
      );
      return { actor: { ...actor, party, metadata }, did: `signed up again with "${key}" in the metadata` };
    });
  };
  return scene.firstOf(byPromise(trusts, ({ way }) => way, scene).map(attempt));
}
