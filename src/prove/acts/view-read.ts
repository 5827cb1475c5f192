// The actor sees through a view what the table itself keeps from them.
import type { ViewReadClaim } from '../../analysis/claims.js';
import type { Path } from '../../analysis/predicate/paths.js';
import { readsOf } from '../../analysis/reads.js';
import { callerOf } from '../../analysis/rights/callers.js';
import { scopesOf } from '../../analysis/tenancy/scopes.js';
import type { Relation, Table, View } from '../../catalog/model.js';
import { fullName, quoteName, quoteText } from '../../catalog/quote.js';
import {
  describeFailure,
  confirmed,
  ignoreObstacle,
  inconclusive,
  Obstacle,
  type Outcome,
  type Verdict,
} from '../outcome.js';
import { type Attempt, type Scene, stashingSql } from '../scene.js';
import { type Actor, become, castActor, leave } from '../world/actor.js';
import { isNumeric } from '../world/column-roles.js';
import { VICTIM } from '../world/party.js';
import { concealed } from '../world/routes.js';
import type { Row } from '../world/row.js';
import { seed, WITHOUT_TRIGGERS } from '../world/seed.js';
import { shapeOf } from '../world/shape.js';
import { Staging } from '../world/staging.js';
import { deleteSql } from '../world/statements.js';
import { whereOf } from '../world/value.js';
import { Wants } from '../world/wants.js';
import { usableColumns } from './deeds.js';
import { judge, perform } from './perform.js';
import { pathsThrough } from './view-paths.js';
import { holderOf, labelOf, rowsOf, thingOf } from './wording.js';

interface Viewing {
  readonly scene: Scene;
  readonly actor: Actor;
  readonly view: View;
  /** SQL for a row of the view as one text, of the columns that the actor may read. */
  readonly rowText: string;
}

export function proveViewRead(scene: Scene, claim: ViewReadClaim): Promise<Outcome> {
  const { view, relation, role } = claim;
  const open = async (): Promise<Viewing> => {
    const actor = await castActor(scene, callerOf(role, scene.model.catalog.platform));
    const shape = await shapeOf(scene.lab, fullName(view));
    const columns = await usableColumns({ scene, actor, door: { name: shape.name } }, shape, 'select');
    await refresh(scene, view);
    return { scene, actor, view, rowText: `row(${columns.map(quoteName).join(', ')})::text` };
  };
  const tables = relationsUnder(view).filter((each) => each.kind === 'table');
  const table =
    relation?.kind === 'table' ? relation : relation && relationsUnder(relation).find((each) => each.kind === 'table');
  const attempts = pathsThrough(view, table).flatMap((path): Attempt[] =>
    [true, false].map((isMarked) => async () => look(await open(), claim, { path, tables, table, isMarked })),
  );
  return scene.firstOf(attempts);
}

/** Inner ones first. */
function relationsUnder(view: Relation): Relation[] {
  const found = new Set<Relation>([view]);
  for (const each of found)
    for (const { relation } of each.kind === 'view' && each.query ? readsOf(each.query).relations : [])
      found.add(relation);
  return [...found].filter(({ origin }) => origin !== 'system').reverse();
}

async function refresh(scene: Scene, view: View): Promise<void> {
  for (const each of relationsUnder(view))
    if (each.kind === 'view' && each.materialized) await scene.setUp(`refresh materialized view ${fullName(each)}`);
}

interface Plan {
  readonly path: Path;
  readonly tables: readonly Table[];
  /** The protected one. */
  readonly table: Table | undefined;
  /** The victim's rows are told by their values, and not by being new, as totals must be. */
  readonly isMarked: boolean;
}

