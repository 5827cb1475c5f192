import type { Config } from '../../config/config.js';
import type { Span } from '../../source/source-file.js';
import { type DeclaredTable, type Document, isSettled, nodesOf } from '../model.js';
import { isTrap } from '../trap.js';
import type { Context } from './predicate.js';
import { createPolicy, policyNamesOf } from './statements.js';
import { qualified, Refusal, targetOf } from './target.js';

export interface Obstacle {
  readonly message: string;
  readonly at: Span;
}

const TRAP_NOTE =
  '-- Without "sel_obj": true and "sel_field": "id", this admits nobody: see safegres-related-membership.';

/** The SQL of documents. It is of no use unless there is no obstacle: half of a table's policies can admit too much. */
export function compileDocuments(
  documents: readonly Document[],
  config: Config,
): { sql: string; obstacles: Obstacle[] } {
  const obstacles: Obstacle[] = [];
  const blocks = documents.flatMap((document) => {
    const target = targetOf(config, document);
    return document.tables.flatMap((table) => {
      const context: Context = {
        document,
        table,
        tableName: table.name,
        target,
        relationOf({ schema, name }) {
          if (name === undefined)
            throw new Refusal('its related table is given by an id that the document does not have');
          return qualified(schema, name);
        },
        refused(node, reason) {
          const what = node.kind === 'leaf' ? node.type : 'A policy';
          obstacles.push({ message: `${what} on ${table.name} cannot be compiled: ${reason}.`, at: node.at });
          return 'FALSE';
        },
      };
      const found = obstaclesIn(table);
      obstacles.push(...found);
      return found.length > 0 ? [] : statementsOf(table, context);
    });
  });
  return { sql: blocks.map((block) => `${block}\n`).join('\n'), obstacles };
}

function obstaclesIn(table: DeclaredTable): Obstacle[] {
  const unknown = (what: string, at: Span) => ({
    message: `${what} cannot be compiled: it is not known without running code.`,
    at,
  });
  const faults = table.policies.flatMap((policy) => policy.faults.filter(({ isDoubtful }) => !isDoubtful));
  if (faults.length > 0) return faults;
  if (!table.isNamed && table.policies.length > 0)
    return [
      { message: `The policies of ${table.name} cannot be compiled: the table's name is not known.`, at: table.at },
    ];
  return [
    ...table.unresolved.map((at) => unknown(`A policy of ${table.name}`, at)),
    ...table.policies
      .filter((policy) => !isSettled(policy))
      .map(({ type, at }) => ({
        message: `${type ?? 'A policy'} on ${table.name} cannot be compiled: its privileges, role or kind are not known.`,
        at,
      })),
  ];
}

function statementsOf(table: DeclaredTable, context: Context): string[] {
  const on = qualified(table.schema, table.name);
  const policies = [...policyNamesOf(table)].flatMap(([policy, names]) => {
    const note = nodesOf(policy).some((node) => isTrap(node, table, context.document)) ? `${TRAP_NOTE}\n` : '';
    return [...names].map(([command, name]) => note + createPolicy(policy, name, on, command, context));
  });
  const isSecured = policies.length > 0 ? table.rls !== false : table.rls === true && !table.hasUnknownPolicies;
  return [...(isSecured && table.isNamed ? [`ALTER TABLE ${on} ENABLE ROW LEVEL SECURITY;`] : []), ...policies];
}
