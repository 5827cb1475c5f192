import type { Command } from '../../catalog/model.js';
import { quoteName } from '../../catalog/quote.js';
import type { DeclaredPolicy, DeclaredTable } from '../model.js';
import { commandsOf } from '../privileges.js';
import { snakeCase } from '../registry.js';
import { type Context, predicateOf } from './predicate.js';

const LONGEST_NAME = 63;

/** Hands out names that differ within the 63 bytes that Postgres keeps. */
export class Names {
  private readonly taken = new Set<string>();

  take(wanted: string): string {
    for (let count = 1; ; count++) {
      const ending = count === 1 ? '' : `_${count}`;
      const letters = Array.from(wanted.replaceAll('\0', '').slice(0, 2 * LONGEST_NAME) || '_');
      while (Buffer.byteLength(letters.join('') + ending) > LONGEST_NAME) letters.pop();
      const name = letters.join('') + ending;
      if (this.taken.size < this.taken.add(name).size) return name;
    }
  }
}

/** The name of each of a table's policies for each of its commands, as `auth_sel_direct_owner`. */
export function policyNamesOf(table: DeclaredTable): Map<DeclaredPolicy, Map<Command, string>> {
  const names = new Names();
  const namesOf = (policy: DeclaredPolicy) => {
    const suffix = policy.suffix ?? snakeCase(policy.type ?? '').replace(/^authz_/, '');
    return new Map(
      commandsOf(policy).map((command) => [
        command,
        names.take(policy.name ?? `auth_${command.slice(0, 3)}_${suffix}`),
      ]),
    );
  };
  return new Map(table.policies.map((policy) => [policy, namesOf(policy)]));
}

export const roleSql = (role: string): string => (role.toLowerCase() === 'public' ? 'PUBLIC' : quoteName(role));

export function createPolicy(
  policy: DeclaredPolicy,
  name: string,
  on: string,
  command: Command | 'all',
  context: Context,
): string {
  const predicate = predicateOf(policy.node, context);
  const check = command === 'update' && policy.check ? [`WITH CHECK (${predicateOf(policy.check, context)})`] : [];
  const kind = policy.permissive === false ? 'AS RESTRICTIVE ' : '';
  const lines = [
    `CREATE POLICY ${quoteName(name)} ON ${on}`,
    `${kind}FOR ${command.toUpperCase()} TO ${roleSql(policy.role ?? 'public')}`,
    `${command === 'insert' ? 'WITH CHECK' : 'USING'} (${predicate})`,
    ...check,
  ];
  return `${lines.join('\n  ')};`;
}
