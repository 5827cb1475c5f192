import { vi } from 'vitest';
import { RULES } from '../../rules/index.js';
import { configOf } from '../../src/config/load.js';
import { replayProject } from '../../src/engine/database.js';
import { toFindings } from '../../src/engine/findings.js';
import { findProblems } from '../../src/engine/problems.js';
import { readLive } from '../../src/engine/real/real-database.js';
import { RuleSet } from '../../src/engine/rule-set.js';
import { describe } from '../../src/engine/snapshot.js';
import { queryServer } from '../../src/postgres/server/index.js';
import { projectOfSources } from '../../src/project/discover.js';
import { factsOfCatalog, factsOfDump } from './facts.js';
import { filesOf } from './histories.js';

// No other connection sees the history's transaction, so the live reader is handed the answer that was read inside it.
vi.mock('../../src/postgres/server/index.js', () => ({ queryServer: vi.fn() }));

/** These need a history, or a server's statistics. schema-drift stays, and must find nothing. */
const ONE_SIDED = ['ineffective-revoke', 'migration-incomplete', 'unused-index', 'table-bloat', 'extension-outdated'];
const CONFIG = { platform: 'supabase', preset: 'strict', exposedSchemas: ['public', 'api'] };

const rules = new RuleSet(RULES.filter(({ id }) => !ONE_SIDED.includes(id))).configure(await configOf(CONFIG, '.'), {});

const findingsIn = (database) => toFindings(findProblems(database, rules), rules.all, () => undefined);
const gist = ({ severity, rule, subject }) => `${severity} ${rule} ${Object.values(subject).join(' ')}`;

function entriesOf(snapshot) {
  const withApiRoles = (key, value) => {
    if (key === 'access') return [value.anon, value.authenticated];
    return key === 'executableBy' ? value.filter((role) => role === 'anon' || role === 'authenticated') : value;
  };
  return ['tables', 'views', 'policies', 'functions'].flatMap((kind) =>
    snapshot[kind].map((entry) => JSON.stringify(entry, withApiRoles)),
  );
}

function recursingIn(findings) {
  const affects = findings.flatMap(({ details }) => (details?.sqlstate === '42P17' ? details.affects : []));
  return [...new Set(affects.map(({ schema, table, command }) => `${command} on ${schema}.${table}`))];
}

/** The lines that only one side has, counting repeats. */
function differ(topic, ours, theirs) {
  const counts = new Map();
  for (const line of ours) counts.set(line, (counts.get(line) ?? 0) + 1);
  for (const line of theirs) counts.set(line, (counts.get(line) ?? 0) - 1);
  return [...counts].flatMap(([line, count]) =>
    count === 0 ? [] : `${topic}, ${count > 0 ? 'extra' : 'missing'}: ${line}`,
  );
}

/** Where replay and the live reader differ from what the judge saw, and from each other. */
export async function compare({ applied, dump, recursing, snapshot }) {
  const sources = filesOf(applied).map((text, place) => ({ path: `${place + 1}.sql`, text }));
  const replayed = await replayProject(projectOfSources(sources), CONFIG);
  queryServer.mockReset().mockResolvedValue({ rows: [{ catalog: dump }], label: 'the judge' });
  const live = await readLive({ kind: 'server' }, [replayed], true, CONFIG);
  const [findings, liveFindings] = [findingsIn(replayed), findingsIn(live)];
  const [entries, facts] = [entriesOf(snapshot), factsOfDump(dump)];
  const differences = Object.entries({ replay: replayed, live }).flatMap(([side, { model, diagnostics }]) => [
    ...differ(
      `${side} diagnostics`,
      [...diagnostics, ...model.syntaxProblems].map(({ message }) => message),
      [],
    ),
    ...differ(`${side} snapshot`, entriesOf(describe(model, []).snapshot), entries),
    ...differ(`${side} catalog`, factsOfCatalog(model.catalog), facts),
  ]);
  differences.push(
    ...differ('42P17', recursingIn(findings), recursing),
    ...differ('findings', findings.map(gist), liveFindings.map(gist)),
  );
  return differences;
}

/** Takes steps out for as long as the history still shows a difference of the same topic. */
export async function shrink(judge, steps, difference) {
  const topic = difference.slice(0, difference.indexOf(':'));
  let kept = steps;
  for (let place = kept.length - 1; place >= 0; place--) {
    const fewer = kept.toSpliced(place, 1);
    const differences = await compare(await judge.run(fewer));
    if (differences.some((each) => each.startsWith(topic))) kept = fewer;
  }
  return kept;
}