async function look(
  viewing: Viewing,
  { column }: ViewReadClaim,
  { path, tables, table, isMarked }: Plan,
): Promise<Verdict> {
  const { scene, actor, view, rowText } = viewing;
  const all = `select coalesce(array_agg(${rowText}), '{}') from ${fullName(view)}`;
  const setting = scene.freeSetting;
  if (!isMarked) await remember(viewing, stashingSql(setting, all));
  const row = await populate(viewing, path, tables, table, column?.relation === table ? column?.name : undefined);
  const isVictims = isMarked
    ? `${rowText} ~ ${quoteText(`${VICTIM.user.slice(0, 8)}|${VICTIM.word}|\\m${VICTIM.number}\\M`)}`
    : `${rowText} <> all (nullif(current_setting(${quoteText(setting)}, true), '')::text[])`;
  const deed = { sql: `select count(*) from ${fullName(view)} where ${isVictims}` };
  if (!table || !row) {
    const { rows, failure } = await perform(scene, actor, { sql: `select count(*) from ${fullName(view)}` });
    if (failure) return inconclusive(`${actor.label} could not read ${labelOf(view)}: ${describeFailure(failure)}`);
    return rows > 0
      ? confirmed(`${actor.label} read ${rowsOf(view, rows)}`)
      : inconclusive(`no row of ${labelOf(view)} could be made`);
  }
  if (await isShownAnyway(viewing, table, row, column?.relation === table ? column.name : undefined))
    return inconclusive(
      `the row that was made for ${labelOf(view)} is one that ${labelOf(table)} shows to ${actor.label} too`,
    );
  const scope = scopesOf(scene.model, table)[0]?.column;
  const whose = thingOf(table, 1, `${scope ? holderOf(scene.model, scope) : 'user'} B`);
  const through = `${isMarked ? '' : 'figures about '}${whose} through ${labelOf(view)}`;
  const isSeen = await dependsOn(viewing, row, all);
  const verdict = await judge(scene, actor, deed, {
    did: () => `read ${through}`,
    tried: `read ${through}`,
    doubt: 'other rows may pass its filters',
  });
  return verdict.status === 'confirmed' && !isSeen
    ? inconclusive(`what ${labelOf(view)} showed does not depend on the row of ${labelOf(table)}`)
    : verdict;
}

async function remember({ scene, actor }: Viewing, sql: string): Promise<void> {
  scene.note(`What ${actor.label} sees before:`);
  await become(scene, actor);
  const { failure } = await scene.lab.attempt(sql);
  if (failure) throw new Obstacle(`${actor.label} could not read the view: ${describeFailure(failure)}`);
  scene.steps.push({ kind: 'act', sql });
  await leave(scene);
}

/** Gives the victim a row in each table, and returns the protected one. */
async function populate(
  { scene, actor, view }: Viewing,
  path: Path,
  tables: readonly Table[],
  table: Table | undefined,
  column: string | undefined,
): Promise<Row | undefined> {
  const wants = table ? concealed(scene.model, table, actor.caller, ['select']) : new Wants();
  // A value that no other row has shows in the view for what it is.
  if (column !== undefined)
    wants
      .fill(column)
      .wishes.set(
        column,
        table?.columns.some((each) => each.name === column && isNumeric(each)) ? [VICTIM.number] : [],
      );
  const seedProtected = () => table && seed(scene, fullName(table), VICTIM, wants);
  await seedProtected();
  await new Staging(scene, path, { actor: { ...actor, party: VICTIM }, owner: VICTIM }).seedLookups();
  for (const other of tables.filter((each) => each !== table && !path.rows.some(({ relation }) => relation === each)))
    await seed(scene, fullName(other), VICTIM).catch(ignoreObstacle);
  const row = await seedProtected();
  await refresh(scene, view);
  return row;
}

function isShownAnyway(
  { scene, actor }: Viewing,
  table: Table,
  { shape, key }: Row,
  column: string | undefined,
): Promise<boolean> {
  if (!scene.model.access.isExposed(table.schema)) return Promise.resolve(false);
  const counted = column === undefined ? '*' : `row(${quoteName(column)})`;
  const sql = `select count(${counted}) from ${shape.name}${whereOf(shape, key)}`;
  return scene.branch(async () => (await perform(scene, actor, { sql })).rows > 0);
}

/** Whether the actor sees something else once the row is gone. */
function dependsOn({ scene, actor, view }: Viewing, { shape, key }: Row, all: string): Promise<boolean> {
  const sight = async () => {
    await become(scene, actor);
    const texts = await scene.lab.ask<string[]>(`select to_json((${all}))`);
    await leave(scene);
    return JSON.stringify(texts?.sort());
  };
  return scene.branch(async () => {
    const before = await sight();
    await scene.setUp(WITHOUT_TRIGGERS.join(deleteSql(shape, key)));
    await refresh(scene, view);
    return before !== (await sight());
  });
}
