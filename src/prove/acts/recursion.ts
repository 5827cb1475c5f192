import { meaningOf } from '../../analysis/predicate/meaning.js';
import type { Recursion, Statement } from '../../analysis/recursion.js';
import { callerOf } from '../../analysis/rights/callers.js';
import { PUBLIC } from '../../catalog/catalog.js';
import type { Command } from '../../catalog/model.js';
import { fullName, quoteName } from '../../catalog/quote.js';
import { describeFailure, confirmed, denied, type Outcome, type Verdict } from '../outcome.js';
import { type Attempt, type Scene } from '../scene.js';
import { type Actor, become, castActor } from '../world/actor.js';
import { OUTSIDER, VICTIM } from '../world/party.js';
import { seed } from '../world/seed.js';
import { shapeOf } from '../world/shape.js';
import { Staging } from '../world/staging.js';
import { labelOf } from './wording.js';

const MOST_PATHS = 3;

export function proveRecursion(scene: Scene, recursion: Recursion): Promise<Outcome> {
  const { table, breaks, sqlstate } = recursion;
  const isSignedIn = ({ role }: Statement) => callerOf(role, scene.model.catalog.platform).isSignedIn;
  const own = breaks.filter((each) => each.table === table);
  const statements = (own.length > 0 ? own : breaks).toSorted((a, b) => Number(isSignedIn(b)) - Number(isSignedIn(a)));
  const [first] = statements;
  if (sqlstate === '54001' && first) return scene.firstOf(withRows(scene, recursion, first));
  return scene.firstOf(
    statements.map((statement) => async () => send(scene, await actorOf(scene, statement), statement, sqlstate)),
  );
}

async function actorOf(scene: Scene, { role, table }: Statement): Promise<Actor> {
  const actor = await castActor(scene, callerOf(role, scene.model.catalog.platform));
  // A role that the history does not name gets its grants elsewhere.
  if (role === PUBLIC)
    await scene.setUp(`grant usage on schema ${quoteName(table.schema.name)} to ${quoteName(actor.role)}`);
  return actor.party ? { ...actor, label: 'a signed-in user' } : actor;
}

/** Helpers call each other only for the rows that get that far: anyone's, the caller's, or those that a lookup finds. */
function withRows(scene: Scene, { cycle, sqlstate }: Recursion, statement: Statement): Attempt[] {
  const tables = [statement.table, ...cycle.flatMap(({ to: { object } }) => (object.kind === 'table' ? [object] : []))];
  const forParty = [VICTIM, OUTSIDER].map((party) => async () => {
    const actor = await actorOf(scene, statement);
    for (const table of tables) await seed(scene, fullName(table), party);
    return send(scene, actor, statement, sqlstate);
  });
  const [start] = cycle;
  const paths = start?.applied ? meaningOf(start.applied.clause).paths.filter(({ rows }) => rows.length > 0) : [];
  const alongPaths = paths.slice(0, MOST_PATHS).map((path) => async () => {
    const actor = await actorOf(scene, statement);
    await new Staging(scene, path, { actor, owner: VICTIM, mayTie: true }).seed(fullName(statement.table));
    return send(scene, actor, statement, sqlstate);
  });
  return [...forParty, ...alongPaths];
}

async function send(scene: Scene, actor: Actor, { table, command }: Statement, sqlstate: string): Promise<Verdict> {
  const { name, columns } = await shapeOf(scene.lab, fullName(table));
  const sql = sqlFor(command, name, quoteName(columns[0]?.name ?? 'ctid'));
  scene.note(`As ${actor.label}:`);
  await become(scene, actor);
  const { failure } = await scene.lab.attempt(sql);
  const sent = `${command.toUpperCase()} on ${labelOf(table)} as ${actor.role}`;
  if (failure?.code === sqlstate) {
    scene.steps.push({ kind: 'failing', sql, sqlstate });
    return confirmed(`${sent} failed: ${describeFailure(failure)}`);
  }
  scene.steps.push(failure ? { kind: 'refused', sql, sqlstate: failure.code } : { kind: 'act', sql });
  const doubt = sqlstate === '54001' ? 'other rows may lead round the cycle' : undefined;
  // These come before the policies are looked at.
  const isEarly =
    failure !== undefined &&
    (/for schema/.test(failure.message) || (failure.code.startsWith('42') && failure.code !== '42501'));
  return denied(`${sent} did not recurse`, isEarly ? `it failed first: ${describeFailure(failure)}` : doubt);
}

/** A write that reads a column is held to the policies for reading too, as a client's is. */
function sqlFor(command: Command, table: string, column: string): string {
  return {
    select: `select count(*) from ${table}`,
    insert: `insert into ${table} default values`,
    update: `update ${table} set ${column} = default where ${column} is null`,
    delete: `delete from ${table} where ${column} is null`,
  }[command];
}
